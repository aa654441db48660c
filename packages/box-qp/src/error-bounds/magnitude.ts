// Rounding grows with the solution, so no solver holds an absolute accuracy at every magnitude. A design must
// therefore tell the bounds that are meant from those that only stand for infinity, such as the 1e6 of 0 ≤ x ≤ 1e6.
import type { CheckedProblem } from '../problem/checked.js';

/** A bound stands for infinity from this size on, where one rounding is already about 1e-8… */
const HUGE_BOUND = 1e8;
/** …provided that it is also this many accuracies, so that rounding there would use up much of the accuracy. */
const HUGE_IN_ACCURACIES = 1e12;
/** Under a rate limit, so does a bound that an input would need this many samples to get to. */
const HUGE_IN_SAMPLES = 1e6;
/** Without a Cholesky factor, which doubles the digits to spare, so does one this many times the opposite bound. */
const LOPSIDED_RATIO = 1e6;
/** None does unless it is this many times the least size in the box: a narrow box far from zero is meant. */
const LEAST_RATIO = 1e3;
/** An open variable keeps the absolute accuracy up to at least this many accuracies, which is five digits. */
const LEAST_OPEN_SIZE = 1e5;
/** Beyond that, a controller is better off with an input that is right to nine digits than with the safe one. */
const RELATIVE_ACCURACY = 1e-9;

export interface Magnitude {
  /** For each variable, the size up to which the accuracy must hold. */
  readonly sizes: Float64Array;
  /** Some bound stands for infinity. A solve that goes beyond `sizes` must prove its own accuracy. */
  readonly open: boolean;
  /** A step is also solved if its error is within this share of its plan's largest entry. 0 unless open. */
  readonly relativeAccuracy: number;
}

/** The condition for a certificate, where the inputs can be larger than `size`. */
export function describeRelativeAccuracy(size: number): string {
  return `Inputs beyond about ${size.toExponential(0)}, where rounding takes over: there a solved step is within the accuracy or ${RELATIVE_ACCURACY} of its plan's largest input, whichever is more.`;
}

export function magnitudeOf(
  { lower, upper, factor, rateLimit, applied }: CheckedProblem,
  accuracy: number,
): Magnitude {
  let open = false;
  const sizes = lower.map((low, i) => {
    const [smaller, larger] = [Math.abs(low), Math.abs(upper[i])].sort((a, b) => a - b);
    const huge = Math.min(
      Math.max(HUGE_BOUND, HUGE_IN_ACCURACIES * accuracy),
      HUGE_IN_SAMPLES * Math.max(1, rateLimit?.[i % applied] ?? Infinity),
    );
    const isLopsided = !factor && larger >= LOPSIDED_RATIO * Math.max(1, smaller);
    const least = Math.abs(Math.min(Math.max(0, low), upper[i]));
    if (!(larger >= huge || isLopsided) || larger < LEAST_RATIO * least) return larger;
    open = true;
    return Math.max(smaller < huge ? smaller : least, LEAST_OPEN_SIZE * accuracy);
  });
  return { sizes, open, relativeAccuracy: open && factor ? RELATIVE_ACCURACY : 0 };
}
