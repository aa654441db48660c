// Kernels for normal equations. They are a module of their own, which the solvers' bundles leave out.
import { subtractProduct } from '../tile';

/**
 * Subtracts XᵀX from the upper tiles of `out`, for `rows` rows of X that lie `rowBytes` apart. X is first copied into
 * `count` panels, so its last panel may hold numbers from beyond the end of a row.
 */
export function subtractGram(
  out: usize,
  x: usize,
  rowBytes: usize,
  rows: usize,
  panels: usize,
  count: usize,
): void {
  const panelBytes = rows << 5;
  for (let i: usize = 0, to = panels; i < count; i++) {
    for (let from = x + (i << 5), end = to + panelBytes; to < end; to += 32, from += rowBytes) {
      v128.store(to, v128.load(from));
      v128.store(to, v128.load(from, 16), 16);
    }
  }
  for (let i: usize = 0; i < count; i++) {
    for (let j = i; j < count; j++) {
      const tile = out + ((i * count + j) << 7);
      subtractProduct(tile, tile, panels + i * panelBytes, panels + j * panelBytes, rows);
    }
  }
}

/** g·a + h·b */
function combine(g: v128, a: v128, h: v128, b: v128): v128 {
  return f64x2.add(f64x2.mul(g, a), f64x2.mul(h, b));
}

/**
 * Adds `count` rows to the `bytes` bytes at `out`, two rows at a time. `sources` holds where each begins, as a 32-bit
 * count of doubles, and `gains` its factor. `count` is even.
 */
export function addRows(out: usize, bytes: usize, sources: usize, gains: usize, count: usize): void {
  let at: usize = 0;
  // Eight columns at a time share the loads of the addresses and the gains.
  for (; at + 64 <= bytes; at += 64) {
    let s0 = v128.load(out + at);
    let s1 = v128.load(out + at, 16);
    let s2 = v128.load(out + at, 32);
    let s3 = v128.load(out + at, 48);
    for (let j: usize = 0; j < count; j += 2) {
      const a = at + (load<usize>(sources + (j << 2)) << 3);
      const b = at + (load<usize>(sources + (j << 2), 4) << 3);
      const g = v128.load64_splat(gains + (j << 3));
      const h = v128.load64_splat(gains + (j << 3), 8);
      s0 = f64x2.add(s0, combine(g, v128.load(a), h, v128.load(b)));
      s1 = f64x2.add(s1, combine(g, v128.load(a, 16), h, v128.load(b, 16)));
      s2 = f64x2.add(s2, combine(g, v128.load(a, 32), h, v128.load(b, 32)));
      s3 = f64x2.add(s3, combine(g, v128.load(a, 48), h, v128.load(b, 48)));
    }
    v128.store(out + at, s0);
    v128.store(out + at, s1, 16);
    v128.store(out + at, s2, 32);
    v128.store(out + at, s3, 48);
  }
  for (; at < bytes; at += 16) {
    let sum = v128.load(out + at);
    for (let j: usize = 0; j < count; j += 2) {
      const a = v128.load(at + (load<usize>(sources + (j << 2)) << 3));
      const b = v128.load(at + (load<usize>(sources + (j << 2), 4) << 3));
      const gain = gains + (j << 3);
      sum = f64x2.add(sum, combine(v128.load64_splat(gain), a, v128.load64_splat(gain, 8), b));
    }
    if (at + 8 < bytes) v128.store(out + at, sum);
    else store<f64>(out + at, f64x2.extract_lane(sum, 0));
  }
}
