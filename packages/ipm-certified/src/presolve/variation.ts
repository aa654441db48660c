// How much the gradient can vary over a box. A variable whose gradient is larger lies at a bound, and presolve
// fixes it there. That bounds ‖h‖∞ for every call, and with it the count.
import type { CheckedProblem } from '@kmpc/box-qp';
import { definitenessWeights } from '../structured/varying-cost.js';

/** A gradient must pass its variation by this factor to fix its variable, which leaves room for rounding. */
export const FIXING_MARGIN = 1.01;

/** With size = Σ columnNorms∘halfWidth, a gradient varies by at most columnNorms·size, and a row by rowGain·size. */
export interface Variation {
  readonly rowGain: Float64Array;
  /** Tighter bounds on those two, for a controller, whose boxes are never wider than at set-up. Else infinite. */
  readonly gradient: Float64Array;
  readonly rowRange: Float64Array;
}

function absoluteProduct(entries: (j: number) => number, vector: Float64Array): number {
  return vector.reduce((sum, size, j) => sum + (entries(j) === 0 ? 0 : Math.abs(entries(j)) * size), 0);
}

export function boundVariation(problem: CheckedProblem): Variation {
  const { n, hessian, softRows, width, factor } = problem;
  const { columnNorms } = problem.conditioning();
  const weights = softRows?.weights ?? new Float64Array(0);
  if (problem.varying) {
    // Each column norm includes √weight times the row's entry, whatever the call.
    const rowGain = weights.map((weight) => weight ** -0.5);
    return { rowGain, gradient: width.map(() => Infinity), rowRange: weights.map(() => Infinity) };
  }
  const G = softRows?.matrix.data ?? weights;
  const halfWidth = width.map((each) => each / 2);
  const rowRange = weights.map((_, k) => absoluteProduct((j) => G[k * n + j], halfWidth));
  const penaltyRange = rowRange.map((range, k) => range * weights[k]);
  return {
    rowGain: weights.map((_, k) =>
      columnNorms.reduce((most, each, j) => Math.max(most, each && Math.abs(G[k * n + j]) / each), 0),
    ),
    gradient: width.map((_, i) =>
      factor
        ? absoluteProduct((j) => hessian.data[i * n + j], halfWidth) +
          absoluteProduct((k) => G[k * n + i], penaltyRange)
        : Infinity,
    ),
    rowRange,
  };
}

/** The size of the set-up box. For a varying cost, the largest that a call with a definite Hessian can give it. */
function largestSize(problem: CheckedProblem): number {
  const { width } = problem;
  const { columnNorms } = problem.conditioning();
  if (!problem.varying) return absoluteProduct((j) => columnNorms[j], width) / 2;
  return Math.hypot(...definitenessWeights(problem).map((each, j) => each && width[j] / each)) / 2;
}

/** The largest ‖h‖∞ after fixing, on any box that is no wider than the set-up box and whose size is at most `limit`. */
export function largestScale(
  problem: CheckedProblem,
  { gradient, rowRange }: Variation,
  limit: number,
): number {
  const { width, softRows } = problem;
  const size = Math.min(limit, largestSize(problem));
  // The terms are the threshold of fixing, the centre's move by fixing, and the slacks' distance from their rows.
  const bySize = (FIXING_MARGIN + 1 + Math.sqrt(rowRange.length)) * size * size;
  const byWidth = [
    ...gradient.map((each, i) => (each && ((FIXING_MARGIN + 2) * each * width[i]) / 2) || 0),
    ...rowRange.map((range, k) => (softRows?.weights[k] ?? 0) * range * range),
  ].reduce((a, b) => Math.max(a, b));
  return Math.min(bySize, byWidth);
}
