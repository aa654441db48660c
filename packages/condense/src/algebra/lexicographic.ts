// Null spaces and lexicographic least squares. Both decide a rank, so the unknowns must be in like units.
import type { Matrix } from '@kmpc/core';
import { block, createMatrix, multiply, transpose } from '@kmpc/linalg';
import { singularValueDecomposition } from '@kmpc/linalg/decompose';
import { columnNorms } from './balance.js';
import { identity, stack, sum } from './blocks.js';

/** A singular value under this share of the matrix's size counts as zero. */
const RANK_CUTOFF = 1e-11;

/** matrix·z should equal target·parameters, in least squares. */
export interface Objective {
  readonly matrix: Matrix;
  readonly target: Matrix;
}

/** The decomposition with a whole `right`, and how many values count beside `size`. */
function decompose(
  matrix: Matrix,
  size: number,
): ReturnType<typeof singularValueDecomposition> & { rank: number } {
  const { rows, columns } = matrix;
  const found = singularValueDecomposition(
    stack([matrix, createMatrix(Math.max(columns - rows, 0), columns)]),
  );
  return { ...found, rank: found.values.filter((value) => value > RANK_CUTOFF * size).length };
}

/** Orthonormal columns that span what `matrix` sends to zero. Its entries must be differences of numbers near 1. */
export function nullSpace(matrix: Matrix): Matrix {
  const { right, rank } = decompose(matrix, 1);
  return block(right, 0, rank, matrix.columns, matrix.columns - rank);
}

/** The map from the parameters to the z that meets each objective as well as the earlier ones allow. */
export function lexicographicLeastSquares(objectives: readonly Objective[]): Matrix {
  const n = objectives[0].matrix.columns;
  let solution = createMatrix(n, objectives[0].target.columns);
  let basis = identity(n);
  for (const { matrix, target } of objectives) {
    const free = basis.columns;
    if (free === 0 || matrix.rows === 0) continue;
    const size = Math.max(...columnNorms(matrix));
    const { left, values, right, rank } = decompose(multiply(matrix, basis), size);
    if (rank === 0) continue;
    const toStep = createMatrix(free, rank, (i, k) => right.data[i * right.columns + k] / values[k]);
    const residual = multiply(
      transpose(block(left, 0, 0, matrix.rows, rank)),
      sum(target, multiply(matrix, solution), -1),
    );
    solution = sum(solution, multiply(basis, multiply(toStep, residual)));
    basis = multiply(basis, block(right, 0, rank, free, free - rank));
  }
  return solution;
}
