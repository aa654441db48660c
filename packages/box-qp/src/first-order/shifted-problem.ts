// A first-order method works on the step d = x − centre. Its products then hold nothing larger than
// the box, whatever the gradient, and their rounding shrinks as the centre nears the minimiser.
import type { Backend } from '@kmpc/core';
import type { RowProducts } from '@kmpc/linalg/internal';
import type { Call } from '../method.js';
import type { CheckedProblem } from '../problem/checked.js';
import type { Slope } from '../problem/gradient.js';

/**
 * One call's problem, seen from `centre`. The cost's slope at d is
 * slope + H·d + Gᵀ·ρ·(G·d − clip(G·d + excess, rowLower, rowUpper)).
 */
export interface Origin
  extends Readonly<
    Record<'centre' | 'slope' | 'lower' | 'upper' | 'excess' | 'rowLower' | 'rowUpper', Float64Array>
  > {
  readonly flops: number;
  /** Works out the rest from `centre`. */
  place(call: Call): void;
}

/** The products that a first-order method shares with its origin. */
export interface Products {
  readonly slope: Slope;
  readonly rows?: RowProducts;
  readonly backend: Backend;
}

export function createOrigin({ n, softRows }: CheckedProblem, { slope: map, rows }: Products): Origin {
  const weights = softRows?.weights ?? new Float64Array(0);
  const m = weights.length;
  const [centre, slope, lower, upper] = Array.from({ length: 4 }, () => new Float64Array(n));
  const [excess, rowLower, rowUpper, y] = Array.from({ length: 4 }, () => new Float64Array(m));

  function place(call: Call): void {
    map.apply(centre, call.linear, slope);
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
    rows.backward(y, slope);
  }

  const flops = map.flops + 2 * n + (rows ? rows.forwardFlops + rows.backwardFlops + 4 * m : 0);
  return { centre, slope, lower, upper, excess, rowLower, rowUpper, flops, place };
}
