// min ‖M·X − Z‖² + ridge·‖X‖², on the directions of M that are strong enough to trust.
import { createRandom, type Matrix } from '@kmpc/core';
import { block, createMatrix, transpose } from '../dense/matrix.js';
import { multiply } from '../dense/multiply.js';
import { createStreamingQr } from './streaming-qr.js';
import { choleskySolve, solveUpperInBlocks } from './triangular.js';

export interface LeastSquares {
  readonly rank: number;
  /** Of the directions that were kept. */
  readonly conditionNumber: number;
  solve(ridge: number): Matrix;
}

/** Of the time of a decomposition and a solve, roughly: after the pivoting, and after the projection. */
const SHARES = { pivoted: 0.4, projected: 0.65 };
/** A squared norm that downdating has cut to this share has lost half its digits, and is summed again. */
const RECOMPUTE_NORM_BELOW = 1e-8;
/** The columns have unit length, so a threshold under 1 keeps at least one of them. */
const LARGEST_RANK_THRESHOLD = 0.5;
/** Of the power method. The rank threshold and the condition number need only a digit or two. */
const POWER_ITERATIONS = 20;

/** The order in which a pivoted QR takes the columns, and how many it takes before what is left is below `threshold`. */
function pivot(
  matrix: Matrix,
  threshold: number,
  onShare: (share: number) => void,
): { order: number[]; rank: number } {
  const { rows, columns } = matrix;
  const { data } = transpose(matrix);
  const column = Array.from({ length: columns }, (_, j) => data.subarray(j * rows, (j + 1) * rows));
  const squaresFrom = (values: Float64Array, from: number): number => {
    let sum = 0;
    for (let i = from; i < rows; i++) sum += values[i] * values[i];
    return sum;
  };
  const squares = column.map((values) => squaresFrom(values, 0));
  const measured = [...squares];
  const order = [...column.keys()];
  let rank = 0;
  for (; rank < Math.min(rows, columns); rank++) {
    let best = rank;
    for (let k = rank; k < columns; k++) if (squares[order[k]] > squares[order[best]]) best = k;
    [order[rank], order[best]] = [order[best], order[rank]];
    const v = column[order[rank]];
    const length = Math.sqrt(squaresFrom(v, rank));
    if (!(length > threshold)) break;
    const weight = 1 / (length * (length + Math.abs(v[rank])));
    v[rank] += v[rank] < 0 ? -length : length;
    for (let k = rank + 1; k < columns; k += 2)
      reflectPair(v, weight, rank, column[order[k]], column[order[k + 1]] ?? new Float64Array(rows));
    for (const j of order.slice(rank + 1)) {
      squares[j] -= column[j][rank] ** 2;
      if (squares[j] < RECOMPUTE_NORM_BELOW * measured[j])
        squares[j] = measured[j] = squaresFrom(column[j], rank + 1);
    }
    onShare(1 - (1 - rank / columns) ** 3);
  }
  return { order, rank };
}

/** Applies I − weight·v·vᵀ from entry `from` on. Two columns at once halve the reads of v. */
function reflectPair(v: Float64Array, weight: number, from: number, a: Float64Array, b: Float64Array): void {
  let ofA = 0;
  let ofB = 0;
  for (let i = from; i < v.length; i++) {
    ofA += v[i] * a[i];
    ofB += v[i] * b[i];
  }
  ofA *= weight;
  ofB *= weight;
  for (let i = from; i < v.length; i++) {
    a[i] -= ofA * v[i];
    b[i] -= ofB * v[i];
  }
}

/** The largest singular value of a map, by the power method. `square` applies it and then its transpose. */
function largestSingularValue(size: number, square: (x: Float64Array) => Float64Array): number {
  let x: Float64Array = new Float64Array(size).map(createRandom(0));
  let gain = 1;
  for (let k = 0; k < POWER_ITERATIONS; k++) {
    x = square(x.map((value) => value / gain));
    gain = Math.hypot(...x);
  }
  return Math.sqrt(gain);
}

/** Mᵀ·M·x */
function timesGram({ rows, columns, data }: Matrix, x: Float64Array): Float64Array {
  const result = new Float64Array(columns);
  for (let at = 0; at < rows * columns; at += columns) {
    let sum = 0;
    for (let j = 0; j < columns; j++) sum += data[at + j] * x[j];
    for (let j = 0; j < columns; j++) result[j] += sum * data[at + j];
  }
  return result;
}

/**
 * By a QR with column pivoting: M·Π = Q·[T; small]. Then X = Π·Tᵀ·(T·Tᵀ + ridge·I)⁻¹·QᵀZ, where the inverse
 * comes from a second QR. The pivoting grades T's rows, which makes that safe at any condition number.
 */
export function pivotedLeastSquares(
  matrix: Matrix,
  targets: Matrix,
  cutoff: number,
  onShare: (share: number) => void,
): LeastSquares {
  const { rows, columns } = matrix;
  const largest = largestSingularValue(columns, (x) => timesGram(matrix, x));
  const threshold = Math.max(cutoff, Number.EPSILON) * largest;
  const { order, rank } = pivot(matrix, Math.min(threshold, LARGEST_RANK_THRESHOLD), (share) =>
    onShare(SHARES.pivoted * share),
  );

  const qr = createStreamingQr(rank, columns - rank + targets.columns);
  const row = new Float64Array(columns + targets.columns);
  for (let i = 0; i < rows; i++) {
    for (let k = 0; k < columns; k++) row[k] = matrix.data[i * columns + order[k]];
    row.set(targets.data.subarray(i * targets.columns, (i + 1) * targets.columns), columns);
    qr.addRow(row);
    onShare(SHARES.pivoted + ((SHARES.projected - SHARES.pivoted) * i) / rows);
  }
  const triangle = qr.triangle();

  function solve(ridge: number): Matrix {
    const step = (done: number): void => onShare(SHARES.projected + ((1 - SHARES.projected) * done) / 4);
    const place = new Int32Array(columns);
    for (const [k, j] of order.entries()) place[j] = k;
    const unpivoted = createMatrix(columns, rank, (j, i) => triangle.data[i * triangle.columns + place[j]]);
    const inner = createStreamingQr(rank, 0);
    for (let i = 0; i < rank && ridge > 0; i++)
      inner.addRow(new Float64Array(rank).fill(Math.sqrt(ridge), i, i + 1));
    for (let j = 0; j < columns; j++) inner.addRow(unpivoted.data.subarray(j * rank, (j + 1) * rank));
    const cholesky = inner.triangle();
    const solved = block(triangle, 0, columns, rank, targets.columns);
    step(1);
    solveUpperInBlocks(cholesky, solved, true);
    step(2);
    solveUpperInBlocks(cholesky, solved, false);
    step(3);
    return multiply(unpivoted, solved);
  }

  const lower = createMatrix(rank, rank, (i, j) => triangle.data[j * triangle.columns + i]);
  const inverseOfSmallest = largestSingularValue(rank, (x) => {
    choleskySolve(lower.data, rank, x);
    return x;
  });
  return { rank, conditionNumber: largest * inverseOfSmallest, solve };
}
