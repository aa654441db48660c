import { KmpcError } from '@kmpc/core';
import { type LogSource, readBlocks } from './source.js';

/** Decodes the next block; without one, what is left over. */
type Decode = (block?: Uint8Array) => string;

const SIGNATURES: readonly (readonly [start: string, format: string])[] = [
  ['\xd0\xcf\x11\xe0', 'an .xls or password-protected workbook'],
  ['\x1f\x8b', 'a gzip archive'],
  ['\x89HDF', 'an HDF5 file'],
  ['\x93NUMPY', 'a NumPy array'],
  ['MATLAB 5.0 MAT', 'a MATLAB file'],
  ['MATLAB 7.3 MAT', 'a MATLAB file'],
  ['PAR1\x15', 'a Parquet file'],
  ['%PDF-', 'a PDF document'],
];

export function startsWithBytes(block: Uint8Array, start: string): boolean {
  return String.fromCharCode(...block.subarray(0, start.length)) === start;
}

/** The text of a file in pieces, with every kind of line end as "\n", and one after the last line. */
export async function* readText(source: LogSource): AsyncGenerator<string> {
  let decode: Decode | undefined;
  let afterReturn = false;
  for await (const block of readBlocks(source)) {
    if (decode === undefined) {
      refuseBinary(source.name, block, chooseDecoder(block)(block));
      decode = chooseDecoder(block);
    }
    let text = decode(block);
    if (afterReturn && text.startsWith('\n')) text = text.slice(1);
    afterReturn = text.endsWith('\r');
    yield text.includes('\r') ? text.replace(/\r\n?/g, '\n') : text;
  }
  yield `${decode?.() ?? ''}\n`;
}

function chooseDecoder(start: Uint8Array): Decode {
  const encoding = markedEncoding(start);
  let decoder = new TextDecoder(encoding ?? 'utf-8', { fatal: encoding === undefined });
  return (block) => {
    try {
      return decoder.decode(block, { stream: block !== undefined });
    } catch {
      // A Windows-1252 file is valid UTF-8 up to its first accent, which may be anywhere.
      decoder = new TextDecoder('windows-1252');
      return decoder.decode(block, { stream: true });
    }
  };
}

function markedEncoding(start: Uint8Array): string | undefined {
  if (startsWithBytes(start, '\xef\xbb\xbf')) return 'utf-8';
  if (startsWithBytes(start, '\xff\xfe')) return 'utf-16le';
  if (startsWithBytes(start, '\xfe\xff')) return 'utf-16be';
  // With no mark, UTF-16 still shows in the zero half of each ASCII character.
  const zeros = [0, 0];
  for (let i = 0; i < start.length; i++) if (start[i] === 0) zeros[i % 2]++;
  if (Math.abs(zeros[1] - zeros[0]) < start.length / 4) return undefined;
  return zeros[1] > zeros[0] ? 'utf-16le' : 'utf-16be';
}

function refuseBinary(name: string, start: Uint8Array, text: string): void {
  const sample = text.slice(0, 4096);
  const controls = [...sample].filter((char) => char < ' ' && !/\s/.test(char)).length;
  const known = SIGNATURES.find(([signature]) => startsWithBytes(start, signature))?.[1];
  if (known === undefined && controls <= 1 + sample.length / 50) return;
  throw new KmpcError(
    'unsupported-format',
    `${name}: this is ${known ?? 'binary data'}, not a text table; save the log as CSV or .xlsx`,
  );
}
