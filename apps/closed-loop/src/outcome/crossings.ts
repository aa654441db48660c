// What became of the soft limits.
import { type RunLimit, violation } from '../simulation/limits.js';
import { extent, mapRows } from '../simulation/series.js';
import type { Evidence } from './evidence.js';

/** What became of one entry of `softLimits`. */
export interface Crossings {
  /** The output's name, or the sum. For several outputs, their count or names in words. */
  readonly output: string;
  /** Present when the limit is shared. */
  readonly outputs?: readonly string[];
  /** As designed, and null for an open side. */
  readonly min?: number | null;
  readonly max?: number | null;
  /** Present when `simulation.limits` moved it. Each step is then judged by the limit of its time. */
  readonly moves?: boolean;
  /** The steps in which any of the outputs was outside. */
  readonly violatedSteps: number;
  readonly worstViolation: number;
  /** The most by which a crossing went beyond what the controller had predicted. */
  readonly unplannedViolation?: number;
}

/** The step at which a crossing was furthest beyond what had been predicted for it, and by how much. */
export function findUnplanned(
  limit: RunLimit,
  { trajectory, predictions, settings }: Evidence,
): { step: number; size: number } {
  const { outputs, plannedViolations } = trajectory;
  const real = mapRows(outputs, (output, k) => violation(limit, k, output));
  const worst = { step: 0, size: 0 };
  const consider = (step: number, predicted: number): void => {
    if (real[step] - predicted > worst.size) Object.assign(worst, { step, size: real[step] - predicted });
  };
  for (const { step, corrected } of predictions) consider(step, violation(limit, step, corrected));
  // The kept plans do not cover every step of a long run, but each step's largest planned violation is known. That
  // says nothing of a limit that moves, since the plans may not have known of the move.
  if (!plannedViolations || limit.moves) return worst;
  const lookAhead = settings.horizon + (settings.inputDelay ?? 0);
  for (let k = lookAhead; k < real.length; k++)
    if (real[k] > worst.size)
      consider(k, extent(plannedViolations.subarray(k - lookAhead, k + 1 - limit.firstStep)).max);
  return worst;
}

export function countCrossings(evidence: Evidence): Crossings[] {
  const { outputs } = evidence.trajectory;
  return evidence.limits.map((limit) => {
    const { name, min, max } = limit;
    const sizes = mapRows(outputs, (output, k) => violation(limit, k, output));
    return {
      output: name,
      ...(limit.outputs.length > 1 && { outputs: limit.names }),
      min: min > -Infinity ? min : null,
      max: max < Infinity ? max : null,
      ...(limit.moves && { moves: true }),
      violatedSteps: sizes.filter((size) => size > 0).length,
      worstViolation: extent(sizes).max,
      unplannedViolation: findUnplanned(limit, evidence).size,
    };
  });
}
