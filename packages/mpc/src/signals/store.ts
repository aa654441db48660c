// Holds a run-time signal, and checks each new value. Nothing here throws, or allocates after set-up.
import { copyBound, copyFinite, isList, type VectorLike } from '@kmpc/core';

type Sides<Side> = { readonly min: Side; readonly max: Side };
type GivenBounds = Partial<Sides<VectorLike>>;

/** The values of one sample that a caller gives together. */
export interface Entry {
  /** Where they begin among the sample's values. */
  readonly at: number;
  readonly width: number;
  /** The first sample of a preview, counted from the present one. */
  readonly firstSample: number;
}

export interface Shape {
  /** The values for one sample. */
  readonly width: number;
  /** How many samples are held: 1, the default, without a preview. */
  readonly samples?: number;
  /** A shorter preview that a caller may give instead. */
  readonly fewerSamples?: number;
  /** Of a signal that is no list. Default 0. */
  readonly firstSample?: number;
  /** Of a signal that is a list. */
  readonly entries?: readonly Entry[];
  /** Of bounds: one sample's values after a reset. */
  readonly designed?: Sides<Float64Array>;
  /** Bounds that are given are clipped to the designed ones. */
  readonly narrows?: boolean;
}

/** For one of the lengths that a caller may give. It has `width` values a sample: the entry's own, or 1 for them all. */
interface Buffer {
  readonly values: Float64Array;
  readonly width: number;
}

type StoredEntry = Entry & { readonly buffers: readonly Buffer[] };

export interface Store {
  readonly shape: Shape;
  readonly entries: readonly StoredEntry[];
  /** The values, or for bounds the `min` and the `max`. Each goes sample after sample. */
  readonly sides: readonly Float64Array[];
  /** New bounds wait here until all of them are checked. */
  readonly staged: readonly Float64Array[];
  /** It has been given since the reset. */
  given: boolean;
  /** Set with each new value, for the stage that reads it to clear. */
  changed: boolean;
}

export function createStore(shape: Shape, place?: Float64Array): Store {
  const { width, samples = 1, fewerSamples = 1, firstSample = 0, designed } = shape;
  const side = (): Float64Array => new Float64Array(width * samples);
  const buffersOf = (each: number): Buffer[] =>
    [...new Set([1, fewerSamples, samples])].map((count) => ({
      values: new Float64Array(count * each),
      width: each,
    }));
  // In a list, a value for each step wins over one for each output, where the two counts are the same.
  const entries = shape.entries?.map((entry) => ({
    ...entry,
    buffers: [...new Set([1, entry.width])].flatMap(buffersOf),
  }));
  const store = {
    shape,
    entries: entries ?? [{ at: 0, width, firstSample, buffers: buffersOf(width) }],
    sides: designed ? [side(), side()] : [place ?? side()],
    staged: designed ? [side(), side()] : [],
    given: false,
    changed: true,
  };
  resetStore(store);
  return store;
}

/** Copies a buffer into its entry's place at each sample, and holds its last sample to the end. */
function unpack({ values, width }: Buffer, entry: Entry, stride: number, out: Float64Array): void {
  const step = width === entry.width ? 1 : 0;
  for (let row = entry.at, from = 0; row < out.length; row += stride) {
    for (let i = 0; i < entry.width; i++) out[row + i] = values[from + i * step];
    if (from + width < values.length) from += width;
  }
}

export function resetStore(store: Store): void {
  const { designed, width } = store.shape;
  for (let i = 0; i < store.sides[0].length; i++) {
    store.sides[0][i] = designed ? designed.min[i % width] : 0;
    if (designed) store.sides[1][i] = designed.max[i % width];
  }
  store.given = false;
  store.changed = true;
}

/** False, with no effect, unless it is absent, or finite and of a length that the store takes. */
export function takeValues(given: VectorLike | undefined, store: Store): boolean {
  if (given === undefined) return true;
  const entry = store.entries[0];
  for (let at = 0; at < entry.buffers.length; at++) {
    if (!copyFinite(given, entry.buffers[at].values)) continue;
    unpack(entry.buffers[at], entry, entry.width, store.sides[0]);
    store.given = store.changed = true;
    return true;
  }
  return false;
}

function stageSide(given: VectorLike | undefined, side: 0 | 1, entry: StoredEntry, store: Store): boolean {
  if (given === undefined) return true;
  for (let at = 0; at < entry.buffers.length; at++) {
    if (!copyBound(given, side === 0 ? -1 : 1, entry.buffers[at].values)) continue;
    unpack(entry.buffers[at], entry, store.shape.width, store.staged[side]);
    return true;
  }
  return false;
}

function stageEntry(given: GivenBounds, entry: StoredEntry, store: Store): boolean {
  if (typeof given !== 'object' || given === null || isList(given)) return false;
  for (const key in given) if (key !== 'min' && key !== 'max') return false;
  // V8 boxes a number that it passes on, or that it reads at one place from objects with different keys. So a
  // number goes into a buffer here, and `max` is read at two places: with a `min` beside it, and without.
  const { values } = entry.buffers[0];
  if (!('min' in given)) {
    if (!('max' in given)) return true;
    const { max } = given;
    if (typeof max !== 'number') return stageSide(max, 1, entry, store);
    for (let i = 0; i < values.length; i++) values[i] = max;
    return stageSide(values, 1, entry, store);
  }
  const { min } = given;
  if (typeof min === 'number') {
    for (let i = 0; i < values.length; i++) values[i] = min;
    if (!stageSide(values, 0, entry, store)) return false;
  } else if (!stageSide(min, 0, entry, store)) return false;
  if (!('max' in given)) return true;
  const { max } = given;
  if (typeof max !== 'number') return stageSide(max, 1, entry, store);
  for (let i = 0; i < values.length; i++) values[i] = max;
  return stageSide(values, 1, entry, store);
}

function beginStaging({ staged, sides }: Store): void {
  staged[0].set(sides[0]);
  staged[1].set(sides[1]);
}

function commitStaged(store: Store): boolean {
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

/** A side that is left out stays. False, with no effect, if both are, if a value is NaN, or if a `min` exceeds its `max`. */
export function takeBounds(given: GivenBounds | undefined, store: Store): boolean {
  if (given === undefined) return true;
  if (given?.min === undefined && given?.max === undefined) return false;
  beginStaging(store);
  return stageEntry(given, store.entries[0], store) && commitStaged(store);
}

/** The same for a list with one place for each entry. An entry that is empty or absent stays. */
export function takeBoundsList(
  given: readonly (GivenBounds | undefined)[] | undefined,
  store: Store,
): boolean {
  if (given === undefined) return true;
  if (!Array.isArray(given) || given.length !== store.entries.length) return false;
  beginStaging(store);
  for (let at = 0; at < given.length; at++) {
    const entry = given[at];
    if (entry !== undefined && entry !== null && !stageEntry(entry, store.entries[at], store)) return false;
  }
  return commitStaged(store);
}
