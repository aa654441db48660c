// A first-order method works on the step d = x − centre. Its products then hold nothing larger than
// the box, whatever the gradient, and their rounding shrinks as the centre nears the minimiser.
import type { Backend } from '@kmpc/core';
import type { RowProducts } from '@kmpc/linalg/internal';
import type { Call } from '../method.js';
import type { CheckedProblem } from '../problem/checked.js';
import type { GradientMap } from '../problem/gradient.js';

/**
 * One call's problem, in the variable d. The cost's gradient at d is
 * gradient + H·d + Gᵀ·ρ·(G·d − clip(G·d + excess, rowLower, rowUpper)).
 * `excess` is how far each row lies beyond its limits at the centre. Those limits are shifted by the row's value
 * there, clipped to them.
 */
export interface ShiftedProblem
  extends Readonly<
    Record<'centre' | 'gradient' | 'lower' | 'upper' | 'excess' | 'rowLower' | 'rowUpper', Float64Array>
  > {
  readonly flops: number;
  /** Works out the rest from `centre`. */
  update(call: Call): void;
}

/** The products that a first-order method shares with its shifted problem. */
export interface Products {
  readonly gradientMap: GradientMap;
  readonly rows?: RowProducts;
  readonly backend: Backend;
}

export function createShiftedProblem(
  { n, softRows }: CheckedProblem,
  { gradientMap, rows }: Products,
): ShiftedProblem {
  const weights = softRows?.weights ?? new Float64Array(0);
  const m = weights.length;
  const [centre, gradient, lower, upper] = Array.from({ length: 4 }, () => new Float64Array(n));
  const [excess, rowLower, rowUpper, y] = Array.from({ length: 4 }, () => new Float64Array(m));

  function update(call: Call): void {
    gradientMap.apply(centre, call.linear, gradient);
    for (let i = 0; i < n; i++) {
      lower[i] = call.lower[i] - centre[i];
      upper[i] = call.upper[i] - centre[i];
    }
    if (!rows) return;
    y.fill(0);
    rows.forward(centre, y);
    for (let j = 0; j < m; j++) {
      const low = call.rowLower[j];
      const high = call.rowUpper[j];
      const nearest = Math.min(Math.max(y[j], low), high);
      excess[j] = y[j] - nearest;
      rowLower[j] = low - nearest;
      rowUpper[j] = high - nearest;
      y[j] = weights[j] * excess[j];
    }
    rows.backward(y, gradient);
  }

  const flops = gradientMap.flops + 2 * n + (rows ? rows.forwardFlops + rows.backwardFlops + 4 * m : 0);
  return { centre, gradient, lower, upper, excess, rowLower, rowUpper, flops, update };
}
