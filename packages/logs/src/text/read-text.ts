import { KmpcError } from '@kmpc/core';
import { type LogSource, readBlocks, startsWithBytes } from '../source.js';
import { createDecoder, type Decode } from './encoding.js';

/** A file is binary if over one in 50 of its first characters is a control code. Random bytes have one in ten. */
const SAMPLE_LENGTH = 4096;
const CHARACTERS_PER_CONTROL = 50;
const SIGNATURES: readonly (readonly [start: string, format: string])[] = [
  ['\xd0\xcf\x11\xe0', 'an .xls or password-protected workbook'],
  ['\x1f\x8b', 'a gzip archive within another'],
  ['\xfd7zXZ', 'an xz archive'],
  ['\x28\xb5\x2f\xfd', 'a Zstandard archive'],
  ['TDSm', 'a TDMS file'],
  ['\x89HDF', 'an HDF5 file'],
  ['\x93NUMPY', 'a NumPy array'],
  ['MATLAB 5.0 MAT', 'a MATLAB file with a damaged header'],
  ['PAR1\x15', 'a Parquet file'],
  ['%PDF-', 'a PDF document'],
];

/** The text of a file in pieces, with every kind of line end as "\n", and one after the last line. */
export async function* readText(source: LogSource): AsyncGenerator<string> {
  let decode: Decode | undefined;
  let afterReturn = false;
  for await (const block of readBlocks(source)) {
    if (decode === undefined) {
      refuseBinary(source.name, block, createDecoder(block)(block));
      decode = createDecoder(block);
    }
    let text = decode(block);
    if (afterReturn && text.startsWith('\n')) text = text.slice(1);
    afterReturn = text.endsWith('\r');
    yield text.includes('\r') ? text.replace(/\r\n?/g, '\n') : text;
  }
  yield `${decode?.(new Uint8Array(0), true) ?? ''}\n`;
}

function refuseBinary(name: string, start: Uint8Array, text: string): void {
  const sample = text.slice(0, SAMPLE_LENGTH);
  const controls = [...sample].filter((char) => char < ' ' && !/\s/.test(char)).length;
  const known = SIGNATURES.find(([signature]) => startsWithBytes(start, signature))?.[1];
  if (known === undefined && controls <= 1 + sample.length / CHARACTERS_PER_CONTROL) return;
  throw new KmpcError(
    'unsupported-format',
    `${name}: this is ${known ?? 'binary data'}, not a text table; save the log as CSV or .xlsx, or from MATLAB with save('log.mat', '-v7')`,
  );
}
