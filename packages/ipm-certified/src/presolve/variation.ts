// How much the slope can vary over a box. A variable whose slope is larger lies at a bound, so fixing it
// there bounds the data, and with it the count.
import type { CheckedProblem } from '@kmpc/box-qp';
import { perStiffest } from '../structured/varying-cost.js';

/** A slope must pass its variation by this factor to fix its variable, which leaves room for rounding. */
export const PIN_MARGIN = 1.01;

/** With size = Σ stiffness∘halfWidth, a slope varies by at most stiffness·size, and a row by rowGain·size. */
export interface Variation {
  readonly rowGain: Float64Array;
  /** Tighter bounds on the same, for a controller, whose boxes are never wider than at set-up. Else infinite. */
  readonly slope: Float64Array;
  readonly rowReach: Float64Array;
}

function absoluteProduct(entries: (j: number) => number, vector: Float64Array): number {
  return vector.reduce((sum, size, j) => sum + (entries(j) === 0 ? 0 : Math.abs(entries(j)) * size), 0);
}

export function boundVariation(problem: CheckedProblem): Variation {
  const { n, hessian, softRows, width, root } = problem;
  const { stiffness } = problem.metric();
  const weights = softRows?.weights ?? new Float64Array(0);
  if (problem.varying) {
    // A row's own weight is part of each stiffness.
    const rowGain = weights.map((weight) => weight ** -0.5);
    return { rowGain, slope: width.map(() => Infinity), rowReach: weights.map(() => Infinity) };
  }
  const G = softRows?.matrix.data ?? weights;
  const halfWidth = width.map((each) => each / 2);
  const rowReach = weights.map((_, k) => absoluteProduct((j) => G[k * n + j], halfWidth));
  const force = rowReach.map((reach, k) => reach * weights[k]);
  return {
    rowGain: weights.map((_, k) =>
      stiffness.reduce((most, each, j) => Math.max(most, each && Math.abs(G[k * n + j]) / each), 0),
    ),
    slope: width.map((_, i) =>
      root
        ? absoluteProduct((j) => hessian.data[i * n + j], halfWidth) +
          absoluteProduct((k) => G[k * n + i], force)
        : Infinity,
    ),
    rowReach,
  };
}

/** The size of the set-up box. Of a varying cost, the largest that any resolved call can give it. */
function largestSize(problem: CheckedProblem): number {
  const { width } = problem;
  const { stiffness } = problem.metric();
  if (!problem.varying) return absoluteProduct((j) => stiffness[j], width) / 2;
  return Math.hypot(...perStiffest(problem).map((each, j) => each && width[j] / each)) / 2;
}

/** The largest ‖h‖∞ after fixing, on any box that is no wider than the set-up box and whose size is at most `limit`. */
export function largestScale(problem: CheckedProblem, { slope, rowReach }: Variation, limit: number): number {
  const { width, softRows } = problem;
  const size = Math.min(limit, largestSize(problem));
  // The threshold, the move of the centre by fixing, and the slacks' distance from their rows.
  const bySize = (PIN_MARGIN + 1 + Math.sqrt(rowReach.length)) * size * size;
  const byWidth = [
    ...slope.map((each, i) => (each && ((PIN_MARGIN + 2) * each * width[i]) / 2) || 0),
    ...rowReach.map((reach, k) => (softRows?.weights[k] ?? 0) * reach * reach),
  ].reduce((a, b) => Math.max(a, b));
  return Math.min(bySize, byWidth);
}
