// What MATLAB's and NumPy's files have in common: named arrays, whose rows or columns are signals.
import { KmpcError } from '@kmpc/core';
import type { Role } from '../file.js';
import { MAX_ARRAY_BYTES, MAX_COLUMNS } from '../limits.js';

/** Numbers that are decoded only as they are asked for. */
export interface Numbers {
  readonly length: number;
  at(index: number): number;
}

/** Where an array is in its file. */
export interface Place {
  /** As its language would index it: `runs{2}.u`. */
  readonly path: string;
  /** The same in every experiment: `runs.u`. */
  readonly commonPath: string;
  /** The indices that `commonPath` leaves out: "2,". Empty outside an array of experiments. */
  readonly experiment: string;
  /** The `commonPath` of the struct that holds it, and a dot. Empty for a variable. */
  readonly scope: string;
  /** Its own name: `u`. */
  readonly field: string;
}

/** What a file says about a signal, besides where it is. */
export interface Description {
  readonly label?: string;
  /** Names that select it if they select nothing else. */
  readonly aliases?: readonly string[];
  readonly unit?: string;
  /** Of a channel of a data object. Such an object has its own clock or none. */
  readonly role?: Role;
}

/** A scalar, a vector, or one signal of a matrix. */
export interface Series extends Numbers, Place, Description {
  /** Which signal of its matrix it is, as in `(:,2)`. The paths leave this out. */
  readonly index: string;
}

export interface Variables {
  readonly series: Series[];
  /** What may hold signals but cannot be read, such as "run (timetable)". */
  readonly unread: string[];
  /** How to save such a thing so that it can be read. */
  readonly remedy: string;
  /** The variables that are past a limit, each with the error for a user who needs it. */
  readonly oversize: Map<string, KmpcError>;
  /** How the arrays of each `commonPath` were read, where that is a guess. */
  readonly notes: Map<string, string>;
}

export const TOP: Place = { path: '', commonPath: '', experiment: '', scope: '', field: '' };

export function createVariables(remedy: string): Variables {
  return { series: [], unread: [], remedy, oversize: new Map(), notes: new Map() };
}

export function fieldOf({ path, commonPath, experiment }: Place, field: string): Place {
  const scope = commonPath && `${commonPath}.`;
  return { path: path ? `${path}.${field}` : field, commonPath: scope + field, experiment, scope, field };
}

/** One of `count` elements, which `subscript` selects. Several may be experiments. */
export function elementOf(place: Place, subscript: string, index: number, count: number): Place {
  const experiment = count > 1 ? `${place.experiment}${index + 1},` : place.experiment;
  return { ...place, path: place.path + subscript, experiment };
}

export function pathOf({ path, index }: Series): string {
  return path + index;
}

/** The variable in which a path begins. */
export function variableOf(path: string): string {
  return path.split(/[.({[]/)[0];
}

export function tooLarge(name: string, what: string): KmpcError {
  return new KmpcError('log-too-large', `${name}: ${what}; save only the signals that you need, or use CSV`);
}

/**
 * The variables to hold, in the order of their claim: those that are `wanted`, and then the smallest, for as long
 * as they fit. So a variable that is not used cannot stand in the way of one that is.
 */
export function chooseVariables<Stored extends { readonly name: string; readonly size: number }>(
  file: string,
  stored: readonly Stored[],
  wanted: readonly string[],
  { oversize }: Variables,
): Stored[] {
  const named = new Set(wanted.map(variableOf));
  const isNamed = ({ name }: Stored): number => Number(named.has(name));
  let room = MAX_ARRAY_BYTES;
  return stored
    .toSorted((a, b) => isNamed(b) - isNamed(a) || a.size - b.size)
    .filter(({ name, size }) => {
      const fits = size <= room;
      if (fits) room -= size;
      else {
        const sizes = `${Math.ceil(size / 1e6)} MB, and the variables that are read may be at most ${MAX_ARRAY_BYTES / 1e6} MB`;
        oversize.set(name, tooLarge(file, `${name} unpacks to ${sizes}`));
      }
      return fits;
    });
}

/** An array of any number of dimensions. Element (i, j, …) is `at(i·strides[0] + j·strides[1] + …)`. */
export interface Strided {
  readonly sizes: readonly number[];
  readonly strides: readonly number[];
  at(offset: number): number;
}

/** The strides of elements of `size`, when the first index runs fastest. */
export function columnMajor(sizes: readonly number[], size: number): number[] {
  return sizes.map((_, axis) => sizes.slice(0, axis).reduce((product, one) => product * one, size));
}

/**
 * The signals of an array, which run along its longest dimension.
 *
 * @param subscript Writes a signal's indices, which count from 0, with undefined for the time's.
 */
export function splitArray(
  { sizes, strides, at }: Strided,
  place: Place,
  subscript: (indices: (number | undefined)[]) => string,
  { unread }: Variables,
): Series[] {
  const length = Math.max(1, ...sizes);
  const timeAxis = sizes.indexOf(length);
  const others = sizes.map((size, axis) => (axis === timeAxis ? 1 : size));
  const count = others.reduce((product, size) => product * size, 1);
  if (count > MAX_COLUMNS) {
    unread.push(`${place.path} (over ${MAX_COLUMNS} columns)`);
    return [];
  }
  const stride = strides[timeAxis] ?? 0;
  const periods = columnMajor(others, 1);
  return Array.from({ length: count }, (_, signal) => {
    const indices = others.map((size, axis) => Math.floor(signal / periods[axis]) % size);
    const first = indices.reduce((sum, index, axis) => sum + index * strides[axis], 0);
    const index =
      count === 1 ? '' : subscript(indices.map((one, axis) => (axis === timeAxis ? undefined : one)));
    return { ...place, index, length, at: (k) => at(first + k * stride) };
  });
}

type Getter = (view: DataView, at: number, littleEndian: boolean) => number;

/** By kind and size in bytes, as NumPy names them. */
export const GETTERS: Readonly<Record<string, Getter | undefined>> = {
  i1: (view, at) => view.getInt8(at),
  u1: (view, at) => view.getUint8(at),
  i2: (view, at, little) => view.getInt16(at, little),
  u2: (view, at, little) => view.getUint16(at, little),
  i4: (view, at, little) => view.getInt32(at, little),
  u4: (view, at, little) => view.getUint32(at, little),
  i8: (view, at, little) => Number(view.getBigInt64(at, little)),
  u8: (view, at, little) => Number(view.getBigUint64(at, little)),
  f2: (view, at, little) => halfPrecision(view.getUint16(at, little)),
  f4: (view, at, little) => view.getFloat32(at, little),
  f8: (view, at, little) => view.getFloat64(at, little),
};

/** IEEE 754 binary16: a sign, five bits of exponent with a bias of 15, and ten of fraction. */
function halfPrecision(bits: number): number {
  const exponent = (bits >> 10) & 31;
  const fraction = (bits & 1023) / 1024;
  if (exponent === 31) return Number.NaN;
  return (
    (bits >> 15 ? -1 : 1) * (exponent === 0 ? fraction * 2 ** -14 : (1 + fraction) * 2 ** (exponent - 15))
  );
}

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}
