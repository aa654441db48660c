// Cuts a box to where the minimiser can lie, so that a far or infinite bound does no harm.
//
// For a feasible x and d = x* − x, optimality gives dᵀHd ≤ −∇f(x)ᵀd. Entries of the slope that push x
// against its bound can be left out of that, so √(dᵀHd) ≤ ‖V·(the rest)‖. Convexity also gives
// dᵀHd ≤ 2·(f(x) − f*), and f* is at least the unconstrained least of the quadratic part.
import type { Backend } from '@kmpc/core';
import { transpose } from '@kmpc/linalg';
import { createSparseMap, type RowProducts } from '@kmpc/linalg/internal';
import type { Call } from '../method.js';
import type { CheckedProblem } from '../problem/checked.js';
import type { Slope } from '../problem/gradient.js';

/** Room for the rounding of V. */
export const CUT_MARGIN = 1.5;

export interface Cut {
  readonly flops: number;
  /** Narrows `lower` and `upper`, which begin as copies of the call's. Under a rate limit they stay nested. */
  apply(call: Call, lower: Float64Array, upper: Float64Array): void;
}

/** The problem's metric must be resolved. `rows` is needed where it has soft rows. */
export function createCut(
  problem: CheckedProblem,
  slope: Slope,
  rows: Omit<RowProducts, 'packed'> | undefined,
  backend: Backend,
): Cut {
  const { n, applied, rateLimit, softRows } = problem;
  const { inverse, spread } = problem.metric();
  const [whiten, restore] = [inverse, transpose(inverse)].map((each) => createSparseMap(each, backend));
  const weights = softRows?.weights ?? new Float64Array(0);
  const [x, s, v, step, zero] = Array.from({ length: 5 }, () => new Float64Array(n));
  const y = new Float64Array(weights.length);

  function cutAbout(
    { linear, rowLower, rowUpper, lower: least, upper: most }: Call,
    lower: Float64Array,
    upper: Float64Array,
    first: boolean,
  ): void {
    slope.apply(x, linear, s);
    whiten.apply(s, zero, v);
    if (first) restore.apply(v, zero, step);
    let byCost = 0;
    for (let i = 0; i < n; i++) byCost += v[i] * v[i];
    if (rows) {
      y.fill(0);
      rows.forward(x, y);
      for (let j = 0; j < y.length; j++) {
        const excess = y[j] - Math.min(Math.max(y[j], rowLower[j]), rowUpper[j]);
        y[j] = weights[j] * excess;
        byCost += y[j] * excess;
      }
      rows.backward(y, s);
    }
    for (let i = 0; i < n; i++) if (s[i] > 0 ? x[i] <= least[i] : x[i] >= most[i]) s[i] = 0;
    whiten.apply(s, zero, v);
    let bySlope = 0;
    for (let i = 0; i < n; i++) bySlope += v[i] * v[i];
    const radius = CUT_MARGIN * Math.sqrt(Math.min(byCost, bySlope));
    // A reach that is NaN, from an idle variable or an overflow, cuts nothing.
    for (let i = 0; i < n; i++) {
      const reach = radius * spread[i];
      const low = x[i] - reach;
      const high = x[i] + reach;
      if (low > lower[i]) lower[i] = Math.min(low, upper[i]);
      if (high < upper[i]) upper[i] = Math.max(high, lower[i]);
    }
  }

  function apply(call: Call, lower: Float64Array, upper: Float64Array): void {
    // Two points are tried: the nearest to zero, and the unconstrained minimiser made feasible.
    for (let i = 0; i < n; i++) x[i] = Math.min(Math.max(0, lower[i]), upper[i]);
    cutAbout(call, lower, upper, true);
    for (let i = 0; i < n; i++) {
      let wanted = x[i] - step[i];
      if (rateLimit && i >= applied) {
        const limit = rateLimit[i % applied];
        wanted = Math.min(Math.max(wanted, x[i - applied] - limit), x[i - applied] + limit);
      }
      x[i] = Math.min(Math.max(wanted, call.lower[i]), call.upper[i]);
    }
    cutAbout(call, lower, upper, false);
    for (let i = applied; rateLimit && i < n; i++) {
      const limit = rateLimit[i % applied];
      lower[i] = Math.min(Math.max(lower[i], lower[i - applied] - limit), lower[i - applied]);
      upper[i] = Math.max(Math.min(upper[i], upper[i - applied] + limit), upper[i - applied]);
    }
  }

  const rowFlops = rows ? rows.forwardFlops + rows.backwardFlops + 4 * y.length : 0;
  const pass = slope.flops + 2 * whiten.flops + rowFlops + 7 * n + 2;
  return { flops: 2 * pass + restore.flops + n + (rateLimit ? 4 * (n - applied) : 0), apply };
}
