import { KmpcError } from '@kmpc/core';
import { createInflater } from '../inflate.js';
import { MAX_COLUMNS, MAX_MATLAB_ARRAYS, MAX_MATLAB_BYTES } from '../limits.js';
import { joinBytes, type LogSource, readWhole } from '../source.js';
import {
  COMPRESSED,
  damagedFile,
  type Element,
  HEADER_BYTES,
  MATRIX,
  type MatFile,
  type Numbers,
  numbersOf,
  readHeader,
  splitElements,
} from './elements.js';

// The classes of arrays, as the format numbers them.
const CELL = 1;
const STRUCT = 2;
const OBJECT = 3;
const CHAR = 4;
const SPARSE = 5;
const LAST_NUMERIC = 15;
const OPAQUE = 17;
const COMPLEX_FLAG = 0x800;
// Far beyond any real file. MATLAB allows names of 63 characters.
const MAX_DEPTH = 32;
const MAX_DIMENSIONS = 32;
const MAX_NAME_BYTES = 256;

/** A scalar, a vector, or one signal of a matrix, named as MATLAB would index it. */
export interface Series extends Numbers {
  readonly name: string;
}

export interface Variables {
  readonly series: Series[];
  /** What may hold signals but cannot be read, such as "run (timetable)". */
  readonly unread: string[];
}

interface Walk extends MatFile {
  arrays: number;
}

const decoder = new TextDecoder();

function tooLarge(name: string, what: string): KmpcError {
  return new KmpcError(
    'log-too-large',
    `${name}: ${what}; save only the variables that you need, or use CSV`,
  );
}

export async function readVariables(source: LogSource): Promise<Variables> {
  const { name } = source;
  const oversize = tooLarge(
    name,
    `a MATLAB file may be at most ${MAX_MATLAB_BYTES / 1e6} MB, packed or unpacked`,
  );
  const bytes = await readWhole(source, MAX_MATLAB_BYTES, oversize);
  const file: Walk = { name, littleEndian: readHeader(bytes)?.littleEndian ?? true, arrays: 0 };
  const found: Variables = { series: [], unread: [] };
  let unpacked = 0;

  function unpack(packed: Uint8Array): Iterable<Element> {
    const inflater = createInflater((cause) => damagedFile(file, cause));
    const pieces: Uint8Array[] = [];
    for (const piece of inflater.push(packed)) {
      unpacked += piece.length;
      if (unpacked > MAX_MATLAB_BYTES) throw oversize;
      pieces.push(piece);
    }
    inflater.finish();
    return splitElements(file, joinBytes(pieces));
  }

  for (const stored of splitElements(file, bytes.subarray(HEADER_BYTES))) {
    for (const element of stored.type === COMPRESSED ? unpack(stored.bytes) : [stored]) {
      readArray(file, element, undefined, 0, found);
    }
  }
  return found;
}

