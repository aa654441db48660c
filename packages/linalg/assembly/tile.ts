// A panel is a strip of four columns, stored row after row: 32 bytes a row. A tile is four such rows.

/** a − s·b */
export function subtractScaled(a: v128, s: v128, b: v128): v128 {
  return f64x2.sub(a, f64x2.mul(s, b));
}

/** a + s·b */
export function addScaled(a: v128, s: v128, b: v128): v128 {
  return f64x2.add(a, f64x2.mul(s, b));
}

export function sumLanes(a: v128): f64 {
  return f64x2.extract_lane(a, 0) + f64x2.extract_lane(a, 1);
}

/**
 * out = start − leftᵀ·right, for tiles `out` and `start` and two panels of `rows` rows.
 * The tile stays in eight registers, so each row costs six loads for 32 operations.
 */
export function subtractProduct(out: usize, start: usize, left: usize, right: usize, rows: usize): void {
  let a0 = v128.load(start);
  let a1 = v128.load(start, 16);
  let b0 = v128.load(start, 32);
  let b1 = v128.load(start, 48);
  let c0 = v128.load(start, 64);
  let c1 = v128.load(start, 80);
  let d0 = v128.load(start, 96);
  let d1 = v128.load(start, 112);
  for (const end = left + (rows << 5); left < end; left += 32, right += 32) {
    const r0 = v128.load(right);
    const r1 = v128.load(right, 16);
    let s = v128.load64_splat(left);
    a0 = subtractScaled(a0, s, r0);
    a1 = subtractScaled(a1, s, r1);
    s = v128.load64_splat(left, 8);
    b0 = subtractScaled(b0, s, r0);
    b1 = subtractScaled(b1, s, r1);
    s = v128.load64_splat(left, 16);
    c0 = subtractScaled(c0, s, r0);
    c1 = subtractScaled(c1, s, r1);
    s = v128.load64_splat(left, 24);
    d0 = subtractScaled(d0, s, r0);
    d1 = subtractScaled(d1, s, r1);
  }
  v128.store(out, a0);
  v128.store(out, a1, 16);
  v128.store(out, b0, 32);
  v128.store(out, b1, 48);
  v128.store(out, c0, 64);
  v128.store(out, c1, 80);
  v128.store(out, d0, 96);
  v128.store(out, d1, 112);
}

/** tile = L⁻¹·tile, where `lower` holds l10, l20, l21, l30, l31, l32 of a unit lower triangle. */
export function eliminate(tile: usize, lower: usize): void {
  for (const end = tile + 32; tile < end; tile += 16) {
    const r0 = v128.load(tile);
    const r1 = subtractScaled(v128.load(tile, 32), v128.load64_splat(lower), r0);
    let r2 = subtractScaled(v128.load(tile, 64), v128.load64_splat(lower, 8), r0);
    let r3 = subtractScaled(v128.load(tile, 96), v128.load64_splat(lower, 24), r0);
    r2 = subtractScaled(r2, v128.load64_splat(lower, 16), r1);
    r3 = subtractScaled(r3, v128.load64_splat(lower, 32), r1);
    v128.store(tile, r1, 32);
    v128.store(tile, r2, 64);
    v128.store(tile, subtractScaled(r3, v128.load64_splat(lower, 40), r2), 96);
  }
}
