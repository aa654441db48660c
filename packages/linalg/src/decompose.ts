// One-off decompositions, some on ml-matrix. They have their own entry so that the solvers do not bundle it.
import type { Matrix } from '@kmpc/core';
import { SingularValueDecomposition } from 'ml-matrix';
import { block, createMatrix, toRows, transpose } from './dense/matrix.js';
import { multiply } from './dense/multiply.js';
import { choleskyInPlace } from './factor/cholesky.js';
import { type LeastSquares, pivotedLeastSquares } from './factor/least-squares.js';
import { choleskySolve } from './factor/triangular.js';

export { sampleHeld } from './dense/exponential.js';
export { type AddGram, createGram } from './dense/gram.js';
export { spectralRadius } from './eigen/spectral-radius.js';
export type { LeastSquares } from './factor/least-squares.js';

/** Columns. An SVD judges the rank best, but takes a second at this size and minutes at 2,000. */
const LARGEST_SVD = 420;

/**
 * Solves M·x = `right`, from the lower triangle of a symmetric M, which it overwrites.
 * Undefined unless M is positive definite.
 */
export function solvePositive({ rows: n, data }: Matrix, right: Float64Array): Float64Array | undefined {
  if (!choleskyInPlace(data, n)) return undefined;
  const x = right.slice();
  choleskySolve(data, n, x);
  return x;
}

/** M = left·diag(values)·rightᵀ, with the values in descending order. M must be finite. */
export function singularValueDecomposition(matrix: Matrix): {
  left: Matrix;
  values: Float64Array;
  right: Matrix;
} {
  const svd = new SingularValueDecomposition(toRows(matrix), { autoTranspose: true });
  const [left, right] = [svd.leftSingularVectors, svd.rightSingularVectors].map((vectors) =>
    createMatrix(vectors.rows, vectors.columns, (i, j) => vectors.get(i, j)),
  );
  return { left, values: Float64Array.from(svd.diagonal), right };
}

/**
 * Prepares min ‖M·X − `targets`‖² + ridge·‖X‖² for any ridge, where M's columns have unit length.
 * Directions weaker than `cutoff` times the strongest are dropped. A large problem reports the share of
 * its work that is done, its first solve included.
 */
export function createLeastSquares(
  matrix: Matrix,
  targets: Matrix,
  cutoff: number,
  onShare: (share: number) => void = () => {},
): LeastSquares {
  if (matrix.columns > LARGEST_SVD) return pivotedLeastSquares(matrix, targets, cutoff, onShare);
  const { left, values, right } = singularValueDecomposition(matrix);
  const rank = values.filter((value) => value > cutoff * values[0]).length;
  const projected = multiply(transpose(block(left, 0, 0, matrix.rows, rank)), targets);
  const filtered = (ridge: number): Matrix =>
    createMatrix(
      matrix.columns,
      rank,
      (k, r) => (right.data[k * right.columns + r] * values[r]) / (values[r] ** 2 + ridge),
    );
  return {
    rank,
    conditionNumber: values[0] / values[rank - 1],
    solve: (ridge) => multiply(filtered(ridge), projected),
  };
}
