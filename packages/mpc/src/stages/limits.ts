import type { CondensedProblem } from '@kmpc/condense';
import type { StructuredCall } from '@kmpc/core';
import source from './limits.c';
import type { Parameters } from './signals.js';
import type { Stage } from './stage.js';

/** Covers the two roundings in previous ± allowance. */
const TWO_EPSILON = 2 * Number.EPSILON;

/** This sample's box, and its limits on the soft rows. */
export interface Limits extends Stage, Omit<StructuredCall, 'residual'> {
  /** Bounds each move by the input bounds and by how far the rate limit lets it get. */
  placeMoves(previousInput: Float64Array): void;
  /** Given the limited outputs with no input. */
  placeRows(limited: Float64Array): void;
  /** Writes the most by which the limited outputs cross their limits. */
  measureViolation(limited: Float64Array, out: { plannedViolation: number }): void;
}

export function createLimits(
  { settings }: Pick<CondensedProblem, 'settings'>,
  { signals }: Parameters,
): Limits {
  const { rateLimit, softLimits, horizon, moveAt, limitPreview, inputDelay = 0 } = settings;
  const { inputBounds } = signals;
  const [min, max] = inputBounds.sides;
  const inputDim = min.length;
  const moves = (moveAt[horizon - 1] + 1) * inputDim;
  const rows = horizon * softLimits.length;
  const [lower, upper, rowLower, rowUpper] = [moves, moves, rows, rows].map(
    (length) => new Float64Array(length),
  );
  // Under a preview, the limits of the samples before the first move acts are passed over.
  const count = softLimits.length;
  const stride = limitPreview ? count : 0;
  const [softMin, softMax] = signals.limits.sides.map((side) => side.subarray(inputDelay * stride));
  return {
    lower,
    upper,
    rowLower,
    rowUpper,
    flops: (rateLimit ? 2 * moves + 3 * inputDim : 0) + 4 * rows,
    placeMoves(previousInput) {
      if (!inputBounds.changed && !rateLimit) return;
      inputBounds.changed = false;
      for (let i = 0; i < inputDim; i++) {
        lower[i] = min[i];
        upper[i] = max[i];
        if (!rateLimit) continue;
        // Slightly less, so that rounding cannot break the limit. Should the previous input lie outside the bounds, they win.
        const allowance = Math.max(
          rateLimit[i] - TWO_EPSILON * (Math.abs(previousInput[i]) + rateLimit[i]),
          0,
        );
        lower[i] = Math.min(Math.max(previousInput[i] - allowance, min[i]), max[i]);
        upper[i] = Math.min(Math.max(previousInput[i] + allowance, min[i]), max[i]);
      }
      for (let at = inputDim; at < moves; at++) {
        const i = at % inputDim;
        lower[at] = rateLimit ? Math.max(lower[at - inputDim] - rateLimit[i], min[i]) : min[i];
        upper[at] = rateLimit ? Math.min(upper[at - inputDim] + rateLimit[i], max[i]) : max[i];
      }
    },
    placeRows(limited) {
      for (let at = 0, first = 0; at < rows; first += stride) {
        for (let i = first; i < first + count; i++, at++) {
          rowLower[at] = softMin[i] - limited[at];
          rowUpper[at] = softMax[i] - limited[at];
        }
      }
    },
    measureViolation(limited, out) {
      let most = 0;
      for (let at = 0, first = 0; at < rows; first += stride) {
        for (let i = first; i < first + count; i++, at++)
          most = Math.max(most, limited[at] - softMax[i], softMin[i] - limited[at]);
      }
      out.plannedViolation = most;
    },
    emitC(c) {
      c.sizes({ RATE_LIMITED: rateLimit !== undefined, SOFT_LIMITS: softLimits.length, ROWS: rows });
      if (rateLimit) c.tables({ rate_limit: rateLimit });
      if (rows > 0) c.sizes({ LIMIT_STRIDE: stride, LIMIT_VALUES: signals.limits.sides[0].length });
      c.source(source);
      return { memory: 2 * (moves + rows + 1) };
    },
  };
}
