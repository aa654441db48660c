// The deprecated fields of a condensed problem, which no part of kmpc reads. They are the problem with slacks in
// another order and on another box. They are large, so they are formed only when read.
import type { Matrix } from '@kmpc/core';
import { addBlock, block, createMatrix, multiply, transpose } from '@kmpc/linalg';
import { stack } from '../algebra/blocks.js';
import type { Term } from '../qp/cost.js';
import { limitedRows, softRowsOf } from '../qp/limited.js';
import type { Prediction } from '../qp/prediction.js';
import { addSlacks, rangeOnBox } from '../qp/slacks.js';
import type { ResolvedSettings } from '../settings/resolve.js';

/** A slack's box is this much wider than any sample's, for the rounding of its ends. */
const WIDTH_MARGIN = 1.001;

/** One soft limit at one step. [reachDown, reachUp] is the range of the forced response: what the inputs can add to the free output. */
export interface Slack {
  /** Of the stacked outputs, or −1 for a sum. */
  readonly row: number;
  readonly min: number;
  readonly max: number;
  readonly weight: number;
  readonly reachDown: number;
  readonly reachUp: number;
}

/** Minimise ½zᵀ·H·z + zᵀ(gradientMap·θ + gradientOffset) on a box, where z is the moves, then the slacks. */
export interface SlackForm {
  /** @deprecated Use `structure`. This box is as wide as any sample's, and leaves out the rate limits. */
  readonly qp: {
    readonly hessian: Float64Array;
    readonly lower: Float64Array;
    readonly upper: Float64Array;
    readonly diagonalTail: number;
  };
  /** @deprecated Use `residualMap` and `limitedMap`. */
  readonly gradientMap: Matrix;
  /** @deprecated Use `residualMap` and `limitedMap`. */
  readonly gradientOffset: Float64Array;
  /** @deprecated Use `structure.rateLimit`. The rate allowance: how far each move may lie from the previous input. */
  readonly rateReach: Float64Array;
  /** @deprecated Use `structure.softRows`. */
  readonly slacks: readonly Slack[];
}

function widestBox({ min, max, reachDown, reachUp }: Slack): [number, number] {
  const width = WIDTH_MARGIN * Math.min(reachUp - reachDown, max - min);
  return max < Infinity ? [max - width, max] : [min, min + width];
}

function rateAllowance({
  rateLimit = new Float64Array(0),
  inputBounds,
  moveAt,
}: ResolvedSettings): Float64Array {
  // Slightly less, so that the rounding of previous ± allowance cannot break the limit.
  const safe = rateLimit.map((limit, i) => {
    const largest = Math.max(-inputBounds.min[i], inputBounds.max[i]);
    return Math.max(0, limit - 2 * Number.EPSILON * ((largest < Infinity ? largest : 0) + limit));
  });
  const starts = [...moveAt.keys()].filter((k) => moveAt[k] !== moveAt[k - 1]);
  return Float64Array.from(starts.flatMap((k) => Array.from(safe, (limit) => (k + 1) * limit)));
}

function formSlackProblem(
  terms: Iterable<Term>,
  prediction: Prediction,
  settings: ResolvedSettings,
  start?: Prediction,
): SlackForm {
  const { horizon, softLimits, inputBounds, outputWeight } = settings;
  const all = [...terms];
  const weighted = transpose(stack(all.map((term) => multiply(term.weight, term.forced))));
  const [moves, width] = [weighted.rows, prediction.free.columns];
  const { data } = multiply(weighted, stack(all.map((term) => term.forced)));
  const limited = limitedRows(prediction, settings, start);
  const n = moves + limited.forced.rows;
  const [lower, upper] = [inputBounds.min, inputBounds.max].map((bound) =>
    Float64Array.from({ length: n }, (_, i) => bound[i % bound.length]),
  );
  const { qp, rows, weights } = addSlacks(
    {
      hessian: createMatrix(moves, moves, (i, j) => (data[i * moves + j] + data[j * moves + i]) / 2),
      softRows: softRowsOf(limited, settings),
      lower: lower.subarray(0, moves),
      upper: upper.subarray(0, moves),
      moveSize: inputBounds.min.length,
    },
    0,
  );
  const hessian = qp.hessian as Float64Array;
  const ofLimits = createMatrix(rows.rows, width, (k, j) => weights[k] * limited.free.data[k * width + j]);
  const gradient = createMatrix(n, width);
  addBlock(gradient, 0, 0, multiply(weighted, stack(all.map((term) => term.free))));
  if (n > moves) addBlock(gradient, 0, 0, multiply(transpose(rows), ofLimits));
  addBlock(gradient, moves, 0, ofLimits, -1);

  // Here the slacks go limit after limit, not step after step.
  const rowOf = (slack: number): number =>
    (slack % horizon) * softLimits.length + Math.floor(slack / horizon);
  const place = (i: number): number => (i < moves ? i : moves + rowOf(i - moves));
  const slacks = Array.from(weights, (_, slack): Slack => {
    const { output, ...limit } = softLimits[Math.floor(slack / horizon)];
    const [reachDown, reachUp] = rangeOnBox(block(rows, rowOf(slack), 0, 1, moves).data, { lower, upper });
    return {
      row: limit.terms ? -1 : (slack % horizon) * outputWeight.rows + output,
      ...limit,
      reachDown,
      reachUp,
    };
  });
  for (const [k, slack] of slacks.entries()) [lower[moves + k], upper[moves + k]] = widestBox(slack);
  const ordered = createMatrix(n, width, (i, j) => gradient.data[place(i) * width + j]);
  return {
    qp: {
      hessian: createMatrix(n, n, (i, j) => hessian[place(i) * n + place(j)]).data,
      lower,
      upper,
      diagonalTail: slacks.length,
    },
    gradientMap: block(ordered, 0, 0, n, width - 1),
    gradientOffset: block(ordered, 0, width - 1, n, 1).data,
    rateReach: rateAllowance(settings),
    slacks,
  };
}

export function withSlackForm<Problem extends { prediction: Prediction; settings: ResolvedSettings }>(
  problem: Problem,
  terms: () => Iterable<Term>,
  start?: Prediction,
): Problem & SlackForm {
  let form: SlackForm | undefined;
  for (const key of ['qp', 'gradientMap', 'gradientOffset', 'rateReach', 'slacks'] as const) {
    const get = (): unknown => {
      form ??= formSlackProblem(terms(), problem.prediction, problem.settings, start);
      return form[key];
    };
    Object.defineProperty(problem, key, { get, enumerable: true });
  }
  return problem as Problem & SlackForm;
}
