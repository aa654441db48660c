// The variables of a file. It is read through once for their names and sizes, and again for those that are held.
import { isKmpcError } from '@kmpc/core';
import { createInflater, peekInflated } from '../archive/inflate.js';
import { chooseVariables, tooLarge, type Variables, viewOf } from '../arrays/series.js';
import { MAX_ARRAY_BYTES, MAX_MATLAB_BYTES, MAX_VARIABLES } from '../limits.js';
import { ByteReader, joinBytes, type LogSource, readFirstBlock } from '../source.js';
import {
  COMPRESSED,
  damagedFile,
  type Element,
  HEADER_BYTES,
  MATRIX,
  type MatFile,
  readHeader,
  splitElements,
  TAG_BYTES,
} from './elements.js';
import { openArray, readValue, type Value, type Walk } from './values.js';

/** Enough for an array's class, sizes and name, packed or not. */
const START_BYTES = 1024;

interface Stored {
  /** Its place in the file. */
  readonly index: number;
  readonly name: string;
  /** Unpacked. */
  readonly size: number;
}

/** The elements at the top of the file, each cut to the `kept` bytes for its index. */
async function* readElements(
  file: MatFile,
  source: LogSource,
  kept: (index: number) => number,
): AsyncGenerator<Element & { size: number }> {
  const reader = new ByteReader(source);
  try {
    let total = (await reader.read(HEADER_BYTES)).passed;
    for (let index = 0; ; index++) {
      const tag = await reader.read(TAG_BYTES);
      if (tag.passed === 0) return;
      if (tag.passed < TAG_BYTES) throw damagedFile(file, 'it is cut off');
      const [type, size] = readTag(file, tag.bytes);
      if (type !== MATRIX && type !== COMPRESSED) throw damagedFile(file, 'a variable is no array');
      total += TAG_BYTES + size;
      if (total > MAX_MATLAB_BYTES || index === MAX_VARIABLES) {
        throw tooLarge(
          file.name,
          `a MATLAB file may have at most ${MAX_MATLAB_BYTES / 1e9} GB and ${MAX_VARIABLES} variables`,
        );
      }
      const { bytes, passed } = await reader.read(size, kept(index));
      if (passed < size) throw damagedFile(file, 'it is cut off');
      if (type === MATRIX) await reader.read(-size & (TAG_BYTES - 1));
      yield { type, bytes, size };
    }
  } finally {
    await reader.close();
  }
}

function readTag({ littleEndian }: MatFile, bytes: Uint8Array): [type: number, size: number] {
  const view = viewOf(bytes);
  return [view.getUint32(0, littleEndian), view.getUint32(TAG_BYTES / 2, littleEndian)];
}

async function listVariables(file: MatFile, source: LogSource): Promise<Stored[]> {
  const stored: Stored[] = [];
  for await (const element of readElements(file, source, () => START_BYTES)) {
    let { type, bytes, size } = element;
    if (type === COMPRESSED) {
      const start = peekInflated(bytes, START_BYTES);
      if (start.length < TAG_BYTES) throw damagedFile(file, 'a variable cannot be unpacked');
      [type, size] = readTag(file, start);
      bytes = start.subarray(TAG_BYTES);
    }
    const name = size === 0 ? '' : openArray(file, { type, bytes }).name;
    stored.push({ index: stored.length, name, size: Math.max(size, element.size) });
  }
  // The nameless variable is MATLAB's private store for objects.
  return stored.filter(({ name }) => name !== '');
}

function unpack(file: MatFile, packed: Uint8Array, { name, size }: Stored): Element {
  const inflater = createInflater((cause) => damagedFile(file, cause));
  const pieces: Uint8Array[] = [];
  let length = 0;
  for (const piece of inflater.push(packed)) {
    length += piece.length;
    if (length > size + 2 * TAG_BYTES) throw damagedFile(file, `${name} is not of the size that it claims`);
    pieces.push(piece);
  }
  return splitElements(file, joinBytes([...pieces, ...inflater.finish()])).next().value as Element;
}

/** The variables that are held, in the order of the file. The others are added to `found.oversize`. */
export async function readVariables(
  source: LogSource,
  wanted: readonly string[],
  found: Variables,
): Promise<{ name: string; value: Value }[]> {
  const littleEndian = readHeader(await readFirstBlock(source))?.littleEndian ?? true;
  const file: Walk = { name: source.name, littleEndian, arrays: 0 };
  const chosen = chooseVariables(file.name, await listVariables(file, source), wanted, found);
  const indices = new Set(chosen.map(({ index }) => index));
  const elements: Element[] = [];
  for await (const element of readElements(file, source, (index) =>
    indices.has(index) ? MAX_ARRAY_BYTES : 0,
  ))
    elements.push(element);

  const variables = chosen.map((stored) => {
    const element = elements[stored.index];
    if (element === undefined) throw damagedFile(file, 'it is cut off');
    const { arrays } = file;
    try {
      return {
        ...stored,
        value: readValue(file, element.type === COMPRESSED ? unpack(file, element.bytes, stored) : element),
      };
    } catch (error) {
      if (!isKmpcError(error) || error.code !== 'log-too-large') throw error;
      found.oversize.set(stored.name, error);
      file.arrays = arrays;
      return { ...stored, value: undefined };
    }
  });
  return variables.sort((a, b) => a.index - b.index);
}