/** Adds what an array holds to `found`. A variable has no `path`, for it carries its own name. */
function readArray(
  file: Walk,
  element: Element,
  path: string | undefined,
  depth: number,
  found: Variables,
): void {
  if (element.type !== MATRIX) throw damagedFile(file, 'a variable is no array');
  if (++file.arrays > MAX_MATLAB_ARRAYS) throw tooLarge(file.name, `more than ${MAX_MATLAB_ARRAYS} arrays`);
  if (depth > MAX_DEPTH) throw tooLarge(file.name, `structs or cells nest more than ${MAX_DEPTH} deep`);
  if (element.bytes.length === 0) return;
  const parts = splitElements(file, element.bytes);
  const next = (): Element => {
    const part = parts.next().value;
    if (part === undefined) throw damagedFile(file, 'an array is incomplete');
    return part;
  };
  const nextIntegers = (least: number): number[] => {
    const { length, at } = numbersOf(file, next());
    const integers = Array.from({ length: Math.min(length, MAX_DIMENSIONS) }, (_, index) => at(index));
    if (length >= least && integers.every((value) => Number.isInteger(value) && value >= 0)) return integers;
    throw damagedFile(file, 'an array has no valid size');
  };

  const [flags] = nextIntegers(1);
  const kind = flags & 0xff;
  const sizes = kind === OPAQUE ? [] : nextIntegers(2);
  const ownName = nameOf(next().bytes);
  const name = path ?? ownName;
  const count = sizes.reduce((product, size) => product * size, 1);
  // The nameless variable is MATLAB's private store for objects.
  if (name === '' || count === 0 || kind === CHAR) return;

  if (kind === CELL) {
    for (let index = 1; index <= count; index++)
      readArray(file, next(), `${name}{${index}}`, depth + 1, found);
  } else if (kind === STRUCT || kind === OBJECT) {
    if (kind === OBJECT) next();
    const [width] = nextIntegers(1);
    const fields = splitNames(next().bytes, width);
    const first = found.series.length;
    for (let index = 1; index <= count && fields.length > 0; index++) {
      const owner = count === 1 ? name : `${name}(${index})`;
      for (const field of fields) readArray(file, next(), `${owner}.${field}`, depth + 1, found);
    }
    if (count > 1) gatherScalars(name, count, found.series, first);
  } else if (kind === OPAQUE) {
    next();
    found.unread.push(`${name} (${nameOf(next().bytes)})`);
  } else if (kind === SPARSE || flags & COMPLEX_FLAG) {
    found.unread.push(`${name} (${kind === SPARSE ? 'sparse' : 'complex'})`);
  } else if (kind > SPARSE && kind <= LAST_NUMERIC) {
    const numbers = numbersOf(file, next());
    if (numbers.length !== count) throw damagedFile(file, `${name} is not of the size that it claims`);
    addNumbers(name, sizes, numbers, found);
    if (found.series.length > MAX_MATLAB_ARRAYS)
      throw tooLarge(file.name, `more than ${MAX_MATLAB_ARRAYS} arrays`);
  }
}

function nameOf(bytes: Uint8Array): string {
  return decoder.decode(bytes.subarray(0, MAX_NAME_BYTES)).split('\0')[0];
}

function splitNames(bytes: Uint8Array, width: number): string[] {
  const length = width === 0 ? 0 : Math.min(Math.floor(bytes.length / width), MAX_MATLAB_ARRAYS);
  return Array.from({ length }, (_, index) => nameOf(bytes.subarray(index * width, (index + 1) * width)));
}

/** In a struct array with one element a sample, `log(1).u`, `log(2).u` and so on are the signal `log.u`. */
function gatherScalars(name: string, count: number, series: Series[], first: number): void {
  const fields = new Map<string, number[]>();
  for (const one of series.splice(first)) {
    if (one.length > 1) series.push(one);
    else {
      const field = one.name.slice(one.name.indexOf(')', name.length) + 1);
      if (!fields.get(field)?.push(one.at(0))) fields.set(field, [one.at(0)]);
    }
  }
  for (const [field, values] of fields) {
    if (values.length === count) series.push({ name: name + field, length: count, at: (k) => values[k] });
  }
}

/** The longest dimension is the time. */
function addNumbers(name: string, sizes: readonly number[], numbers: Numbers, found: Variables): void {
  const length = Math.max(...sizes);
  const axis = sizes.indexOf(length);
  const signals = numbers.length / length;
  const strides = sizes.map((_, index) => sizes.slice(0, index).reduce((product, size) => product * size, 1));
  const stride = strides[axis];
  if (signals === 1) found.series.push({ name, ...numbers });
  else if (signals > MAX_COLUMNS) found.unread.push(`${name} (over ${MAX_COLUMNS} columns)`);
  else {
    for (let signal = 0; signal < signals; signal++) {
      const first = (signal % stride) + Math.floor(signal / stride) * stride * length;
      const indices = sizes.map((size, index) =>
        index === axis ? ':' : 1 + (Math.floor(first / strides[index]) % size),
      );
      found.series.push({ name: `${name}(${indices})`, length, at: (k) => numbers.at(first + k * stride) });
    }
  }
}
