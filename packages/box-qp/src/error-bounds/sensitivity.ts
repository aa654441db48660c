// How far the minimiser can lie from a point: |dᵢ| ≤ spreadᵢ·√(dᵀHd) for every d.
import type { Backend, Matrix, SoftRows } from '@kmpc/core';
import { createMatrix } from '@kmpc/linalg';
import { choleskyFactor, invertLower } from '@kmpc/linalg/internal';

export interface Metric {
  /** The roots of the diagonal of H + Gᵀ·ρ·G. Zero for an idle variable, which the cost does not curve in. */
  readonly stiffness: Float64Array;
  /** H stands clear of the rounding of that sum, the idle variables apart. */
  readonly resolved: boolean;
  /** Zero when resolved. Otherwise a diagonal of that rounding's size, and H means H + diag(floor) below. */
  readonly floor: Float64Array;
  /** A lower triangle V, with VᵀV = H⁻¹, and zeros for the idle variables. */
  readonly inverse: Matrix;
  /** The roots of the diagonal of H⁻¹. Infinite for an idle variable. */
  readonly spread: Float64Array;
}

/** The norm of the rounding in forming and factoring a matrix whose diagonal is 1. */
export function roundingOf(n: number): number {
  return 4 * Number.EPSILON * Math.sqrt(n + 4);
}

export function createMetric(
  { hessian, softRows }: { readonly hessian: Matrix; readonly softRows?: SoftRows },
  backend: Backend,
): Metric {
  const { rows: n, data } = hessian;
  const stiffness = Float64Array.from({ length: n }, (_, j) => {
    const rows = softRows?.weights.reduce(
      (sum, weight, i) => sum + weight * softRows.matrix.data[i * n + j] ** 2,
      0,
    );
    return Math.sqrt(Math.max(data[j * n + j], 0) + (rows ?? 0));
  });
  const isIdle = (i: number, j: number): boolean => stiffness[i] === 0 || stiffness[j] === 0;
  const rounding = roundingOf(n);
  for (let shift = 0; ; shift = 4 * shift || rounding) {
    const scaled = createMatrix(n, n, (i, j) =>
      isIdle(i, j) ? +(i === j) : data[i * n + j] / stiffness[i] / stiffness[j] + (i === j ? shift : 0),
    );
    const lower = choleskyFactor(scaled, backend);
    if (!lower) continue;
    const inverse = invertLower(lower, backend);
    const squares = new Float64Array(n);
    for (let i = 0; i < n; i++) {
      for (let j = 0; j <= i; j++) {
        squares[j] += inverse.data[i * n + j] ** 2;
        inverse.data[i * n + j] = isIdle(i, j) ? 0 : inverse.data[i * n + j] / stiffness[j];
      }
    }
    // The trace of the inverse bounds its largest eigenvalue.
    if (shift === 0 && !(2 * rounding * squares.reduce((sum, square) => sum + square) <= 1)) continue;
    return {
      stiffness,
      resolved: shift === 0,
      floor: stiffness.map((root) => 2 * shift * root * root),
      inverse,
      spread: squares.map((square, j) => Math.sqrt(square) / stiffness[j]),
    };
  }
}
