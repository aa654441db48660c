import { KmpcError, type Matrix, type Path } from '@kmpc/core';
import { block, createMatrix, multiply, transpose } from '@kmpc/linalg';
import { LuDecomposition, Matrix as MlMatrix } from 'ml-matrix';
import { identity, placeColumns, sum } from '../algebra/blocks.js';

/** The time grows with the cube of this. */
const MAX_STATES = 600;

/** Each one doubles the horizon, so this many cover any mode that decays at all in double precision. */
const DOUBLINGS = 48;

/** A cost that outgrows the weights by this much is held in check by nothing but rounding. */
const GROWTH = 1e14;

/** The relative change of the cost at which the doubling has converged: a few dozen roundings at first, and at most √ε. */
const FIRST_TOLERANCE = 1e-14;
const LOOSEST_TOLERANCE = 1e-8;

/** matrix⁻¹·right. Not finite when the matrix is singular. */
export function solveLinear(matrix: Matrix, right: Matrix): Matrix {
  const [left, given] = [matrix, right].map(({ rows, columns, data }) =>
    MlMatrix.from1DArray(rows, columns, data),
  );
  const lu = new LuDecomposition(left);
  const solved = lu.isSingular() ? undefined : lu.solve(given);
  return createMatrix(right.rows, right.columns, (i, j) => solved?.get(i, j) ?? Number.NaN);
}

/** @throws {KmpcError} `too-large`. */
export function requireFewStates(states: number, path: Path): void {
  if (states > MAX_STATES)
    throw new KmpcError(
      'too-large',
      `the model has ${states} states, and a Riccati equation is solved for at most ${MAX_STATES}`,
      path,
    );
}

export const diagonalOf = ({ rows, data }: Matrix): number[] =>
  Array.from({ length: rows }, (_, i) => data[i * (rows + 1)]);

export function costliestState(cost: Matrix): number {
  const sizes = diagonalOf(cost).map(Math.abs);
  return Math.max(sizes.indexOf(Math.max(...sizes)), 0);
}

/**
 * The least cost-to-go of x⁺ = A·x + B·u under xᵀQx + uᵀRu, by structure-preserving doubling.
 * The states must be in like units.
 * @returns P, or when the cost has no limit, the state whose cost grew the most.
 */
export function solveRiccati(A: Matrix, B: Matrix, Q: Matrix, R: Matrix): Matrix | number {
  const n = A.rows;
  // The transition, the controllability Gramian and the cost, each over 2ᵏ steps.
  let [transition, gramian, cost] = [A, multiply(B, solveLinear(R, transpose(B))), Q];
  const limit = GROWTH * Math.max(...diagonalOf(Q), 1 / (Math.max(...diagonalOf(gramian)) || Infinity));
  for (let k = 0; k < DOUBLINGS; k++) {
    const solved = solveLinear(
      sum(identity(n), multiply(gramian, cost)),
      placeColumns(n, 2 * n, [
        [0, transition],
        [n, gramian],
      ]),
    );
    const [ofTransition, ofGramian] = [block(solved, 0, 0, n, n), block(solved, 0, n, n, n)];
    const change = multiply(transpose(transition), multiply(cost, ofTransition));
    if (!change.data.every(Number.isFinite)) break;
    gramian = sum(gramian, multiply(multiply(transition, ofGramian), transpose(transition)));
    transition = multiply(transition, ofTransition);
    const { data } = sum(cost, change);
    cost = createMatrix(n, n, (i, j) => (data[i * n + j] + data[j * n + i]) / 2);
    const sizes = diagonalOf(cost);
    if (sizes.some((size) => Math.abs(size) > limit)) break;
    // Rounding gives a lasting mode a cost that it should not have, and that doubles too.
    const tolerance = Math.min(2 ** k * FIRST_TOLERANCE, LOOSEST_TOLERANCE);
    if (diagonalOf(change).every((each, i) => Math.abs(each) <= tolerance * Math.abs(sizes[i]))) return cost;
  }
  return costliestState(cost);
}
