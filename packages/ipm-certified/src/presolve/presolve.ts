// Presolve. It shrinks a call's box by bound tightening and variable fixing, gives each soft row's slack a box,
// and evaluates the paper's h, which completes step 1 of Algorithm 1.
import {
  type Call,
  type CheckedProblem,
  createBoundTightening,
  type GradientMap,
  UNSET_DOUBLE,
} from '@kmpc/box-qp';
import type { Backend } from '@kmpc/core';
import type { IpmDesign } from '../design.js';
import type { Rows } from '../path.js';
import { FIXING_MARGIN } from './variation.js';

/** A half-width below this counts as zero, since its reciprocal's square would overflow. */
export const LEAST_HALF_WIDTH = 1e-140;

/** One call's problem on the smallest box that is known to hold its minimiser. Each array has an entry for each pair. */
export interface Presolved
  extends Readonly<Record<'lower' | 'upper' | 'centre' | 'halfWidth', Float64Array>> {
  /** The gradient at the centre, times the half-width: the paper's h. */
  readonly h: Float64Array;
  readonly flops: number;
  /** Fills the arrays for this call. */
  update(call: Call): void;
}

export function createPresolve(
  problem: CheckedProblem,
  { pairs, variation }: IpmDesign,
  gradientMap: GradientMap,
  rows: Rows | undefined,
  backend: Backend,
): Presolved {
  const { n, applied, rateLimit, softRows } = problem;
  const { columnNorms, isDefinite } = problem.conditioning();
  const { rowGain, rowRange, gradient: gradientRange } = variation;
  const weights = softRows?.weights ?? new Float64Array(0);
  const m = weights.length;
  const tightening =
    isDefinite && !problem.varying ? createBoundTightening(problem, gradientMap, rows, backend) : undefined;
  const [lower, upper, centre, halfWidth, h] = Array.from({ length: 5 }, () => new Float64Array(pairs));
  const y = new Float64Array(m);
  const box = { size: UNSET_DOUBLE };
  for (let k = n + m; rateLimit && k < pairs; k++) {
    // A rate constraint without a limit is given no width, and then takes no part.
    const limit = rateLimit[(k - n - m) % applied];
    halfWidth[k] = limit < Infinity ? limit : 0;
  }

  function centreBoxes(from: number, to: number): void {
    for (let i = from; i < to; i++) {
      const half = (upper[i] - lower[i]) / 2;
      halfWidth[i] = half < LEAST_HALF_WIDTH ? 0 : half;
      centre[i] = lower[i] + half;
    }
  }

  /** At the box's centre, leaves the quadratic part's gradient in h and the rows in y. Also measures the box. */
  function evaluate(linear: Float64Array): void {
    centreBoxes(0, n);
    let size = 0;
    for (let i = 0; i < n; i++) size += columnNorms[i] * halfWidth[i];
    box.size = size;
    gradientMap.apply(centre, linear, h);
    y.fill(0);
    rows?.forward(centre, y);
  }

  /** A gradient that is larger than it can vary over the box keeps its sign, so its variable lies at a bound. */
  function fixVariables({ linear, rowLower, rowUpper }: Call): void {
    evaluate(linear);
    for (let k = 0; k < m; k++)
      y[k] = weights[k] * (y[k] - Math.min(Math.max(y[k], rowLower[k]), rowUpper[k]));
    rows?.backward(y, h);
    for (let i = 0; i < n; i++) {
      const threshold = FIXING_MARGIN * Math.min(columnNorms[i] * box.size, gradientRange[i]);
      if (h[i] > threshold) upper[i] = lower[i];
      if (h[i] < -threshold) lower[i] = upper[i];
    }
  }

  function update(call: Call): void {
    for (let i = 0; i < n; i++) {
      lower[i] = call.lower[i];
      upper[i] = call.upper[i];
    }
    tightening?.apply(call, lower, upper);
    // A rate limit can hold a variable off the bound that its gradient points to.
    if (!rateLimit) fixVariables(call);
    evaluate(call.linear);
    // The best slack is its row clipped to the limits, so its box is the row's range, clipped.
    for (let k = 0; k < m; k++) {
      const range = Math.min(rowGain[k] * box.size, rowRange[k]);
      lower[n + k] = Math.min(Math.max(y[k] - range, call.rowLower[k]), call.rowUpper[k]);
      upper[n + k] = Math.min(Math.max(y[k] + range, call.rowLower[k]), call.rowUpper[k]);
    }
    centreBoxes(n, n + m);
    for (let k = 0; k < m; k++) {
      y[k] = weights[k] * (y[k] - centre[n + k]);
      h[n + k] = -y[k];
    }
    rows?.backward(y, h);
    for (let i = 0; i < n + m; i++) h[i] *= halfWidth[i];
  }

  const evaluation = 5 * n + gradientMap.flops + (rows ? rows.forwardFlops + rows.backwardFlops : 0);
  const fixing = rateLimit ? 0 : evaluation + 2 * m + 2 * n;
  return {
    lower,
    upper,
    centre,
    halfWidth,
    h,
    flops: (tightening?.flops ?? 0) + fixing + evaluation + n + 9 * m,
    update,
  };
}
