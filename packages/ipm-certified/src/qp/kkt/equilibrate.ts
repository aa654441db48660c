import { doubles } from '../arrays.js';
import type { KktMatrix } from './matrix.js';

/** The first passes bring the geometric mean of each row's extremes to 1, which undoes bad units best. */
const GEOMETRIC_PASSES = 3;
/** The rest are Ruiz's, for its largest entry. Each halves the logarithm of what is left. */
const RUIZ_PASSES = 3;
/** An entry smaller than this share of its row's largest may be noise, and must not set the scale. */
const SMALLEST_SHARE = 1e-8;
/** Keeps the products of scales far from overflow. */
const LARGEST_EXPONENT = 100;

/** Overwrites the matrix with S·M·S and returns the diagonal of S. It holds powers of two, which round nothing. */
export function equilibrate({ size, start, index, value }: KktMatrix): Float64Array {
  let [scale, next] = [doubles(size).fill(1), doubles(size)];
  for (let pass = 0; pass < GEOMETRIC_PASSES + RUIZ_PASSES; pass++, [scale, next] = [next, scale]) {
    for (let i = 0; i < size; i++) {
      let largest = 0;
      let least = Infinity;
      for (let p = start[i], end = start[i + 1]; p < end; p++) {
        const entry = Math.abs(value[p]) * scale[index[p]];
        if (entry > largest) largest = entry;
        if (entry < least) least = entry;
      }
      if (pass < GEOMETRIC_PASSES) largest *= Math.sqrt(Math.max(least / largest, SMALLEST_SHARE));
      next[i] = largest > 0 ? Math.sqrt(scale[i]) / Math.sqrt(largest) : 1;
    }
  }
  for (let i = 0; i < size; i++) {
    const exponent = Math.round(Math.log2(scale[i]));
    scale[i] = 2 ** Math.max(-LARGEST_EXPONENT, Math.min(exponent, LARGEST_EXPONENT));
  }
  for (let i = 0; i < size; i++) {
    for (let p = start[i], end = start[i + 1]; p < end; p++) value[p] *= scale[i] * scale[index[p]];
  }
  return scale;
}
