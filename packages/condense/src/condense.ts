import { KmpcError, type Matrix, type Model } from '@kmpc/core';
import { block, createMatrix } from '@kmpc/linalg';
import { addEffort, addSoftLimits, addTracking } from './cost.js';
import { type Layout, layOut } from './layout.js';
import { type Prediction, predict } from './prediction.js';
import { type ResolvedSettings, resolveSettings } from './resolve.js';
import type { MpcSettings } from './settings.js';
import { createSlacks, type Slack, widestBox } from './slacks.js';

const MAX_VARIABLES = 4096;
const MAX_ENTRIES = 25_000_000;

/** Minimise ½zᵀ·H·z + zᵀ(gradientMap·θ + gradientOffset) on a box, where z is the moves, then the slacks. */
export interface CondensedProblem {
  readonly settings: ResolvedSettings;
  readonly layout: Layout;
  /** For a solver. Rate limits and soft limits narrow or shift this box each sample, and never widen it. */
  readonly qp: {
    readonly hessian: Float64Array;
    readonly lower: Float64Array;
    readonly upper: Float64Array;
    readonly diagonalTail: number;
  };
  readonly gradientMap: Matrix;
  readonly gradientOffset: Float64Array;
  /** How far each move may lie from the previous input. Empty without a rate limit. */
  readonly rateReach: Float64Array;
  readonly slacks: readonly Slack[];
  readonly prediction: Prediction;
}

function requireSize(variables: number, entries: number): void {
  const advice = 'shorten the horizon or use moveBlocks';
  if (variables > MAX_VARIABLES) {
    throw new KmpcError(
      'too-large',
      `the problem has ${variables} variables, expected at most ${MAX_VARIABLES}: ${advice}`,
      ['horizon'],
    );
  }
  if (entries > MAX_ENTRIES) {
    throw new KmpcError(
      'too-large',
      `the problem's maps have ${entries} entries, expected at most ${MAX_ENTRIES}: ${advice}`,
      ['horizon'],
    );
  }
}

/** The move that begins at step k can lie (k + 1)·rateLimit from the previous input. */
function reachUnderRateLimit({
  rateLimit = new Float64Array(0),
  inputBounds,
  moveAt,
}: ResolvedSettings): Float64Array {
  // A hair less, so that rounding previous ± reach cannot break the limit.
  const safe = rateLimit.map((limit, i) => {
    const largest = Math.max(-inputBounds.min[i], inputBounds.max[i]);
    return Math.max(0, limit - 2 * Number.EPSILON * (largest + limit));
  });
  const starts = [...moveAt.keys()].filter((k) => moveAt[k] !== moveAt[k - 1]);
  return Float64Array.from(starts.flatMap((k) => Array.from(safe, (limit) => (k + 1) * limit)));
}

/**
 * Eliminates the lifted states, so that the QP's size depends on the inputs and the horizon alone.
 * @throws {KmpcError} for a bad setting, a problem past the size limits, or predictions that overflow.
 */
export function condense(model: Model, given: MpcSettings): CondensedProblem {
  const settings = resolveSettings(model, given);
  const { horizon, moveAt, inputBounds, softLimits } = settings;
  const layout = layOut(model, settings);
  const inputDim = inputBounds.min.length;
  const moves = (moveAt[horizon - 1] + 1) * inputDim;
  const n = moves + horizon * softLimits.length;
  requireSize(n, horizon * model.C.rows * (moves + layout.length) + n * layout.length);

  const prediction = predict(model, moveAt, layout);
  const slacks = createSlacks(prediction.forced, settings);
  const cost = { hessian: createMatrix(n, n), gradient: createMatrix(n, layout.length + 1) };
  addTracking(cost, prediction, settings, layout);
  addEffort(cost, settings, layout);
  addSoftLimits(cost, prediction, slacks);
  const { data } = cost.hessian;
  if (!data.every(Number.isFinite) || !cost.gradient.data.every(Number.isFinite)) {
    throw new KmpcError(
      'not-finite',
      `the model's predictions overflow within ${horizon} steps: it is unstable`,
      ['horizon'],
    );
  }

  const [lower, upper] = [inputBounds.min, inputBounds.max].map((bound, side) =>
    Float64Array.from({ length: n }, (_, i) =>
      i < moves ? bound[i % inputDim] : widestBox(slacks[i - moves])[side],
    ),
  );
  const hessian = createMatrix(n, n, (i, j) => (data[i * n + j] + data[j * n + i]) / 2).data;
  return {
    settings,
    layout,
    qp: { hessian, lower, upper, diagonalTail: slacks.length },
    gradientMap: block(cost.gradient, 0, 0, n, layout.length),
    gradientOffset: block(cost.gradient, 0, layout.length, n, 1).data,
    rateReach: reachUnderRateLimit(settings),
    slacks,
    prediction,
  };
}
