// The problem with slacks, which no part of kmpc uses. It is large, so it is formed only when it is read.
import { KmpcError, MAX_VARIABLES, type Matrix } from '@kmpc/core';
import { block, createMatrix, multiply, transpose } from '@kmpc/linalg';
import { stack } from '../algebra/blocks.js';
import type { Term } from '../qp/cost.js';
import type { Prediction } from '../qp/prediction.js';
import type { ResolvedSettings } from '../settings/resolve.js';

/** One soft limit at one step. The inputs can add only [reachDown, reachUp] to the free output. */
export interface Slack {
  /** Of the stacked outputs. */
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
  /** @deprecated Use `structure.rateLimit`. How far each move may lie from the previous input. */
  readonly rateReach: Float64Array;
  /** @deprecated Use `structure.softRows`. */
  readonly slacks: readonly Slack[];
}

function createSlacks(forced: Matrix, { horizon, softLimits, inputBounds }: ResolvedSettings): Slack[] {
  const inputDim = inputBounds.min.length;
  const outputDim = forced.rows / horizon;
  return softLimits.flatMap(({ output, ...limit }) =>
    Array.from({ length: horizon }, (_, k) => {
      const row = k * outputDim + output;
      let [reachDown, reachUp] = [0, 0];
      for (let j = 0; j < forced.columns; j++) {
        const gain = forced.data[row * forced.columns + j];
        const ends = [inputBounds.min, inputBounds.max].map((bound) => gain && gain * bound[j % inputDim]);
        reachDown += Math.min(...ends);
        reachUp += Math.max(...ends);
      }
      return { row, ...limit, reachDown, reachUp };
    }),
  );
}

function widestBox({ min, max, reachDown, reachUp }: Slack): [number, number] {
  const width = 1.001 * Math.min(reachUp - reachDown, max - min);
  return max < Infinity ? [max - width, max] : [min, min + width];
}

function reachUnderRateLimit({
  rateLimit = new Float64Array(0),
  inputBounds,
  moveAt,
}: ResolvedSettings): Float64Array {
  // A hair less, so that rounding previous ± reach cannot break the limit.
  const safe = rateLimit.map((limit, i) => {
    const largest = Math.max(-inputBounds.min[i], inputBounds.max[i]);
    return Math.max(0, limit - 2 * Number.EPSILON * ((largest < Infinity ? largest : 0) + limit));
  });
  const starts = [...moveAt.keys()].filter((k) => moveAt[k] !== moveAt[k - 1]);
  return Float64Array.from(starts.flatMap((k) => Array.from(safe, (limit) => (k + 1) * limit)));
}

function formSlackProblem(
  terms: Iterable<Term>,
  { forced, free }: Prediction,
  settings: ResolvedSettings,
): SlackForm {
  const slacks = createSlacks(forced, settings);
  const [moves, width] = [forced.columns, free.columns];
  const n = moves + slacks.length;
  if (n > MAX_VARIABLES)
    throw new KmpcError(
      'too-large',
      `with its slacks the problem has ${n} variables, expected at most ${MAX_VARIABLES}`,
    );
  const limits = slacks.map(({ row, weight }) => ({
    forced: block(forced, row, 0, 1, moves),
    free: block(free, row, 0, 1, width),
    weight: createMatrix(1, 1, () => weight),
  }));
  const all = [...terms, ...limits];
  const byMoves = stack(all.map((term) => term.forced));
  const firstLimit = byMoves.rows - slacks.length;
  const widen = ({ rows, data }: Matrix, slack: (i: number) => number): Matrix =>
    createMatrix(rows, n, (i, j) =>
      j < moves ? data[i * moves + j] : i - firstLimit === j - moves ? slack(j - moves) : 0,
    );
  const weighted = transpose(
    widen(stack(all.map((term) => multiply(term.weight, term.forced))), (i) => -slacks[i].weight),
  );
  const { data } = multiply(
    weighted,
    widen(byMoves, () => -1),
  );
  const gradient = multiply(weighted, stack(all.map((term) => term.free)));
  const [lower, upper] = [settings.inputBounds.min, settings.inputBounds.max].map((bound, side) =>
    Float64Array.from({ length: n }, (_, i) =>
      i < moves ? bound[i % bound.length] : widestBox(slacks[i - moves])[side],
    ),
  );
  const hessian = createMatrix(n, n, (i, j) => (data[i * n + j] + data[j * n + i]) / 2).data;
  return {
    qp: { hessian, lower, upper, diagonalTail: slacks.length },
    gradientMap: block(gradient, 0, 0, n, width - 1),
    gradientOffset: block(gradient, 0, width - 1, n, 1).data,
    rateReach: reachUnderRateLimit(settings),
    slacks,
  };
}

export function withSlackForm<Problem extends { prediction: Prediction; settings: ResolvedSettings }>(
  problem: Problem,
  terms: () => Iterable<Term>,
): Problem & SlackForm {
  let form: SlackForm | undefined;
  for (const key of ['qp', 'gradientMap', 'gradientOffset', 'rateReach', 'slacks'] as const) {
    const get = (): unknown => {
      form ??= formSlackProblem(terms(), problem.prediction, problem.settings);
      return form[key];
    };
    Object.defineProperty(problem, key, { get, enumerable: true });
  }
  return problem as Problem & SlackForm;
}
