// The start of a .npy file: a version, and a Python dictionary that describes the array. It is parsed, never run.
import { isRecord, KmpcError } from '@kmpc/core';
import { viewOf } from '../arrays/series.js';
import { MAX_LINE_LENGTH, MAX_NESTING } from '../limits.js';
import { startsWithBytes } from '../source.js';

export const NUMPY_MAGIC = '\x93NUMPY';
/** The header's length follows the version: in two bytes at version 1, and in four since. */
const LENGTH_AT = NUMPY_MAGIC.length + 2;
const LAST_VERSION = 3;
const TOKEN = /\s*(?:u?('(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")|(\d+)L?|(True|False)|([()[\]{},:]))/gy;

/** A type such as "<f8", or the fields of a record, each with its name, its type and its own shape. */
export type Dtype = string | readonly (readonly [name: string, dtype: Dtype, shape: readonly number[]])[];

export interface Header {
  readonly dtype: Dtype;
  readonly shape: readonly number[];
  readonly isFortran: boolean;
  /** Where the data begin. */
  readonly length: number;
}

export function damagedNumpyFile(name: string, cause: string): KmpcError {
  return new KmpcError(
    'invalid-numpy-file',
    `${name}: a damaged NumPy file (${cause}); copy or save it again`,
  );
}

export function readNumpyHeader(name: string, bytes: Uint8Array): Header {
  const version = bytes[NUMPY_MAGIC.length];
  const start = LENGTH_AT + (version === 1 ? 2 : 4);
  if (bytes.length < start) throw damagedNumpyFile(name, 'it is cut off');
  if (!startsWithBytes(bytes, NUMPY_MAGIC) || version < 1 || version > LAST_VERSION)
    throw damagedNumpyFile(name, 'it is of no known version');
  const view = viewOf(bytes);
  const length = start + (version === 1 ? view.getUint16(LENGTH_AT, true) : view.getUint32(LENGTH_AT, true));
  if (length > bytes.length) throw damagedNumpyFile(name, 'it is cut off');
  try {
    const text = bytes.subarray(start, Math.min(length, MAX_LINE_LENGTH));
    const header = parseLiteral(new TextDecoder(version === LAST_VERSION ? 'utf-8' : 'latin1').decode(text));
    if (!isRecord(header) || typeof header.fortran_order !== 'boolean') throw new SyntaxError();
    return {
      dtype: toDtype(header.descr, 0),
      shape: toShape(header.shape),
      isFortran: header.fortran_order,
      length,
    };
  } catch {
    throw damagedNumpyFile(name, 'its header does not describe an array');
  }
}

/** Rewrites Python's strings, integers, booleans, tuples, lists and dictionaries as JSON. */
function parseLiteral(text: string): unknown {
  const tokens = [...text.matchAll(TOKEN)].map(([, string, integer, truth, mark]) => {
    if (string !== undefined) return JSON.stringify(unescapeString(string.slice(1, -1)));
    return integer ?? truth?.toLowerCase() ?? { '(': '[', ')': ']' }[mark] ?? mark;
  });
  return JSON.parse(tokens.filter((token, at) => token !== ',' || !/^[\]}]/.test(tokens[at + 1])).join(''));
}

function unescapeString(text: string): string {
  return text.replace(/\\(?:x(\w\w)|u(\w{4})|(.))/g, (_, byte, unit, character) =>
    character === undefined ? String.fromCharCode(Number.parseInt(byte ?? unit, 16)) : character,
  );
}

function toShape(shape: unknown): number[] {
  if (Array.isArray(shape) && shape.length <= MAX_NESTING && shape.every(Number.isSafeInteger)) return shape;
  throw new SyntaxError();
}

function toDtype(descr: unknown, depth: number): Dtype {
  if (typeof descr === 'string') return descr;
  if (!Array.isArray(descr) || depth > MAX_NESTING) throw new SyntaxError();
  // A field with a title has the pair of its title and its name.
  return descr.map(([name, dtype, shape = []]) => [
    String([name].flat().at(-1)),
    toDtype(dtype, depth + 1),
    toShape(shape),
  ]);
}
