import { startsWithBytes } from '../source.js';

/** Decodes the next block of a file. */
export type Decode = (block: Uint8Array, isLast?: boolean) => string;

/** The start of a file, from which its encoding is told. */
const SAMPLE_BYTES = 1 << 16;
/** In UTF-16 of any script, one half of the bytes has this many times the zeros of the other. */
const ZERO_RATIO = 10;

/**
 * The text of a whole file in UTF-8, UTF-16 or Windows-1252, without its byte-order mark and with
 * every kind of line end as "\n".
 */
export function decodeText(bytes: Uint8Array): string {
  return createDecoder(bytes)(bytes, true).replace(/\r\n?/g, '\n');
}

/** UTF-16 if the start shows it, else UTF-8, else the code page in which Windows saves text. */
export function createDecoder(start: Uint8Array): Decode {
  const encoding = markedEncoding(start.subarray(0, SAMPLE_BYTES));
  let decoder = new TextDecoder(encoding ?? 'utf-8', { fatal: encoding === undefined });
  // A decoder that has never streamed is several times quicker, and will do for a block that cuts no character.
  const whole = new TextDecoder('utf-8', { fatal: true });
  let endedInAscii = false;
  return (block, isLast = false) => {
    const startsWhole = endedInAscii;
    endedInAscii = block[block.length - 1] < 0x80;
    try {
      if (encoding === undefined && decoder.encoding === 'utf-8' && startsWhole && endedInAscii)
        return whole.decode(block);
      return decoder.decode(block, { stream: !isLast });
    } catch {
      // A Windows-1252 file is valid UTF-8 up to its first accent, which may be anywhere.
      decoder = new TextDecoder('windows-1252');
      // Streaming avoids a shortcut in some versions of Node that decodes this as Latin-1.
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
  const half = zeros[1] > zeros[0] ? 1 : 0;
  // Text in another script has few of them, but starts with one and has next to no zeros in the other half.
  const opens = start[half] === 0 && start[1 - half] > 0 && zeros[half] > ZERO_RATIO * zeros[1 - half] + 1;
  if (!opens && zeros[half] - zeros[1 - half] < start.length / 4) return undefined;
  return half === 1 ? 'utf-16le' : 'utf-16be';
}
