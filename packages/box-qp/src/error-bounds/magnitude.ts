import type { CheckedProblem } from '../problem/checked.js';

export interface Reach {
  /** The size that each variable must be able to take within the accuracy. */
  readonly sizes: Float64Array;
  /** Some bound is so far that it stands for no bound. Calls that go near it must prove their own accuracy. */
  readonly open: boolean;
  /** A step is also solved if its error is within this share of its plan's largest entry. 0 unless open. */
  readonly share: number;
}

/** For a controller, an input that is right to nine digits is better than the safe one. */
const OPEN_SHARE = 1e-9;

/** For a certificate, where the inputs can be larger than `size`. */
export function describeOpenReach(size: number): string {
  return `Inputs beyond about ${size.toExponential(0)}, where rounding takes over: there a solved step is within the accuracy or ${OPEN_SHARE} of its plan's largest input, whichever is more.`;
}

/**
 * No solver holds an absolute accuracy at every size, so a design must tell the bounds that are meant
 * from those that are only far away, such as the 1e6 of 0 ≤ x ≤ 1e6.
 */
export function reachOf({ lower, upper, root, rateLimit, applied }: CheckedProblem, accuracy: number): Reach {
  let open = false;
  const sizes = lower.map((low, i) => {
    const [near, far] = [Math.abs(low), Math.abs(upper[i])].sort((a, b) => a - b);
    // Under a rate limit, a bound is also far if it is a million samples away.
    const limit = Math.min(
      Math.max(1e8, 1e12 * accuracy),
      1e6 * Math.max(1, rateLimit?.[i % applied] ?? Infinity),
    );
    // With a root there are twice the digits to spare, so fewer bounds need the benefit of the doubt.
    const isLopsided = !root && far >= 1e6 * Math.max(1, near);
    const nearest = Math.abs(Math.min(Math.max(0, low), upper[i]));
    if (!(far >= limit || isLopsided) || far < 1e3 * nearest) return far;
    open = true;
    return Math.max(near < limit ? near : nearest, 1e5 * accuracy);
  });
  return { sizes, open, share: open && root ? OPEN_SHARE : 0 };
}
