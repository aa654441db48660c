// The conditioning of the Hessian, in the form that turns a bound on the cost into a bound on the variables:
// |dᵢ| ≤ sensitivityᵢ·√(dᵀHd) for every d, by Cauchy–Schwarz.
import type { Backend, Matrix, SoftRows } from '@kmpc/core';
import { createMatrix } from '@kmpc/linalg';
import { choleskyFactor, invertLower } from '@kmpc/linalg/internal';

/** Each factorisation that fails multiplies the regularisation by this. */
const REGULARISATION_GROWTH = 4;

export interface Conditioning {
  /**
   * √diag(H + GᵀρG): the column norms of the cost as a least-squares problem. A zero marks a variable in
   * which the cost is linear. Such a variable is left out of all that follows.
   */
  readonly columnNorms: Float64Array;
  /** H is positive definite by more than the rounding of H + GᵀρG. */
  readonly isDefinite: boolean;
  /** Zero for a definite H. Otherwise a diagonal of the size of that rounding, which the next two add to H. */
  readonly regularisation: Float64Array;
  /** The inverse V of the Cholesky factor, so that VᵀV = H⁻¹. It has zeros for the linear variables. */
  readonly inverseFactor: Matrix;
  /** √diag(H⁻¹). Infinite for a linear variable. */
  readonly sensitivity: Float64Array;
}

/** The norm of the rounding error in forming and factoring an n × n matrix whose diagonal is 1. */
export function roundingNorm(n: number): number {
  return 4 * Number.EPSILON * Math.sqrt(n + 4);
}

export function conditioningOf(
  { hessian, softRows }: { readonly hessian: Matrix; readonly softRows?: SoftRows },
  backend: Backend,
): Conditioning {
  const { rows: n, data } = hessian;
  const columnNorms = Float64Array.from({ length: n }, (_, j) => {
    const rows = softRows?.weights.reduce(
      (sum, weight, i) => sum + weight * softRows.matrix.data[i * n + j] ** 2,
      0,
    );
    return Math.sqrt(Math.max(data[j * n + j], 0) + (rows ?? 0));
  });
  const isLinear = (i: number, j: number): boolean => columnNorms[i] === 0 || columnNorms[j] === 0;
  const rounding = roundingNorm(n);
  for (let shift = 0; ; shift = REGULARISATION_GROWTH * shift || rounding) {
    const scaled = createMatrix(n, n, (i, j) =>
      isLinear(i, j) ? +(i === j) : data[i * n + j] / columnNorms[i] / columnNorms[j] + (i === j ? shift : 0),
    );
    const lower = choleskyFactor(scaled, backend);
    if (!lower) continue;
    const inverse = invertLower(lower, backend);
    const squares = new Float64Array(n);
    for (let i = 0; i < n; i++) {
      for (let j = 0; j <= i; j++) {
        squares[j] += inverse.data[i * n + j] ** 2;
        inverse.data[i * n + j] = isLinear(i, j) ? 0 : inverse.data[i * n + j] / columnNorms[j];
      }
    }
    // 1/trace of the inverse is at most the least eigenvalue, which must be twice the rounding.
    if (shift === 0 && !(2 * rounding * squares.reduce((sum, square) => sum + square) <= 1)) continue;
    return {
      columnNorms,
      isDefinite: shift === 0,
      regularisation: columnNorms.map((norm) => 2 * shift * norm * norm),
      inverseFactor: inverse,
      sensitivity: squares.map((square, j) => Math.sqrt(square) / columnNorms[j]),
    };
  }
}
