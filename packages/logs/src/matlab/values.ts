// The arrays of one variable, as a tree.
import { type Numbers, tooLarge } from '../arrays/series.js';
import { MAX_ARRAYS, MAX_NESTING } from '../limits.js';
import {
  charactersOf,
  damagedFile,
  type Element,
  MATRIX,
  type MatFile,
  numbersOf,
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
const MAX_DIMENSIONS = 32;
const MAX_NAME_BYTES = 256;
/** Text is read only for the names that it may hold. */
const MAX_TEXT_BYTES = 1 << 16;

export interface Struct {
  readonly kind: 'struct';
  readonly fields: readonly string[];
  /** For each element, a value for each field. */
  readonly elements: readonly (readonly Value[])[];
}

/** Undefined for an empty array, and for one that cannot hold signals or their names. */
export type Value =
  | { readonly kind: 'numbers'; readonly sizes: readonly number[]; readonly numbers: Numbers }
  | { readonly kind: 'text'; readonly lines: readonly string[] }
  | { readonly kind: 'cell'; readonly items: readonly Value[] }
  | Struct
  | { readonly kind: 'unread'; readonly what: string }
  | undefined;

/** A file, and how many of its arrays have been read. */
export interface Walk extends MatFile {
  arrays: number;
}

const decoder = new TextDecoder();

function nameOf(bytes: Uint8Array): string {
  return decoder.decode(bytes.subarray(0, MAX_NAME_BYTES)).split('\0')[0];
}

function integersOf(file: MatFile, element: Element, least: number): number[] {
  const { length, at } = numbersOf(file, element);
  const integers = Array.from({ length: Math.min(length, MAX_DIMENSIONS) }, (_, index) => at(index));
  if (length >= least && integers.every((value) => Number.isInteger(value) && value >= 0)) return integers;
  throw damagedFile(file, 'an array has no valid size');
}

/** What every array begins with. `next` gives each of its further parts. */
export function openArray(
  file: MatFile,
  { type, bytes }: Element,
): { flags: number; sizes: number[]; name: string; next(): Element } {
  if (type !== MATRIX) throw damagedFile(file, 'a variable is no array');
  const parts = splitElements(file, bytes);
  const next = (): Element => {
    const part = parts.next().value;
    if (part === undefined) throw damagedFile(file, 'an array is incomplete');
    return part;
  };
  const [flags] = integersOf(file, next(), 1);
  const sizes = (flags & 0xff) === OPAQUE ? [] : integersOf(file, next(), 2);
  return { flags, sizes, name: nameOf(next().bytes), next };
}

function countArrays(file: Walk, count: number): void {
  file.arrays += count;
  if (file.arrays > MAX_ARRAYS) throw tooLarge(file.name, `more than ${MAX_ARRAYS} arrays`);
}

export function readValue(file: Walk, element: Element, depth = 0): Value {
  if (depth > MAX_NESTING) throw tooLarge(file.name, `structs or cells nest more than ${MAX_NESTING} deep`);
  if (element.type === MATRIX && element.bytes.length === 0) return undefined;
  const { flags, sizes, next } = openArray(file, element);
  const kind = flags & 0xff;
  const count = sizes.reduce((product, size) => product * size, 1);
  const child = (): Value => readValue(file, next(), depth + 1);
  if (count === 0) return undefined;

  if (kind === CELL) {
    countArrays(file, count);
    return { kind: 'cell', items: Array.from({ length: count }, child) };
  }
  if (kind === STRUCT || kind === OBJECT) {
    if (kind === OBJECT) next();
    const [width] = integersOf(file, next(), 1);
    const names = next().bytes;
    const length = width === 0 ? 0 : Math.floor(names.length / width);
    if (length === 0) return undefined;
    countArrays(file, count * length);
    const fields = Array.from({ length }, (_, index) =>
      nameOf(names.subarray(index * width, (index + 1) * width)),
    );
    return { kind: 'struct', fields, elements: Array.from({ length: count }, () => fields.map(child)) };
  }
  if (kind === CHAR) return readText(file, next(), sizes[0]);
  if (kind === OPAQUE) {
    next();
    return { kind: 'unread', what: nameOf(next().bytes) };
  }
  if (kind === SPARSE || flags & COMPLEX_FLAG)
    return { kind: 'unread', what: kind === SPARSE ? 'sparse' : 'complex' };
  if (kind < SPARSE || kind > LAST_NUMERIC) return undefined;
  const numbers = numbersOf(file, next());
  if (numbers.length !== count) throw damagedFile(file, 'an array is not of the size that it claims');
  countArrays(file, count / Math.max(...sizes) - 1);
  return { kind: 'numbers', sizes, numbers };
}

/** A matrix of characters is stored by columns, and its rows are padded. */
function readText(file: MatFile, element: Element, rows: number): Value {
  if (element.bytes.length > MAX_TEXT_BYTES) return undefined;
  const lines: string[] = [];
  for (const [index, character] of charactersOf(file, element).entries())
    lines[index % rows] = (lines[index % rows] ?? '') + character;
  return { kind: 'text', lines: lines.map((line) => line.trim()) };
}
