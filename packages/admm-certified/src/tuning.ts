// Chooses the penalties and the relaxation. Any choice is safe, because design.ts proves the rate of the result:
// the constants here only steer the search.
import {
  type Curvature,
  estimateDefinite,
  estimateLargest,
  LEAST_CONDITION_NUMBER,
  type Scaling,
  withRows,
} from '@kmpc/box-qp';
import type { Backend } from '@kmpc/core';
import { minimise } from './nelder-mead.js';
import { overshootOf, rateWithRows, type Splitting } from './rate.js';

/** Of the largest multiple of W that can be taken from H, the most that is. The rest keeps μ clear of zero. */
const MOST_SPARED = 0.6;
/** Rows that are weaker than this beside H are tuned as if they were this strong, which keeps t finite. */
const LEAST_ROW_RATIO = 1e-3;
/** About the logarithm of a box's size over an accuracy. It weighs the rate against the overshoot. */
const TYPICAL_LOG_REDUCTION = 12;
/** The search's coordinates are logarithms of factors on first guesses. These are the guesses of 1/α − 1 and `above`. */
const FIRST_DAMPING = 0.4;
const FIRST_ABOVE = 1.5;
/** ω is a power of 1/α, and a unit of its coordinate adds this to the exponent. Only ω near 1/α proves a rate. */
const OMEGA_STEP = 0.3;
/** At ω = 1/α, where some rate below 1 can always be proved, and with `below` at three quarters of its limit. */
const START = [0, 0, 0, -0.3, 0, 0];

/** Without soft rows, the best penalty is known: σ = √(μL). */
export function withoutRows({ mu, lipschitz }: Pick<Scaling, 'mu' | 'lipschitz'>): Splitting {
  return { sigma: Math.sqrt(mu * lipschitz), t: 1, alpha: 1, omega: 1, below: 0, above: 1, mu, lipschitz };
}

/** Returns, for a scaling, the splitting with the least count by the estimates. */
export function createTuner(curvature: Curvature, backend: Backend): (scaling: Scaling) => Splitting {
  const { hessian, rows } = curvature;
  if (!rows) return withoutRows;
  const mostBelow = MOST_SPARED / Math.max(rows.ratio, LEAST_ROW_RATIO);
  const spared = estimateDefinite(withRows(curvature, -mostBelow), backend);
  return ({ p, mu, lipschitz }) => {
    const muSpared = spared?.least(p) ?? 0;
    const largestOfHessian = estimateLargest(hessian, p);
    const largestOfRows = estimateLargest(rows.gram, p);
    // The least eigenvalue is concave in the share of W, and the largest is convex, so chords bound both.
    const splittingAt = ([sigma, t, alpha, below, above, omega]: number[]): Splitting => {
      const taken = Math.min(Math.exp(below), 1);
      const damping = FIRST_DAMPING * Math.exp(alpha);
      const added = FIRST_ABOVE * Math.exp(above);
      const least = mu + taken * (muSpared - mu);
      const most = lipschitz + (added - 1) * (added < 1 ? lipschitz - largestOfHessian : largestOfRows);
      return {
        sigma: Math.sqrt(least * most) * Math.exp(sigma),
        t: Math.exp(t) / Math.sqrt(rows.ratio + LEAST_ROW_RATIO),
        alpha: 1 / (1 + damping),
        omega: (1 + damping) ** (1 + OMEGA_STEP * omega),
        below: taken * mostBelow,
        above: added,
        mu: least,
        lipschitz: Math.max(most, LEAST_CONDITION_NUMBER * least),
      };
    };
    const count = (point: number[]): number => {
      const splitting = splittingAt(point);
      const reduction = TYPICAL_LOG_REDUCTION + Math.log(overshootOf(splitting, true));
      const steps = reduction / Math.log(1 / rateWithRows(splitting));
      return Number.isFinite(steps) ? steps : Number.MAX_VALUE;
    };
    return splittingAt(minimise(count, START));
  };
}
