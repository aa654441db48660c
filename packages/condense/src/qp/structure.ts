import { KmpcError, type Matrix, type StructuredQp } from '@kmpc/core';
import { createMatrix, createStreamingQr, multiply } from '@kmpc/linalg';
import { gram } from '@kmpc/linalg/internal';
import type { ResolvedSettings } from '../settings/resolve.js';
import { choleskyFactorOf } from '../settings/weight.js';
import type { Term } from './cost.js';
import { softRowsOf } from './limited.js';
import type { Prediction } from './prediction.js';

/** A rate limit lets a move go either way, which makes 2. The rest is for the rounding of the box's ends. */
const RATE_BOX_WIDTH = 2.002;

/** Entries under this leave room for the sums and products of a step. */
const OVERFLOW = 1e280;

/** What a solver is set up on, and the maps of (θ, 1) that give each sample's call. */
export interface Structure {
  readonly structure: StructuredQp;
  readonly residualMap: Matrix;
  /** The limited outputs and sums with no input: a row for each limit, step after step. */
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
function factorCost(
  terms: Iterable<Term>,
  moves: number,
  width: number,
  { inputBounds }: ResolvedSettings,
): { root: Matrix; residualMap: Matrix } {
  const qr = createStreamingQr(moves, width);
  const row = new Float64Array(moves + width);
  const factors = new Map<Matrix, Matrix>();
  let largest = 0;
  for (const { weight, ...term } of terms) {
    const factor = factors.get(weight) ?? choleskyFactorOf(weight);
    factors.set(weight, factor);
    if (factor.rows === 0) continue;
    const { forced, free } = withoutFixed(term, inputBounds);
    const [left, right] = [multiply(factor, forced), multiply(factor, free)];
    for (let i = 0; i < factor.rows; i++) {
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
    width: each((i, move) =>
      Math.min(max[i] - min[i], RATE_BOX_WIDTH * (move + 1) * (rateLimit?.[i] ?? Infinity)),
    ),
    moveSize,
    successor: Int32Array.from(each((i, move) => (moveAt[moveAt.indexOf(move) + 1] ?? move) * moveSize + i)),
    rateLimit,
  };
}

/** @throws {KmpcError} `not-finite` when the predictions overflow. */
export function createStructure(
  terms: Iterable<Term>,
  limitedQuantities: Prediction,
  settings: ResolvedSettings,
): Structure {
  const { horizon, inputBounds } = settings;
  const { root, residualMap } = factorCost(
    terms,
    limitedQuantities.forced.columns,
    limitedQuantities.free.columns,
    settings,
  );
  const hessian = gram(root);
  const limited = withoutFixed(limitedQuantities, inputBounds);
  if (
    ![hessian, residualMap, limited.forced, limited.free].every(({ data }) =>
      data.every((entry) => Math.abs(entry) < OVERFLOW),
    )
  ) {
    const message = `the model's predictions overflow within ${horizon} steps: it is unstable`;
    throw new KmpcError('not-finite', message, ['horizon']);
  }
  return {
    structure: { root, hessian, ...describeMoves(settings), softRows: softRowsOf(limited, settings) },
    residualMap,
    limitedMap: limited.free,
  };
}
