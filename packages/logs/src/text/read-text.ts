import { unsupported } from '../foreign.js';
import { type LogSource, readBlocks } from '../source.js';
import { createDecoder, type Decode } from './encoding.js';

/** A file is binary if over one in 50 of its first characters is a control code. Random bytes have one in ten. */
const SAMPLE_LENGTH = 4096;
const CHARACTERS_PER_CONTROL = 50;

/** The text of a file in pieces, with every kind of line end as "\n", and one after the last line. */
export async function* readText(source: LogSource): AsyncGenerator<string> {
  let decode: Decode | undefined;
  let afterReturn = false;
  for await (const block of readBlocks(source)) {
    if (decode === undefined) {
      refuseBinary(source.name, createDecoder(block)(block));
      decode = createDecoder(block);
    }
    let text = decode(block);
    if (afterReturn && text.startsWith('\n')) text = text.slice(1);
    afterReturn = text.endsWith('\r');
    yield text.includes('\r') ? text.replace(/\r\n?/g, '\n') : text;
  }
  yield `${decode?.(new Uint8Array(0), true) ?? ''}\n`;
}

function refuseBinary(name: string, text: string): void {
  const sample = text.slice(0, SAMPLE_LENGTH);
  const controls = [...sample].filter((char) => char < ' ' && !/\s/.test(char)).length;
  if (controls > 1 + sample.length / CHARACTERS_PER_CONTROL)
    throw unsupported(name, 'binary data of no known kind');
}
