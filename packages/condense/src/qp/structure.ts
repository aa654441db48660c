import { KmpcError, type Matrix, type StructuredQp } from '@kmpc/core';
import { createMatrix, createStreamingQr, multiply } from '@kmpc/linalg';
import { gram } from '@kmpc/linalg/internal';
import type { ResolvedSettings } from '../settings/resolve.js';
import { rootOf } from '../settings/weight.js';
import type { Term } from './cost.js';
import type { Prediction } from './prediction.js';

/** What a solver is set up on, and the maps of (θ, 1) that give each sample's call. */
export interface Structure {
  readonly structure: StructuredQp;
  readonly residualMap: Matrix;
  /** The limited outputs with no input: a row for each limit, step after step. */
  readonly limitedMap: Matrix;
}

/** An input whose bounds are equal is a constant, so it moves to the last column of the free part. */
function withoutFixed(
  { forced, free }: Prediction,
  { min, max }: ResolvedSettings['inputBounds'],
): Prediction {
  if (min.every((bound, i) => bound < max[i])) return { forced, free };
  const result = { forced: structuredClone(forced), free: structuredClone(free) };
  for (const [at, entry] of forced.data.entries()) {
    const i = at % min.length;
    if (min[i] < max[i]) continue;
    result.forced.data[at] = 0;
    result.free.data[(Math.floor(at / forced.columns) + 1) * free.columns - 1] += entry * min[i];
  }
  return result;
}

/**
 * Folds the terms into ½‖root·moves + residualMap·(θ, 1)‖² by orthogonal transformations. The last move is
 * eliminated first, so the triangle is lower and keeps the zeros of causality.
 */
function triangulate(
  terms: Iterable<Term>,
  moves: number,
  width: number,
  { inputBounds }: ResolvedSettings,
): { root: Matrix; residualMap: Matrix } {
  const qr = createStreamingQr(moves, width);
  const row = new Float64Array(moves + width);
  const roots = new Map<Matrix, Matrix>();
  let largest = 0;
  for (const { weight, ...term } of terms) {
    const root = roots.get(weight) ?? rootOf(weight);
    roots.set(weight, root);
    if (root.rows === 0) continue;
    const { forced, free } = withoutFixed(term, inputBounds);
    const [left, right] = [multiply(root, forced), multiply(root, free)];
    for (let i = 0; i < root.rows; i++) {
      for (let j = 0; j < moves; j++) {
        row[moves - 1 - j] = left.data[i * moves + j];
        largest = Math.max(largest, Math.abs(left.data[i * moves + j]));
      }
      row.set(right.data.subarray(i * width, (i + 1) * width), moves);
      qr.addRow(row);
    }
  }
  // A fixed move gets a cost of its own, so that the Hessian is judged on the others.
  for (let j = 0; j < moves; j++) {
    const i = j % inputBounds.min.length;
    if (inputBounds.min[i] < inputBounds.max[i]) continue;
    row.fill(0)[moves - 1 - j] = largest || 1;
    row[moves + width - 1] = -(largest || 1) * inputBounds.min[i];
    qr.addRow(row);
  }
  const { data, columns } = qr.triangle();
  const start = (i: number): number => (moves - 1 - i) * columns;
  return {
    root: createMatrix(moves, moves, (i, j) => (j <= i ? data[start(i) + moves - 1 - j] : 0)),
    residualMap: createMatrix(moves, width, (i, j) => data[start(i) + moves + j]),
  };
}

/** The bounds and the time order of the moves. */
function describeMoves({
  inputBounds: { min, max },
  moveAt,
  rateLimit,
}: ResolvedSettings): Omit<StructuredQp, 'root' | 'hessian' | 'softRows'> {
  const moveSize = min.length;
  const length = (moveAt[moveAt.length - 1] + 1) * moveSize;
  const each = (value: (input: number, move: number) => number): Float64Array =>
    Float64Array.from({ length }, (_, j) => value(j % moveSize, Math.floor(j / moveSize)));
  return {
    lower: each((i) => min[i]),
    upper: each((i) => max[i]),
    // A little more, for the rounding of the box's ends.
    width: each((i, move) => Math.min(max[i] - min[i], 2.002 * (move + 1) * (rateLimit?.[i] ?? Infinity))),
    moveSize,
    successor: Int32Array.from(each((i, move) => (moveAt[moveAt.indexOf(move) + 1] ?? move) * moveSize + i)),
    rateLimit,
  };
}

/** @throws {KmpcError} `not-finite` when the predictions overflow. */
export function createStructure(
  terms: Iterable<Term>,
  prediction: Prediction,
  settings: ResolvedSettings,
): Structure {
  const { horizon, softLimits, outputWeight, inputBounds } = settings;
  const { root, residualMap } = triangulate(
    terms,
    prediction.forced.columns,
    prediction.free.columns,
    settings,
  );
  const hessian = gram(root);
  const blockRows = softLimits.length;
  const limitedRows = ({ columns, data }: Matrix): Matrix =>
    createMatrix(horizon * blockRows, columns, (i, j) => {
      const row = Math.floor(i / blockRows) * outputWeight.rows + softLimits[i % blockRows].output;
      return data[row * columns + j];
    });
  const limited = withoutFixed(
    { forced: limitedRows(prediction.forced), free: limitedRows(prediction.free) },
    inputBounds,
  );
  if (
    ![hessian, residualMap, limited.forced, limited.free].every(({ data }) =>
      data.every((entry) => Math.abs(entry) < 1e280),
    )
  ) {
    const message = `the model's predictions overflow within ${horizon} steps: it is unstable`;
    throw new KmpcError('not-finite', message, ['horizon']);
  }
  const weights = Float64Array.from(
    { length: limited.forced.rows },
    (_, i) => softLimits[i % blockRows].weight,
  );
  const softRows = blockRows > 0 ? { matrix: limited.forced, weights, blockRows } : undefined;
  return {
    structure: { root, hessian, ...describeMoves(settings), softRows },
    residualMap,
    limitedMap: limited.free,
  };
}
