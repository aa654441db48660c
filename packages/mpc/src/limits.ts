import type { CondensedProblem } from '@kmpc/condense';
import type { BoxQpResult } from '@kmpc/core';

/** The QP's box for one sample. */
export interface Limits {
  readonly box: { readonly lower: Float64Array; readonly upper: Float64Array };
  readonly flops: number;
  /** Bounds each move by the input bounds and by how far the rate limit lets it get. */
  placeMoves(previousInput: Float64Array): void;
  placeSlacks(gradient: Float64Array): void;
  /** Writes the most by which a solution's outputs cross a soft limit. */
  measureViolation(result: BoxQpResult, out: { plannedViolation: number }): void;
}

export function createLimits({ qp, settings, slacks, rateReach }: CondensedProblem): Limits {
  const { min, max } = settings.inputBounds;
  const inputDim = min.length;
  const lower = qp.lower.slice();
  const upper = qp.upper.slice();
  const moves = lower.length - slacks.length;
  const [softMin, softMax, reachDown, reachUp, weight] = (
    ['min', 'max', 'reachDown', 'reachUp', 'weight'] as const
  ).map((key) => Float64Array.from(slacks, (slack) => slack[key]));
  return {
    box: { lower, upper },
    flops: 2 * rateReach.length + 4 * slacks.length,
    placeMoves(previousInput) {
      // Should the previous input lie outside the bounds, the bounds win.
      for (let at = 0; at < rateReach.length; at++) {
        const i = at % inputDim;
        lower[at] = Math.min(Math.max(previousInput[i] - rateReach[at], min[i]), max[i]);
        upper[at] = Math.min(Math.max(previousInput[i] + rateReach[at], min[i]), max[i]);
      }
    },
    placeSlacks(gradient) {
      for (let i = 0; i < weight.length; i++) {
        // A slack's gradient is −ρ times the output with no input.
        const free = -gradient[moves + i] / weight[i];
        lower[moves + i] = Math.min(Math.max(free + reachDown[i], softMin[i]), softMax[i]);
        upper[moves + i] = Math.min(Math.max(free + reachUp[i], softMin[i]), softMax[i]);
      }
    },
    measureViolation({ multipliers }, out) {
      // A slack's multiplier is ρ·|y − s|. It counts only against a limit, not against a closed open side.
      let most = 0;
      for (let i = 0; i < weight.length; i++) {
        const below = lower[moves + i] <= softMin[i] ? multipliers.lower[moves + i] : 0;
        const above = upper[moves + i] >= softMax[i] ? multipliers.upper[moves + i] : 0;
        most = Math.max(most, Math.max(below, above) / weight[i]);
      }
      out.plannedViolation = most;
    },
  };
}
