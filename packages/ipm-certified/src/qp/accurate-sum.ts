/**
 * A sum of products, with compensation for the rounding of its additions. However many terms it has, `value` is
 * within Number.EPSILON·`magnitude` of the exact sum, to first order.
 */
export interface AccurateSum {
  value: number;
  /** The sum of the terms' sizes. */
  magnitude: number;
  /** What the rounding of `value` has left out. */
  remainder: number;
}

/** The operations of `addProducts` for each term, and at most as many again for each call. */
export const TERM_FLOPS = 9;

export function createSum(): AccurateSum {
  return { value: NaN, magnitude: NaN, remainder: NaN };
}

export function clearSum(sum: AccurateSum): void {
  sum.value = sum.magnitude = sum.remainder = 0;
}

/** Adds a[p]·b[index[p]] for p from `from` up to `to`, or without an index a[p]·b[p]. */
export function addProducts(
  sum: AccurateSum,
  a: Float64Array,
  b: Float64Array,
  from: number,
  to: number,
  index?: Int32Array,
): void {
  let { value, magnitude, remainder } = sum;
  for (let p = from; p < to; p++) {
    const term = a[p] * b[index ? index[p] : p];
    // Knuth's two-sum gives the error of an addition exactly.
    const next = value + term;
    const taken = next - value;
    remainder += value - (next - taken) + (term - taken);
    value = next;
    magnitude += Math.abs(term);
  }
  sum.value = value + remainder;
  sum.remainder = remainder - (sum.value - value);
  sum.magnitude = magnitude;
}
