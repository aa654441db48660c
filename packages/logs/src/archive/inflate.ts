import { KmpcError } from '@kmpc/core';
import { Inflate, Z_SYNC_FLUSH } from 'pako';
import { unpackedLimit } from '../limits.js';
import { joinBytes, type LogSource, readBlocks } from '../source.js';

/** Deflate can expand a thousandfold, so small steps bound what is unpacked between two checks. */
const STEP_BYTES = 4096;
/** What a tape, an editor or a transfer in text mode adds to a file: zeros, white space, or DOS's end of file. */
const PADDING = new Set([0, 9, 10, 13, 26, 32]);

interface Inflater {
  /** What the next packed bytes unpack to. */
  push(bytes: Uint8Array): Iterable<Uint8Array>;
  /** Call after the last bytes. */
  finish(): Iterable<Uint8Array>;
}

/** Unpacks gzip or zlib streams and tests their checksums. `damaged` makes the error for a cause. */
export function createInflater(damaged: (cause: string) => KmpcError): Inflater {
  let stream = new Inflate();
  /** Bytes that are padding if nothing follows them, and would be taken for the start of another stream. */
  let heldBack: Uint8Array = new Uint8Array(0);

  function* inflate(bytes: Uint8Array): Generator<Uint8Array> {
    for (let at = 0; at < bytes.length; at += STEP_BYTES) {
      // Joined gzip files are one file, and zeros may pad its end.
      if (stream.ended && bytes[at] !== 0) stream = new Inflate();
      const pieces: Uint8Array[] = [];
      stream.onData = (piece) => pieces.push(piece);
      if (!stream.push(bytes.subarray(at, at + STEP_BYTES))) throw damaged(explain(stream.msg));
      yield* pieces;
    }
  }

  return {
    *push(bytes) {
      let end = bytes.length;
      while (end > 0 && PADDING.has(bytes[end - 1])) end--;
      if (end > 0 || heldBack.length > STEP_BYTES) {
        yield* inflate(heldBack);
        heldBack = new Uint8Array(0);
      }
      yield* inflate(bytes.subarray(0, end));
      heldBack = joinBytes([heldBack, bytes.subarray(end)]);
    },
    *finish() {
      for (let at = 0; at < heldBack.length && !stream.ended; at++)
        yield* inflate(heldBack.subarray(at, at + 1));
      if (!stream.ended) throw damaged('it is cut off');
    },
  };
}

function explain(message: string): string {
  if (/data check|length check/.test(message)) return 'its checksum fails';
  return /header check/.test(message) ? 'it holds other bytes besides the packed data' : message;
}

/** The first `length` bytes that a zlib stream unpacks to, or as many as `packed` gives. */
export function peekInflated(packed: Uint8Array, length: number): Uint8Array {
  const stream = new Inflate({ chunkSize: length });
  let first: Uint8Array | undefined;
  stream.onData = (piece) => {
    first ??= piece;
  };
  stream.push(packed, Z_SYNC_FLUSH);
  return first ?? new Uint8Array(0);
}

/** What a gzip file holds. It is read to its end first, since that is where its checksum is. */
export async function openGzip(packed: LogSource): Promise<LogSource> {
  const { name } = packed;
  async function* open(): AsyncGenerator<Uint8Array> {
    const inflater = createInflater(
      (cause) =>
        new KmpcError('invalid-gzip', `${name}: a damaged gzip file (${cause}); copy or pack it again`),
    );
    let read = 0;
    let unpacked = 0;
    for await (const block of readBlocks(packed)) {
      read += block.length;
      for (const piece of inflater.push(block)) {
        unpacked += piece.length;
        if (unpacked > unpackedLimit(read)) {
          const sizes = `its first ${read} bytes unpack to more than ${Math.floor(unpackedLimit(read) / 1e6)} MB`;
          throw new KmpcError('log-too-large', `${name}: ${sizes}, which is over the limit; unpack it first`);
        }
        yield piece;
      }
    }
    yield* inflater.finish();
  }
  for await (const _ of open());
  return { name, open };
}
