// The container of a level 5 MAT-file: a header of 128 bytes, then elements, each a type, a size and data.
import { KmpcError } from '@kmpc/core';
import { GETTERS, type Numbers, viewOf } from '../arrays/series.js';

export const HEADER_BYTES = 128;
export const TAG_BYTES = 8;
export const MATRIX = 14;
export const COMPRESSED = 15;

export interface Element {
  readonly type: number;
  readonly bytes: Uint8Array;
}

/** What every part of one file is read with. */
export interface MatFile {
  readonly name: string;
  readonly littleEndian: boolean;
}

/** The types of elements, as the format numbers them. Text is stored as integers, or as Unicode from 16 on. */
const NUMBER_TYPES: Readonly<Record<number, string | undefined>> = {
  1: 'i1',
  2: 'u1',
  3: 'i2',
  4: 'u2',
  5: 'i4',
  6: 'u4',
  7: 'f4',
  9: 'f8',
  12: 'i8',
  13: 'u8',
  17: 'u2',
  18: 'u4',
};
const UTF8 = 16;
const LAST_CODE_POINT = 0x10ffff;

/** Undefined if these are not the first bytes of a MAT-file of level 5. */
export function readHeader(start: Uint8Array): { littleEndian: boolean } | undefined {
  const end = String.fromCharCode(...start.subarray(HEADER_BYTES - 4, HEADER_BYTES));
  const kind = ['\0\x01IM', '\x01\0MI'].indexOf(end);
  return kind < 0 ? undefined : { littleEndian: kind === 0 };
}

export function damagedFile({ name }: MatFile, cause: string): KmpcError {
  return new KmpcError(
    'invalid-matlab-file',
    `${name}: a damaged MATLAB file (${cause}); copy or save it again`,
  );
}

export function* splitElements(file: MatFile, bytes: Uint8Array): Generator<Element, undefined> {
  const view = viewOf(bytes);
  for (let at = 0; at < bytes.length; ) {
    if (at + TAG_BYTES > bytes.length) throw damagedFile(file, 'it is cut off');
    const tag = view.getUint32(at, file.littleEndian);
    // Up to four bytes are stored within the tag, which then has their count in its upper half.
    const isSmall = tag > 0xffff;
    const type = tag & 0xffff;
    const size = isSmall ? tag >>> 16 : view.getUint32(at + 4, file.littleEndian);
    const start = at + (isSmall ? 4 : 8);
    if (type === 0 || (isSmall && size > 4)) throw damagedFile(file, 'a part has no valid type');
    if (start + size > bytes.length) throw damagedFile(file, 'it is cut off');
    yield { type, bytes: bytes.subarray(start, start + size) };
    at += isSmall ? 8 : 8 + (type === COMPRESSED ? size : 8 * Math.ceil(size / 8));
  }
}

/** MATLAB stores an array in the smallest type that holds it, whatever its class. */
export function numbersOf(file: MatFile, { type, bytes }: Element): Numbers {
  const get = GETTERS[NUMBER_TYPES[type] ?? ''];
  const size = Number(NUMBER_TYPES[type]?.[1]);
  if (get === undefined || bytes.length % size !== 0) {
    throw damagedFile(file, 'numbers have no valid type');
  }
  const view = viewOf(bytes);
  return { length: bytes.length / size, at: (index) => get(view, index * size, file.littleEndian) };
}

export function charactersOf(file: MatFile, element: Element): string[] {
  if (element.type === UTF8) return [...new TextDecoder().decode(element.bytes)];
  const { length, at } = numbersOf(file, element);
  return Array.from({ length }, (_, index) =>
    String.fromCodePoint(Math.min(at(index) >>> 0, LAST_CODE_POINT)),
  );
}
