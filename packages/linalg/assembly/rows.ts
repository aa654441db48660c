// Products with the soft rows G. src/kernels/row-layout.ts packs them, and src/kernels/row-products.ts holds the twin.
import { addScaled, sumLanes } from './tile';

/** The head of the packed rows. These are offsets from it in bytes, and the columns' offsets follow. */
@unmanaged
class Rows {
  strips: usize;
  groups: usize;
  end: usize;
  entries: usize;
}

/** One strip of G·x. Its height is the size of `Height`, so that each height is compiled apart. */
function addStrip<Height>(entries: usize, at: usize, x: usize, columns: usize, out: usize): void {
  const end = at + (columns << 2);
  if (sizeof<Height>() === 1) {
    let sum = load<f64>(out);
    for (; at < end; at += 4, x += 8) sum += load<f64>(entries + load<usize>(at)) * load<f64>(x);
    store<f64>(out, sum);
    return;
  }
  let y0 = v128.load(out);
  let y1 = sizeof<Height>() > 2 ? v128.load(out, 16) : y0;
  let y2 = sizeof<Height>() > 4 ? v128.load(out, 32) : y0;
  let y3 = sizeof<Height>() > 4 ? v128.load(out, 48) : y0;
  let y4 = sizeof<Height>() > 8 ? v128.load(out, 64) : y0;
  let y5 = sizeof<Height>() > 8 ? v128.load(out, 80) : y0;
  let y6 = sizeof<Height>() > 8 ? v128.load(out, 96) : y0;
  let y7 = sizeof<Height>() > 8 ? v128.load(out, 112) : y0;
  for (; at < end; at += 4, x += 8) {
    const column = entries + load<usize>(at);
    const s = v128.load64_splat(x);
    y0 = addScaled(y0, s, v128.load(column));
    if (sizeof<Height>() > 2) y1 = addScaled(y1, s, v128.load(column, 16));
    if (sizeof<Height>() > 4) {
      y2 = addScaled(y2, s, v128.load(column, 32));
      y3 = addScaled(y3, s, v128.load(column, 48));
    }
    if (sizeof<Height>() > 8) {
      y4 = addScaled(y4, s, v128.load(column, 64));
      y5 = addScaled(y5, s, v128.load(column, 80));
      y6 = addScaled(y6, s, v128.load(column, 96));
      y7 = addScaled(y7, s, v128.load(column, 112));
    }
  }
  v128.store(out, y0);
  if (sizeof<Height>() > 2) v128.store(out, y1, 16);
  if (sizeof<Height>() > 4) {
    v128.store(out, y2, 32);
    v128.store(out, y3, 48);
  }
  if (sizeof<Height>() > 8) {
    v128.store(out, y4, 64);
    v128.store(out, y5, 80);
    v128.store(out, y6, 96);
    v128.store(out, y7, 112);
  }
}

/** out += G·x */
export function rowsForward(packed: usize, x: usize, out: usize): void {
  const rows = changetype<Rows>(packed);
  const at = packed + offsetof<Rows>();
  for (let strip = packed + rows.strips; strip < packed + rows.groups; strip += 12) {
    const down = load<usize>(strip) << 3;
    const height = load<usize>(strip, 4);
    const columns = load<usize>(strip, 8);
    const entries = packed + rows.entries + down;
    if (height === 16) addStrip<v128>(entries, at, x, columns, out + down);
    else if (height === 8) addStrip<u64>(entries, at, x, columns, out + down);
    else if (height === 4) addStrip<u32>(entries, at, x, columns, out + down);
    else if (height === 2) addStrip<u16>(entries, at, x, columns, out + down);
    else addStrip<u8>(entries, at, x, columns, out + down);
  }
}

/** One group of Gᵀ·y, on the bytes `from` to `to` of each column. Its width is the size of `Width`. */
function addGroup<Width>(entries: usize, at: usize, y: usize, from: usize, to: usize, out: usize): void {
  const isWide = sizeof<Width>() > 1;
  for (; ((to - from) & 31) !== 0; from += 8) {
    for (let k: usize = 0; k < sizeof<Width>(); k++) {
      const entry = load<f64>(entries + load<usize>(at + (k << 2)) + from);
      store<f64>(out + (k << 3), load<f64>(out + (k << 3)) + entry * load<f64>(y + from));
    }
  }
  let a = entries + load<usize>(at) + from;
  let b = isWide ? entries + load<usize>(at, 4) + from : a;
  let c = isWide ? entries + load<usize>(at, 8) + from : a;
  let d = isWide ? entries + load<usize>(at, 12) + from : a;
  let a0 = f64x2.splat(0);
  let a1 = a0;
  let b0 = a0;
  let b1 = a0;
  let c0 = a0;
  let c1 = a0;
  let d0 = a0;
  let d1 = a0;
  const end = y + to;
  for (y += from; y < end; y += 32, a += 32, b += 32, c += 32, d += 32) {
    const y0 = v128.load(y);
    const y1 = v128.load(y, 16);
    a0 = addScaled(a0, y0, v128.load(a));
    a1 = addScaled(a1, y1, v128.load(a, 16));
    if (sizeof<Width>() === 1) continue;
    b0 = addScaled(b0, y0, v128.load(b));
    b1 = addScaled(b1, y1, v128.load(b, 16));
    c0 = addScaled(c0, y0, v128.load(c));
    c1 = addScaled(c1, y1, v128.load(c, 16));
    d0 = addScaled(d0, y0, v128.load(d));
    d1 = addScaled(d1, y1, v128.load(d, 16));
  }
  store<f64>(out, load<f64>(out) + sumLanes(f64x2.add(a0, a1)));
  if (!isWide) return;
  store<f64>(out, load<f64>(out, 8) + sumLanes(f64x2.add(b0, b1)), 8);
  store<f64>(out, load<f64>(out, 16) + sumLanes(f64x2.add(c0, c1)), 16);
  store<f64>(out, load<f64>(out, 24) + sumLanes(f64x2.add(d0, d1)), 24);
}

/** out += Gᵀ·y */
export function rowsBackward(packed: usize, y: usize, out: usize): void {
  const rows = changetype<Rows>(packed);
  const entries = packed + rows.entries;
  for (let group = packed + rows.groups; group < packed + rows.end; group += 16) {
    const column = load<usize>(group);
    const at = packed + offsetof<Rows>() + (column << 2);
    const from = load<usize>(group, 8) << 3;
    const to = load<usize>(group, 12) << 3;
    if (load<usize>(group, 4) === 1) addGroup<u8>(entries, at, y, from, to, out + (column << 3));
    else addGroup<u32>(entries, at, y, from, to, out + (column << 3));
  }
}
