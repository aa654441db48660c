// What became of the soft limits.
import { type RunLimit, violation } from '../simulation/limits.js';
import type { Prediction } from '../simulation/prediction.js';
import { extent, mapRows } from '../simulation/series.js';
import type { Trajectory } from '../simulation/simulate.js';
import type { Evidence } from './evidence.js';

/** What became of one entry of `softLimits`. */
export interface Crossings {
  /** The output's name. For several, their count or names in words. */
  readonly output: string;
  /** Present when the limit is shared. */
  readonly outputs?: readonly string[];
  /** Null for an open side. */
  readonly min?: number | null;
  readonly max?: number | null;
  /** The steps in which any of the outputs was outside. */
  readonly violatedSteps: number;
  readonly worstViolation: number;
  /** The most by which a crossing went beyond what the controller had predicted. */
  readonly unplannedViolation?: number;
}

/** The step at which a crossing was furthest beyond what had been predicted for it, and by how much. */
export function findUnplanned(
  limit: RunLimit,
  { outputs, plannedViolations }: Trajectory,
  predictions: readonly Prediction[],
  horizon: number,
): { step: number; size: number } {
  const real = mapRows(outputs, (output, k) => violation(limit, k, output));
  const worst = { step: 0, size: 0 };
  const consider = (step: number, predicted: number): void => {
    if (real[step] - predicted > worst.size) Object.assign(worst, { step, size: real[step] - predicted });
  };
  for (const { step, corrected } of predictions) consider(step, violation(limit, step, corrected));
  // The kept plans do not cover every step of a long run, but each step's largest planned violation is known.
  for (let k = horizon; plannedViolations && k < real.length; k++)
    if (real[k] > worst.size) consider(k, extent(plannedViolations.subarray(k - horizon, k)).max);
  return worst;
}

export function countCrossings({ design, trajectory, limits, predictions, settings }: Evidence): Crossings[] {
  const { outputs } = trajectory;
  return limits.map((limit) => {
    const { name, min, max } = limit;
    const sizes = mapRows(outputs, (output, k) => violation(limit, k, output));
    return {
      output: name,
      ...(limit.outputs.length > 1 && { outputs: limit.outputs.map((i) => design.model.names.outputs[i]) }),
      min: min > -Infinity ? min : null,
      max: max < Infinity ? max : null,
      violatedSteps: sizes.filter((size) => size > 0).length,
      worstViolation: extent(sizes).max,
      unplannedViolation: findUnplanned(limit, trajectory, predictions, settings.horizon).size,
    };
  });
}
