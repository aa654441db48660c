import type { Backend, Matrix } from '@kmpc/core';
import { linalgKernels } from './kernels.js';
import { roundUp } from './workspace.js';

/** A symmetric matrix as `assembly/cholesky.ts` stores it: the tail first, then the dense part. */
export interface PanelLayout {
  readonly tail: number;
  readonly panels: number;
  /** The length of a vector, padding included. */
  readonly size: number;
  /** The doubles in the panels. */
  readonly length: number;
  /** Where each variable lies in a vector. */
  readonly position: Int32Array;
  /** The operations of one factorisation and both substitutions. */
  readonly solveFlops: number;
}

export function panelLayout(n: number, diagonalTail: number): PanelLayout {
  const dense = n - diagonalTail;
  const tail = roundUp(diagonalTail, 2);
  const panels = Math.ceil(dense / 4);
  let length = 0;
  let solveFlops = tail * (4 + 8 * panels);
  for (let i = 0; i < panels; i++) {
    const above = tail + 4 * i;
    const beside = panels - 1 - i;
    length += 4 * (above + 4);
    // Scaling and forward substitution, the tiles' products, their elimination, the diagonal tile.
    solveFlops += 12 * above + 32 * above * (beside + 1) + 48 * beside + 46;
    // Back substitution.
    solveFlops += 32 * beside + 24;
  }
  const position = Int32Array.from({ length: n }, (_, i) => (i < dense ? tail + i : i - dense));
  return { tail, panels, size: tail + 4 * panels, length, position, solveFlops };
}

/** Writes the off-diagonal entries of `matrix` to the zeroed start of `out`. */
export function packPanels({ rows: n, data }: Matrix, layout: PanelLayout, out: Float64Array): void {
  const { tail, position } = layout;
  for (let j = 0; j < n && position[j] >= tail; j++) {
    const panel = j >> 2;
    const column = 4 * panel * (tail + 2 * panel + 2) + (j & 3);
    for (let i = 0; i < n; i++) {
      if (position[i] < position[j]) out[column + 4 * position[i]] = data[j * n + i];
    }
  }
}

/**
 * The plain twin: overwrites the lower triangle of a row-major matrix with L, where M = L·Lᵀ.
 * False when a pivot is not positive.
 */
export function choleskyInPlace(matrix: Float64Array, n: number): boolean {
  for (let i = 0; i < n; i++) {
    for (let j = 0; j <= i; j++) {
      let sum = matrix[i * n + j];
      for (let k = 0; k < j; k++) sum -= matrix[i * n + k] * matrix[j * n + k];
      if (j < i) matrix[i * n + j] = sum / matrix[j * n + j];
      else if (sum > 0) matrix[i * n + i] = Math.sqrt(sum);
      else return false;
    }
  }
  return true;
}

/**
 * Prepares a symmetric M for the question: does the Cholesky factorisation of M + shift·I succeed?
 * When it does, λmin(M + shift·I) ≥ −(n + 3)·2⁻⁵²·trace(M + shift·I), by its backward error.
 */
export function createCholeskyTest(matrix: Matrix, backend: Backend = 'simd'): (shift: number) => boolean {
  const { rows: n, data } = matrix;
  const layout = panelLayout(n, 0);
  const { size, length, panels } = layout;
  const packed = new Float64Array(length);
  packPanels(matrix, layout, packed);
  const workspace = backend === 'simd' && linalgKernels.borrow(packed, length + 7 * size);
  if (!workspace) {
    return (shift) => {
      const shifted = data.slice();
      for (let i = 0; i < n; i++) shifted[i * n + i] += shift;
      return choleskyInPlace(shifted, n);
    };
  }
  const { heap, base, kernels } = workspace;
  const vector = (index: number): number => base + 8 * (2 * length + index * size);
  return (shift) => {
    workspace.claim();
    for (let i = 0; i < size; i++) heap[2 * length + i] = i < n ? data[i * n + i] + shift : 1;
    return (
      kernels.factor(base + 8 * length, base, vector(0), vector(1), vector(2), vector(3), 0, panels) !== 0
    );
  };
}
