// The signals in NumPy's .npy and .npz files.
import type { Archive } from '../archive/zip.js';
import {
  chooseVariables,
  columnMajor,
  createVariables,
  elementOf,
  fieldOf,
  GETTERS,
  type Place,
  type Strided,
  splitArray,
  TOP,
  tooLarge,
  type Variables,
  viewOf,
} from '../arrays/series.js';
import { secondsPer } from '../cells/units.js';
import { MAX_ARRAY_BYTES, MAX_ARRAYS, MAX_EXPERIMENTS, MAX_VARIABLES } from '../limits.js';
import { joinBytes, type LogSource, readWhole } from '../source.js';
import { type Dtype, damagedNumpyFile, readNumpyHeader } from './header.js';

/** A byte order, a kind, a size, and for times a unit. */
const TYPE = /^([<>|=]?)([a-zA-Z])(\d*)(?:\[(\d*)(\w+)\])?$/;
/** "Not a time" is the least 64-bit integer. */
const NOT_A_TIME = -(2 ** 63);
const UNICODE_BYTES = 4;
/** The last two dimensions of a stack of experiments hold this many samples at least. Less is a matrix for each sample. */
const MIN_EXPERIMENT_SAMPLES = 10;
const KINDS: Readonly<Record<string, string | undefined>> = {
  c: 'complex',
  U: 'text',
  S: 'text',
  f: 'long double',
};
const REMEDY = 'save each signal as an array of floats, with numpy.savez';

/** Where the elements of an array are, in bytes. */
type Layout = Omit<Strided, 'at'> & { readonly offset: number };

export async function readNpy(source: LogSource): Promise<Variables> {
  const { name } = source;
  const oversize = tooLarge(name, `a NumPy file may be at most ${MAX_ARRAY_BYTES / 1e6} MB`);
  const found = createVariables(REMEDY);
  addArray(name, await readWhole(source, MAX_ARRAY_BYTES, oversize), TOP, found);
  // The array has no name, so its columns go by their numbers, as those of a table without a header do.
  for (const [index, series] of found.series.entries()) {
    if (series.field === '' && series.experiment === '') {
      const path = String(index + 1);
      found.series[index] = { ...series, path, commonPath: path, index: '' };
    }
  }
  return found;
}

export async function readNpz(archive: Archive, wanted: readonly string[]): Promise<Variables> {
  const found = createVariables(REMEDY);
  const stored = archive.members
    .filter(({ path }) => /(?:^|\/)[^./][^/]*\.npy$/.test(path))
    .map((member) => ({ ...member, name: member.path.slice(0, -'.npy'.length) }));
  if (stored.length > MAX_VARIABLES) throw tooLarge(archive.name, `more than ${MAX_VARIABLES} arrays`);
  const chosen = new Set(chooseVariables(archive.name, stored, wanted, found));
  for (const { path, name, size } of stored.filter((one) => chosen.has(one))) {
    const pieces: Uint8Array[] = [];
    for await (const piece of archive.read(path, size)) pieces.push(piece);
    addArray(`${archive.name}/${path}`, joinBytes(pieces), name.split('/').reduce(fieldOf, TOP), found);
  }
  return found;
}

function productOf(sizes: readonly number[]): number {
  return sizes.reduce((product, size) => product * size, 1);
}

function rowMajor(sizes: readonly number[], size: number): number[] {
  return columnMajor(sizes.toReversed(), size).reverse();
}

/** In bytes; NaN for an unknown type. */
function sizeOf(dtype: Dtype): number {
  if (typeof dtype !== 'string')
    return dtype.reduce((sum, [, type, shape]) => sum + sizeOf(type) * productOf(shape), 0);
  const [, , kind, size] = TYPE.exec(dtype) ?? [];
  return Number(size || Number.NaN) * (kind === 'U' ? UNICODE_BYTES : 1);
}

function holdsObjects(dtype: Dtype): boolean {
  return typeof dtype === 'string'
    ? TYPE.exec(dtype)?.[2] === 'O'
    : dtype.some(([, type]) => holdsObjects(type));
}

