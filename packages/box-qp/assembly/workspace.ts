// What the first-order kernels share. src/frame.ts lays the memory out, and src/projection.ts is the twin
// of the projection.

/** Counts, and addresses of arrays that are padded with zeros to an even length. */
@unmanaged
export class Frame {
  n: usize;
  m: usize;
  applied: usize;
  isChained: usize;
  steps: usize;
  earlyStop: usize;
  rows: usize;
  rowWeight: usize;
  limit: usize;
  weight: usize;
  stiffness: usize;
  centre: usize;
  slope: usize;
  lower: usize;
  upper: usize;
  excess: usize;
  rowLower: usize;
  rowUpper: usize;
  pieces: usize;
}

/** The bytes of `count` doubles, padded. */
export function bytesOf(count: usize): usize {
  return ((count + 1) & ~1) << 3;
}

export function clip(x: v128, lower: v128, upper: v128): v128 {
  return f64x2.pmin(f64x2.pmax(x, lower), upper);
}

/** On one lane: the scalar `min` and `max` spend most of their time on NaN and signed zeros. */
function clipOne(x: f64, lower: v128, upper: v128): f64 {
  return f64x2.extract_lane(clip(f64x2.splat(x), lower, upper), 0);
}

/** A piece is 24 bytes: its left edge, its gain and its level. The zeros follow the last. */
function projectChain(frame: Frame, d: usize, first: usize, limit: f64): void {
  const stride = frame.applied << 3;
  const end = frame.n << 3;
  const pieces = frame.pieces;
  let zeros = pieces + 48 * (frame.n / frame.applied);
  const stiffness = load<f64>(frame.stiffness + first);
  store<f64>(pieces, load<f64>(frame.lower + first));
  store<f64>(pieces, stiffness, 8);
  store<f64>(pieces, -stiffness * load<f64>(d + first), 16);
  store<f64>(pieces, load<f64>(frame.upper + first), 24);
  let i = first + stride;
  for (let last = pieces; ; last += 48, i += stride, zeros += 8) {
    let at = pieces;
    for (let piece = pieces; piece <= last; piece += 24) {
      const edge = load<f64>(piece);
      if (load<f64>(piece, 8) * edge + load<f64>(piece, 16) < 0 && edge < load<f64>(piece, 24)) at = piece;
    }
    const root = -load<f64>(at, 16) / load<f64>(at, 8);
    const zero = clipOne(root, v128.load64_splat(at), v128.load64_splat(at, 24));
    store<f64>(zeros, zero);
    if (i >= end) break;

    const gap = load<f64>(frame.centre + i - stride) - load<f64>(frame.centre + i);
    const down = gap - limit;
    const up = gap + limit;
    const own = load<f64>(frame.stiffness + i);
    const pull = -own * load<f64>(d + i);
    const low = v128.load64_splat(frame.lower + i);
    const high = v128.load64_splat(frame.upper + i);
    for (let piece = last; piece >= at; piece -= 24) {
      const gain = load<f64>(piece, 8);
      store<f64>(piece, clipOne(load<f64>(piece, 24) + up, low, high), 72);
      store<f64>(piece, gain + own, 56);
      store<f64>(piece, load<f64>(piece, 16) - gain * up + pull, 64);
    }
    for (let piece = pieces; piece <= at; piece += 24) {
      const gain = load<f64>(piece, 8);
      store<f64>(piece, clipOne(load<f64>(piece) + down, low, high));
      store<f64>(piece, gain + own, 8);
      store<f64>(piece, load<f64>(piece, 16) - gain * down + pull, 16);
    }
    store<f64>(at, clipOne(zero + down, low, high), 24);
    store<f64>(at, own, 32);
    store<f64>(at, pull, 40);
    store<f64>(at, clipOne(zero + up, low, high), 48);
  }
  let move = load<f64>(zeros);
  for (i -= stride; i > first; i -= stride) {
    store<f64>(d + i, move);
    zeros -= 8;
    const next = move - (load<f64>(frame.centre + i - stride) - load<f64>(frame.centre + i));
    move = clipOne(load<f64>(zeros), f64x2.splat(next - limit), f64x2.splat(next + limit));
  }
  store<f64>(d + first, move);
}

/** Projects the step at `d` on its box and the rate limits. */
export function project(frame: Frame, d: usize): void {
  const lower = frame.lower;
  const upper = frame.upper;
  const end = frame.n << 3;
  if (!frame.isChained) {
    for (let i: usize = 0; i < end; i += 16) {
      v128.store(d + i, clip(v128.load(d + i), v128.load(lower + i), v128.load(upper + i)));
    }
    return;
  }
  const stride = frame.applied << 3;
  for (let first: usize = 0; first < stride; first += 8) {
    const limit = load<f64>(frame.limit + first);
    if (limit < Infinity) {
      projectChain(frame, d, first, limit);
      continue;
    }
    for (let i = first; i < end; i += stride) {
      store<f64>(
        d + i,
        clipOne(load<f64>(d + i), v128.load64_splat(lower + i), v128.load64_splat(upper + i)),
      );
    }
  }
}
