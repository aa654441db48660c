// Projects a step on its box and the rate constraints, in the norm Σ squaredWeight·d², by dynamic programming.
//
// For one input, the least cost of the moves so far is a convex, piecewise quadratic function of the present move,
// and its derivative is what is stored. Going to the next move splits that derivative at its zero, moves the halves
// apart by the rate limit, and adds the new move's own term. A pass backwards then clips each move's minimiser to
// within the limit of the next. Each piece keeps its own line, so a huge target swamps only the pieces that it acts on.
import type { CheckedProblem } from '../problem/checked.js';
import type { ShiftedProblem } from './shifted-problem.js';

/** The operations of a projection. Move k of an input has 2k + 1 pieces, the empty ones included. */
export function projectionFlops({ n, applied, rateLimit }: CheckedProblem): number {
  const moves = n / applied;
  const limited = rateLimit?.filter((limit) => limit < Infinity).length ?? 0;
  return limited * (7 * moves * moves + 6 * moves - 9);
}

/** The numbers of scratch that a projection needs. */
export function projectionScratch({ n, applied, rateLimit }: CheckedProblem): number {
  return rateLimit ? (7 * n) / applied : 0;
}

/** Returns a function that projects its argument in place. */
export function createProjection(
  { n, applied, rateLimit }: CheckedProblem,
  { centre, lower, upper }: ShiftedProblem,
  squaredWeight: Float64Array,
): (d: Float64Array) => void {
  const moves = n / applied;
  // Piece j of the derivative is curvature[j]·d + intercept[j], from knot[j] to knot[j + 1].
  const [knot, curvature, intercept] = Array.from({ length: 3 }, () => new Float64Array(2 * moves));
  const minimisers = new Float64Array(moves);

  function projectInput(d: Float64Array, input: number, limits: Float64Array): void {
    const limit = limits[input];
    knot[0] = lower[input];
    knot[1] = upper[input];
    curvature[0] = squaredWeight[input];
    intercept[0] = -squaredWeight[input] * d[input];
    for (let k = 0, i = input + applied; ; k++, i += applied) {
      const pieces = 2 * k + 1;
      let at = 0;
      for (let j = 0; j < pieces; j++)
        if (curvature[j] * knot[j] + intercept[j] < 0 && knot[j] < knot[j + 1]) at = j;
      const minimiser = Math.min(Math.max(-intercept[at] / curvature[at], knot[at]), knot[at + 1]);
      minimisers[k] = minimiser;
      if (i >= n) break;

      const shift = centre[i - applied] - centre[i];
      const down = shift - limit;
      const up = shift + limit;
      const weight = squaredWeight[i];
      const offset = -weight * d[i];
      const low = lower[i];
      const high = upper[i];
      for (let j = pieces - 1; j >= at; j--) {
        knot[j + 3] = Math.min(Math.max(knot[j + 1] + up, low), high);
        intercept[j + 2] = intercept[j] - curvature[j] * up + offset;
        curvature[j + 2] = curvature[j] + weight;
      }
      for (let j = at; j >= 0; j--) {
        knot[j] = Math.min(Math.max(knot[j] + down, low), high);
        intercept[j] = intercept[j] - curvature[j] * down + offset;
        curvature[j] += weight;
      }
      knot[at + 1] = Math.min(Math.max(minimiser + down, low), high);
      knot[at + 2] = Math.min(Math.max(minimiser + up, low), high);
      intercept[at + 1] = offset;
      curvature[at + 1] = weight;
    }
    d[n - applied + input] = minimisers[moves - 1];
    for (let k = moves - 2, i = k * applied + input; k >= 0; k--, i -= applied) {
      const next = d[i + applied] - (centre[i] - centre[i + applied]);
      d[i] = Math.min(Math.max(minimisers[k], next - limit), next + limit);
    }
  }

  return (d) => {
    for (let input = 0; input < applied; input++) {
      if (rateLimit && rateLimit[input] < Infinity) projectInput(d, input, rateLimit);
      else for (let i = input; i < n; i += applied) d[i] = Math.min(Math.max(d[i], lower[i]), upper[i]);
    }
  };
}