function addArray(name: string, bytes: Uint8Array, place: Place, found: Variables): void {
  const { dtype, shape, isFortran, length } = readNumpyHeader(name, bytes);
  if (holdsObjects(dtype)) {
    found.unread.push(`${place.path || 'its array'} (pickled Python objects, which could run code)`);
    return;
  }
  const size = sizeOf(dtype);
  const surplus = bytes.length - length - size * productOf(shape);
  if (surplus !== 0) {
    const cause = surplus < 0 ? 'it is cut off' : 'more follows the array that its header describes';
    throw damagedNumpyFile(name, Number.isNaN(surplus) ? 'its numbers have no known type' : cause);
  }
  const view = viewOf(bytes);

  function add(type: Dtype, { sizes, strides, offset }: Layout, at: Place): void {
    if (found.series.length > MAX_ARRAYS) throw tooLarge(name, `more than ${MAX_ARRAYS} columns`);
    if (sizes.includes(0)) return;
    if (typeof type !== 'string') {
      let start = offset;
      for (const [field, inner, own] of type) {
        const layout = {
          sizes: [...sizes, ...own],
          strides: [...strides, ...rowMajor(own, sizeOf(inner))],
          offset: start,
        };
        // Padding is a field without a name.
        if (field !== '') add(inner, layout, fieldOf(at, field));
        start += sizeOf(inner) * productOf(own);
      }
    } else if (sizes.length === 3 && Math.max(sizes[1], sizes[2]) >= MIN_EXPERIMENT_SAMPLES) {
      const [count] = sizes;
      if (count > MAX_EXPERIMENTS) found.unread.push(`${at.path} (over ${MAX_EXPERIMENTS} experiments)`);
      else {
        found.notes.set(
          at.commonPath,
          `${name}: the array of shape (${sizes.join(', ')}) is taken as ${count} experiments of ${Math.max(sizes[1], sizes[2])} samples; if its first axis is the time, transpose it`,
        );
        for (let index = 0; index < count; index++) {
          const layout = {
            sizes: sizes.slice(1),
            strides: strides.slice(1),
            offset: offset + index * strides[0],
          };
          add(type, layout, elementOf(at, `[${index}]`, index, count));
        }
      }
    } else {
      const { read, unit, what } = readerOf(type, view);
      if (read === undefined) found.unread.push(`${at.path || 'its array'} (${what})`);
      else {
        const array = { sizes, strides, at: (byte: number) => read(offset + byte) };
        for (const series of splitArray(array, at, subscript, found)) found.series.push({ ...series, unit });
      }
    }
  }
  add(
    dtype,
    { sizes: shape, strides: (isFortran ? columnMajor : rowMajor)(shape, size), offset: length },
    place,
  );
}

function subscript(indices: readonly (number | undefined)[]): string {
  return `[${indices.map((index) => index ?? ':')}]`;
}

/** Reads the number at a byte, with dates and durations in seconds; or else says `what` the type is. */
function readerOf(type: string, view: DataView): { read?(at: number): number; unit?: string; what?: string } {
  const [, order, kind, size, multiple, unit] = TYPE.exec(type) ?? [];
  const isTime = kind === 'M' || kind === 'm';
  const get = GETTERS[(isTime ? 'i' : kind === 'b' ? 'u' : kind) + size];
  if (get === undefined) return { what: KINDS[kind] ?? type };
  const isLittle = order !== '>';
  if (!isTime) return { read: (at) => get(view, at, isLittle) };
  const seconds = secondsPer(unit === 'm' ? 'min' : (unit ?? ''));
  if (seconds === undefined) return { what: type };
  const [multiplier, divisor] = [
    Math.max(1, seconds) * Number(multiple || 1),
    Math.max(1, Math.round(1 / seconds)),
  ];
  const read = (at: number): number => {
    const count = get(view, at, isLittle);
    return count === NOT_A_TIME ? Number.NaN : (count * multiplier) / divisor;
  };
  return { read, unit: 'sec' };
}
