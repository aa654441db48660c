// Triangular solves and inverses.
import type { Backend, Matrix } from '@kmpc/core';
import { addBlock, block, createMatrix, transpose } from '../dense/matrix.js';
import { multiply } from '../dense/multiply.js';

/** Below these sizes, packing a block for the SIMD product costs more than it saves. */
const LARGEST_UNBLOCKED_INVERSE = 48;
const LARGEST_PLAIN_PRODUCT = 8;

/** x = L⁻¹·x, for the lower triangle L of a row-major n × n matrix. It takes n² operations. */
export function solveLower(lower: Float64Array, n: number, x: Float64Array): void {
  for (let i = 0; i < n; i++) {
    let sum = x[i];
    for (let j = 0; j < i; j++) sum -= lower[i * n + j] * x[j];
    x[i] = sum / lower[i * n + i];
  }
}

/** x = L⁻ᵀ·x, likewise. */
export function solveLowerTransposed(lower: Float64Array, n: number, x: Float64Array): void {
  for (let i = n - 1; i >= 0; i--) {
    const known = x[i] / lower[i * n + i];
    x[i] = known;
    for (let j = 0; j < i; j++) x[j] -= lower[i * n + j] * known;
  }
}

/** x = (L·Lᵀ)⁻¹·x, for a Cholesky factor L. */
export function choleskySolve(lower: Float64Array, n: number, x: Float64Array): void {
  solveLower(lower, n, x);
  solveLowerTransposed(lower, n, x);
}

/** Solves R·X = Z or Rᵀ·X = Z in place, for many columns, on rows `from` to `to`. Halving puts most of the work in `multiply`. */
export function solveUpperInBlocks(R: Matrix, Z: Matrix, isTransposed: boolean, from = 0, to = R.rows): void {
  const { columns, data } = Z;
  if (to - from === 1) {
    for (let j = 0; j < columns; j++) data[from * columns + j] /= R.data[from * R.columns + from];
    return;
  }
  const middle = (from + to) >> 1;
  const [first, second] = isTransposed
    ? [
        [from, middle],
        [middle, to],
      ]
    : [
        [middle, to],
        [from, middle],
      ];
  solveUpperInBlocks(R, Z, isTransposed, first[0], first[1]);
  const corner = block(R, from, middle, middle - from, to - middle);
  const solved = {
    rows: first[1] - first[0],
    columns,
    data: data.subarray(first[0] * columns, first[1] * columns),
  };
  const known = multiply(
    isTransposed ? transpose(corner) : corner,
    solved,
    solved.rows > LARGEST_PLAIN_PRODUCT ? 'simd' : 'plain',
  ).data;
  for (let at = 0; at < known.length; at++) data[second[0] * columns + at] -= known[at];
  solveUpperInBlocks(R, Z, isTransposed, second[0], second[1]);
}

/** The inverse of a lower triangle whose diagonal has no zero. */
export function invertLower(lower: Matrix, backend: Backend = 'simd'): Matrix {
  const { rows: n, data } = lower;
  const inverse = createMatrix(n, n);
  if (n <= LARGEST_UNBLOCKED_INVERSE) {
    for (let i = 0; i < n; i++) {
      for (let j = 0; j <= i; j++) {
        let sum = i === j ? 1 : 0;
        for (let k = j; k < i; k++) sum -= data[i * n + k] * inverse.data[k * n + j];
        inverse.data[i * n + j] = sum / data[i * n + i];
      }
    }
    return inverse;
  }
  // [A 0; B C]⁻¹ = [A⁻¹ 0; −C⁻¹·B·A⁻¹ C⁻¹]
  const half = n >> 1;
  const first = invertLower(block(lower, 0, 0, half, half), backend);
  const second = invertLower(block(lower, half, half, n - half, n - half), backend);
  const coupling = multiply(block(lower, half, 0, n - half, half), first, backend);
  addBlock(inverse, 0, 0, first);
  addBlock(inverse, half, half, second);
  addBlock(inverse, half, 0, multiply(second, coupling, backend), -1);
  return inverse;
}
