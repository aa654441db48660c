// Holds a run-time signal, and checks each new value. Nothing here throws, or allocates after set-up.
import { copyBound, copyFinite, type VectorLike } from '@kmpc/core';

type Sides<Side> = { readonly min: Side; readonly max: Side };

export interface Shape {
  /** The values for one sample. */
  readonly width: number;
  /** How many samples are held: 1, the default, without a preview. */
  readonly samples?: number;
  /** A shorter preview that a caller may give instead. */
  readonly fewerSamples?: number;
  /** The first of those, counted from the present one. Default 0. */
  readonly firstSample?: number;
  /** Of bounds: one sample's values after a reset. */
  readonly designed?: Sides<Float64Array>;
  /** Bounds that are given are clipped to the designed ones. */
  readonly narrows?: boolean;
  /** This design has no use for it, so it is neither checked nor kept. */
  readonly ignored?: boolean;
}

export interface Store {
  readonly shape: Shape;
  /** The values, or for bounds the `min` and the `max`. Each goes sample after sample. */
  readonly sides: readonly Float64Array[];
  /** New bounds wait here until all of them are checked. */
  readonly staged: readonly Float64Array[];
  /** A buffer for each length that a caller may give. */
  readonly buffers: readonly Float64Array[];
  /** It has been given since the reset. */
  given: boolean;
  /** Set with each new value, for the stage that reads it to clear. */
  changed: boolean;
}

export function createStore(shape: Shape, place?: Float64Array): Store {
  const { width, samples = 1, fewerSamples = 1, designed } = shape;
  const side = (): Float64Array => new Float64Array(width * samples);
  const store = {
    shape,
    sides: designed ? [side(), side()] : [place ?? side()],
    staged: designed ? [side(), side()] : [],
    buffers: [...new Set([1, fewerSamples, samples])].map((count) => new Float64Array(count * width)),
    given: false,
    changed: true,
  };
  resetStore(store);
  return store;
}

/** Copies one or more samples, and holds the last to the end. */
function extend(from: Float64Array, to: Float64Array, width: number): void {
  for (let i = 0; i < from.length; i++) to[i] = from[i];
  for (let i = from.length; i < to.length; i++) to[i] = to[i - width];
}

export function resetStore(store: Store): void {
  const { designed, width } = store.shape;
  if (designed) {
    extend(designed.min, store.sides[0], width);
    extend(designed.max, store.sides[1], width);
  } else store.sides[0].fill(0);
  store.given = false;
  store.changed = true;
}

/** False, with no effect, unless it is absent, or finite and of a length that the store takes. */
export function takeValues(given: VectorLike | undefined, store: Store): boolean {
  if (given === undefined || store.shape.ignored) return true;
  const { buffers } = store;
  for (let at = 0; at < buffers.length; at++) {
    if (!copyFinite(given, buffers[at])) continue;
    extend(buffers[at], store.sides[0], store.shape.width);
    store.given = store.changed = true;
    return true;
  }
  return false;
}

function stageBound(
  given: VectorLike | undefined,
  side: 0 | 1,
  { buffers, sides, staged, shape }: Store,
): boolean {
  if (given === undefined) {
    staged[side].set(sides[side]);
    return true;
  }
  for (let at = 0; at < buffers.length; at++) {
    if (!copyBound(given, side === 0 ? -1 : 1, buffers[at])) continue;
    extend(buffers[at], staged[side], shape.width);
    return true;
  }
  return false;
}

/** A side that is left out stays. False, with no effect, if a value is NaN or a `min` exceeds its `max`. */
export function takeBounds(given: Partial<Sides<VectorLike>> | undefined, store: Store): boolean {
  if (given === undefined) return true;
  if (typeof given !== 'object' || given === null || (given.min === undefined && given.max === undefined))
    return false;
  for (const key in given) if (key !== 'min' && key !== 'max') return false;
  if (!stageBound(given.min, 0, store) || !stageBound(given.max, 1, store)) return false;
  const { designed, narrows } = store.shape;
  const min = store.staged[0];
  const max = store.staged[1];
  for (let i = 0; i < min.length; i++) {
    if (designed && narrows) {
      min[i] = Math.max(min[i], designed.min[i]);
      max[i] = Math.min(max[i], designed.max[i]);
    }
    if (min[i] > max[i]) return false;
  }
  store.sides[0].set(min);
  store.sides[1].set(max);
  store.given = store.changed = true;
  return true;
}
