// Bound tightening: narrows a box to where the minimiser can lie, so that a huge or infinite bound does no harm.
//
// Take a feasible x, d = x* − x, and V with VᵀV = H⁻¹. There are two bounds on dᵀHd, and the smaller is used.
// - Optimality gives dᵀHd ≤ −∇f(x)ᵀd. Entries of the gradient that press x against its bound only lower the right
//   side, so dᵀHd ≤ ‖V·r‖², where r is the projected gradient, which has zeros in their place.
// - Convexity gives dᵀHd ≤ 2·(f(x) − f*), and f* is at least the unconstrained minimum of the quadratic part.
// Then |dᵢ| ≤ sensitivityᵢ·√(dᵀHd).
import type { Backend } from '@kmpc/core';
import { transpose } from '@kmpc/linalg';
import { createSparseMap, type RowProducts } from '@kmpc/linalg/internal';
import type { Call } from '../method.js';
import type { CheckedProblem } from '../problem/checked.js';
import type { GradientMap } from '../problem/gradient.js';

/** The radius is widened by this, since V may be the inverse of a nearly singular factor, and badly rounded. */
export const TIGHTENING_MARGIN = 1.5;

export interface BoundTightening {
  readonly flops: number;
  /** Narrows `lower` and `upper`, which begin as copies of the call's. Under a rate limit they stay nested. */
  apply(call: Call, lower: Float64Array, upper: Float64Array): void;
}

/** The Hessian must be definite. `rows` is needed where the problem has soft rows. */
export function createBoundTightening(
  problem: CheckedProblem,
  gradientMap: GradientMap,
  rows: Omit<RowProducts, 'packed'> | undefined,
  backend: Backend,
): BoundTightening {
  const { n, applied, rateLimit, softRows } = problem;
  const { inverseFactor, sensitivity } = problem.conditioning();
  const [V, transposed] = [inverseFactor, transpose(inverseFactor)].map((each) =>
    createSparseMap(each, backend),
  );
  const weights = softRows?.weights ?? new Float64Array(0);
  const [x, gradient, v, newtonStep, zero] = Array.from({ length: 5 }, () => new Float64Array(n));
  const y = new Float64Array(weights.length);

  /** Tightens about the feasible point x. The first time, x − newtonStep becomes the unconstrained minimiser. */
  function tightenAbout(call: Call, lower: Float64Array, upper: Float64Array, isFirst: boolean): void {
    const { linear, rowLower, rowUpper, lower: least, upper: most } = call;
    gradientMap.apply(x, linear, gradient);
    V.apply(gradient, zero, v);
    if (isFirst) transposed.apply(v, zero, newtonStep);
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
      rows.backward(y, gradient);
    }
    for (let i = 0; i < n; i++) if (gradient[i] > 0 ? x[i] <= least[i] : x[i] >= most[i]) gradient[i] = 0;
    V.apply(gradient, zero, v);
    let byGradient = 0;
    for (let i = 0; i < n; i++) byGradient += v[i] * v[i];
    const radius = TIGHTENING_MARGIN * Math.sqrt(Math.min(byCost, byGradient));
    // A distance that is NaN, from a linear variable or an overflow, leaves the bounds as they are.
    for (let i = 0; i < n; i++) {
      const distance = radius * sensitivity[i];
      const low = x[i] - distance;
      const high = x[i] + distance;
      if (low > lower[i]) lower[i] = Math.min(low, upper[i]);
      if (high < upper[i]) upper[i] = Math.max(high, lower[i]);
    }
  }

  function apply(call: Call, lower: Float64Array, upper: Float64Array): void {
    // Two points are tried: the nearest to zero, and the unconstrained minimiser made feasible.
    for (let i = 0; i < n; i++) x[i] = Math.min(Math.max(0, lower[i]), upper[i]);
    tightenAbout(call, lower, upper, true);
    for (let i = 0; i < n; i++) {
      let wanted = x[i] - newtonStep[i];
      if (rateLimit && i >= applied) {
        const limit = rateLimit[i % applied];
        wanted = Math.min(Math.max(wanted, x[i - applied] - limit), x[i - applied] + limit);
      }
      x[i] = Math.min(Math.max(wanted, call.lower[i]), call.upper[i]);
    }
    tightenAbout(call, lower, upper, false);
    // Each move's box must again hold that of the move before, and pass it by at most the rate limit.
    for (let i = applied; rateLimit && i < n; i++) {
      const limit = rateLimit[i % applied];
      lower[i] = Math.min(Math.max(lower[i], lower[i - applied] - limit), lower[i - applied]);
      upper[i] = Math.max(Math.min(upper[i], upper[i - applied] + limit), upper[i - applied]);
    }
  }

  const rowFlops = rows ? rows.forwardFlops + rows.backwardFlops + 4 * y.length : 0;
  const perPoint = gradientMap.flops + 2 * V.flops + rowFlops + 7 * n + 2;
  return { flops: 2 * perPoint + transposed.flops + n + (rateLimit ? 4 * (n - applied) : 0), apply };
}
