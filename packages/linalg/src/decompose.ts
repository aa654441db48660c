// One-off decompositions, on ml-matrix. They have their own entry so that the solvers do not bundle it.
import type { Matrix } from '@kmpc/core';
import { EigenvalueDecomposition, SingularValueDecomposition } from 'ml-matrix';
import { createMatrix, toRows } from './matrix.js';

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

/** The largest modulus of an eigenvalue of a finite, square matrix. */
export function spectralRadius(matrix: Matrix): number {
  const { realEigenvalues, imaginaryEigenvalues } = new EigenvalueDecomposition(toRows(matrix));
  return Math.max(...realEigenvalues.map((real, i) => Math.hypot(real, imaginaryEigenvalues[i])));
}
