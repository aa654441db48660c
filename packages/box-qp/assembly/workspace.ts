// What the first-order kernels share. In src/first-order/, workspace.ts lays the memory out, and projection.ts
// explains the projection.

/** Counts, and addresses of arrays that are padded with minimisers to an even length. */
@unmanaged
export class Workspace {
  n: usize;
  m: usize;
  applied: usize;
  isRateConstrained: usize;
  steps: usize;
  earlyStop: usize;
  rows: usize;
  rowWeight: usize;
  limit: usize;
  weight: usize;
  squaredWeight: usize;
  centre: usize;
  gradient: usize;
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

/** On one lane: the scalar `min` and `max` spend most of their time on NaN and signed minimisers. */
function clipOne(x: f64, lower: v128, upper: v128): f64 {
  return f64x2.extract_lane(clip(f64x2.splat(x), lower, upper), 0);
}

/** A piece is 24 bytes: its left knot, its curvature and its intercept. The minimisers follow the last piece. */
function projectInput(work: Workspace, d: usize, first: usize, limit: f64): void {
  const stride = work.applied << 3;
  const end = work.n << 3;
  const pieces = work.pieces;
  let minimisers = pieces + 48 * (work.n / work.applied);
  const squaredWeight = load<f64>(work.squaredWeight + first);
  store<f64>(pieces, load<f64>(work.lower + first));
  store<f64>(pieces, squaredWeight, 8);
  store<f64>(pieces, -squaredWeight * load<f64>(d + first), 16);
  store<f64>(pieces, load<f64>(work.upper + first), 24);
  let i = first + stride;
  for (let last = pieces; ; last += 48, i += stride, minimisers += 8) {
    let at = pieces;
    for (let piece = pieces; piece <= last; piece += 24) {
      const knot = load<f64>(piece);
      if (load<f64>(piece, 8) * knot + load<f64>(piece, 16) < 0 && knot < load<f64>(piece, 24)) at = piece;
    }
    const crossing = -load<f64>(at, 16) / load<f64>(at, 8);
    const minimiser = clipOne(crossing, v128.load64_splat(at), v128.load64_splat(at, 24));
    store<f64>(minimisers, minimiser);
    if (i >= end) break;

    const shift = load<f64>(work.centre + i - stride) - load<f64>(work.centre + i);
    const down = shift - limit;
    const up = shift + limit;
    const weight = load<f64>(work.squaredWeight + i);
    const offset = -weight * load<f64>(d + i);
    const low = v128.load64_splat(work.lower + i);
    const high = v128.load64_splat(work.upper + i);
    for (let piece = last; piece >= at; piece -= 24) {
      const curvature = load<f64>(piece, 8);
      store<f64>(piece, clipOne(load<f64>(piece, 24) + up, low, high), 72);
      store<f64>(piece, curvature + weight, 56);
      store<f64>(piece, load<f64>(piece, 16) - curvature * up + offset, 64);
    }
    for (let piece = pieces; piece <= at; piece += 24) {
      const curvature = load<f64>(piece, 8);
      store<f64>(piece, clipOne(load<f64>(piece) + down, low, high));
      store<f64>(piece, curvature + weight, 8);
      store<f64>(piece, load<f64>(piece, 16) - curvature * down + offset, 16);
    }
    store<f64>(at, clipOne(minimiser + down, low, high), 24);
    store<f64>(at, weight, 32);
    store<f64>(at, offset, 40);
    store<f64>(at, clipOne(minimiser + up, low, high), 48);
  }
  let move = load<f64>(minimisers);
  for (i -= stride; i > first; i -= stride) {
    store<f64>(d + i, move);
    minimisers -= 8;
    const next = move - (load<f64>(work.centre + i - stride) - load<f64>(work.centre + i));
    move = clipOne(load<f64>(minimisers), f64x2.splat(next - limit), f64x2.splat(next + limit));
  }
  store<f64>(d + first, move);
}

/** Projects the step at `d` on its box and the rate constraints. */
export function project(work: Workspace, d: usize): void {
  const lower = work.lower;
  const upper = work.upper;
  const end = work.n << 3;
  if (!work.isRateConstrained) {
    for (let i: usize = 0; i < end; i += 16) {
      v128.store(d + i, clip(v128.load(d + i), v128.load(lower + i), v128.load(upper + i)));
    }
    return;
  }
  const stride = work.applied << 3;
  for (let first: usize = 0; first < stride; first += 8) {
    const limit = load<f64>(work.limit + first);
    if (limit < Infinity) {
      projectInput(work, d, first, limit);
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
