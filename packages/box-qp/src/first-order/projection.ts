// Projects a step on its box and the rate limits, in the norm Σ stiffness·d², by a dynamic programme.
//
// For one input, the derivative of the least cost so far is piecewise linear in the present move. Going
// to the next move parts it at its zero, moves the halves apart by the limit, and adds that move's own
// term. Each piece keeps its own line, so a huge target swamps only the pieces on which it acts.

import type { CheckedProblem } from '../problem/checked.js';
import type { Origin } from './shifted-problem.js';

/** The operations of a projection. Move k of an input has 2k + 1 pieces, the empty ones included. */
export function projectionFlops({ n, applied, rateLimit }: CheckedProblem): number {
  const moves = n / applied;
  const chains = rateLimit?.filter((limit) => limit < Infinity).length ?? 0;
  return chains * (7 * moves * moves + 6 * moves - 9);
}

/** The numbers of scratch that a projection needs. */
export function projectionScratch({ n, applied, rateLimit }: CheckedProblem): number {
  return rateLimit ? (7 * n) / applied : 0;
}

/** Returns a function that projects its argument in place. */
export function createProjection(
  { n, applied, rateLimit }: CheckedProblem,
  { centre, lower, upper }: Origin,
  stiffness: Float64Array,
): (d: Float64Array) => void {
  const moves = n / applied;
  // Piece j is gain[j]·d + level[j], from edge[j] to edge[j + 1].
  const [edge, gain, level] = Array.from({ length: 3 }, () => new Float64Array(2 * moves));
  const zeros = new Float64Array(moves);

  function projectChain(d: Float64Array, input: number, limits: Float64Array): void {
    const limit = limits[input];
    edge[0] = lower[input];
    edge[1] = upper[input];
    gain[0] = stiffness[input];
    level[0] = -stiffness[input] * d[input];
    for (let k = 0, i = input + applied; ; k++, i += applied) {
      const pieces = 2 * k + 1;
      let at = 0;
      for (let j = 0; j < pieces; j++) if (gain[j] * edge[j] + level[j] < 0 && edge[j] < edge[j + 1]) at = j;
      const zero = Math.min(Math.max(-level[at] / gain[at], edge[at]), edge[at + 1]);
      zeros[k] = zero;
      if (i >= n) break;

      const gap = centre[i - applied] - centre[i];
      const down = gap - limit;
      const up = gap + limit;
      const own = stiffness[i];
      const pull = -own * d[i];
      const low = lower[i];
      const high = upper[i];
      for (let j = pieces - 1; j >= at; j--) {
        edge[j + 3] = Math.min(Math.max(edge[j + 1] + up, low), high);
        level[j + 2] = level[j] - gain[j] * up + pull;
        gain[j + 2] = gain[j] + own;
      }
      for (let j = at; j >= 0; j--) {
        edge[j] = Math.min(Math.max(edge[j] + down, low), high);
        level[j] = level[j] - gain[j] * down + pull;
        gain[j] += own;
      }
      edge[at + 1] = Math.min(Math.max(zero + down, low), high);
      edge[at + 2] = Math.min(Math.max(zero + up, low), high);
      level[at + 1] = pull;
      gain[at + 1] = own;
    }
    d[n - applied + input] = zeros[moves - 1];
    for (let k = moves - 2, i = k * applied + input; k >= 0; k--, i -= applied) {
      const next = d[i + applied] - (centre[i] - centre[i + applied]);
      d[i] = Math.min(Math.max(zeros[k], next - limit), next + limit);
    }
  }

  return (d) => {
    for (let input = 0; input < applied; input++) {
      if (rateLimit && rateLimit[input] < Infinity) projectChain(d, input, rateLimit);
      else for (let i = input; i < n; i += applied) d[i] = Math.min(Math.max(d[i], lower[i]), upper[i]);
    }
  };
}
