import { type Call, type CheckedProblem, createCut, type Slope } from '@kmpc/box-qp';
import type { Backend } from '@kmpc/core';
import type { IpmDesign } from '../design.js';
import type { Rows } from '../path.js';
import { PIN_MARGIN } from './variation.js';

/** A half-width below this is none: its reciprocal's square would overflow. */
export const NO_WIDTH = 1e-140;

/** One call's problem on the smallest box that is known to hold its minimiser. Each array has an entry for each pair. */
export interface Frame extends Readonly<Record<'lower' | 'upper' | 'centre' | 'halfWidth', Float64Array>> {
  /** The slope at the centre, times the half-width: the paper's h. */
  readonly h: Float64Array;
  readonly flops: number;
  place(call: Call): void;
}

export function createFrame(
  problem: CheckedProblem,
  { pairs, variation }: IpmDesign,
  slope: Slope,
  rows: Rows | undefined,
  backend: Backend,
): Frame {
  const { n, applied, rateLimit, softRows } = problem;
  const { stiffness, resolved } = problem.metric();
  const { rowGain, rowReach, slope: slopeReach } = variation;
  const weights = softRows?.weights ?? new Float64Array(0);
  const m = weights.length;
  const cut = resolved && !problem.varying ? createCut(problem, slope, rows, backend) : undefined;
  const [lower, upper, centre, halfWidth, h] = Array.from({ length: 5 }, () => new Float64Array(pairs));
  const y = new Float64Array(m);
  const box = { size: 0.5 };
  for (let k = n + m; rateLimit && k < pairs; k++) {
    // A link without a limit is given no width, and then takes no part.
    const limit = rateLimit[(k - n - m) % applied];
    halfWidth[k] = limit < Infinity ? limit : 0;
  }

  function measure(from: number, to: number): void {
    for (let i = from; i < to; i++) {
      const half = (upper[i] - lower[i]) / 2;
      halfWidth[i] = half < NO_WIDTH ? 0 : half;
      centre[i] = lower[i] + half;
    }
  }

  /** Leaves the quadratic part's slope in h, and the rows in y. */
  function evaluate(linear: Float64Array): void {
    measure(0, n);
    let size = 0;
    for (let i = 0; i < n; i++) size += stiffness[i] * halfWidth[i];
    box.size = size;
    slope.apply(centre, linear, h);
    y.fill(0);
    rows?.forward(centre, y);
  }

  function pin({ linear, rowLower, rowUpper }: Call): void {
    evaluate(linear);
    for (let k = 0; k < m; k++)
      y[k] = weights[k] * (y[k] - Math.min(Math.max(y[k], rowLower[k]), rowUpper[k]));
    rows?.backward(y, h);
    for (let i = 0; i < n; i++) {
      const threshold = PIN_MARGIN * Math.min(stiffness[i] * box.size, slopeReach[i]);
      if (h[i] > threshold) upper[i] = lower[i];
      if (h[i] < -threshold) lower[i] = upper[i];
    }
  }

  function place(call: Call): void {
    for (let i = 0; i < n; i++) {
      lower[i] = call.lower[i];
      upper[i] = call.upper[i];
    }
    cut?.apply(call, lower, upper);
    // A rate limit can hold a variable off the bound that its slope points to.
    if (!rateLimit) pin(call);
    evaluate(call.linear);
    // The best slack is its row clipped to the limits, so its box is the row's range, clipped.
    for (let k = 0; k < m; k++) {
      const reach = Math.min(rowGain[k] * box.size, rowReach[k]);
      lower[n + k] = Math.min(Math.max(y[k] - reach, call.rowLower[k]), call.rowUpper[k]);
      upper[n + k] = Math.min(Math.max(y[k] + reach, call.rowLower[k]), call.rowUpper[k]);
    }
    measure(n, n + m);
    for (let k = 0; k < m; k++) {
      y[k] = weights[k] * (y[k] - centre[n + k]);
      h[n + k] = -y[k];
    }
    rows?.backward(y, h);
    for (let i = 0; i < n + m; i++) h[i] *= halfWidth[i];
  }

  const evaluation = 5 * n + slope.flops + (rows ? rows.forwardFlops + rows.backwardFlops : 0);
  const pinning = rateLimit ? 0 : evaluation + 2 * m + 2 * n;
  return {
    lower,
    upper,
    centre,
    halfWidth,
    h,
    flops: (cut?.flops ?? 0) + pinning + evaluation + n + 9 * m,
    place,
  };
}
