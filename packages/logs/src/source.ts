import { describeValue, isKmpcError, isRecord, KmpcError, messageOf } from '@kmpc/core';

/** A file, wherever it is kept. */
export interface LogSource {
  /** For messages only: the format is told from the bytes. */
  readonly name: string;
  /** The bytes from the start. Called many times; a reader may stop early. */
  open(): AsyncIterable<Uint8Array> | Iterable<Uint8Array>;
}

/** Large enough that awaiting a block costs little, and small enough for the cache. */
const BLOCK_BYTES = 1 << 16;

export function checkSource(source: LogSource): void {
  if (isRecord(source) && typeof source.name === 'string' && typeof source.open === 'function') return;
  throw new KmpcError(
    'invalid-log-source',
    `expected a log source with a name and an open() method, got ${describeValue(source)}`,
  );
}

/**
 * The bytes in blocks of one size, so that no later stage depends on how the source cuts them.
 * A block lasts only until the next is asked for.
 */
export async function* readBlocks(source: LogSource): AsyncGenerator<Uint8Array> {
  const block = new Uint8Array(BLOCK_BYTES);
  let filled = 0;
  try {
    for await (const chunk of source.open()) {
      if (!ArrayBuffer.isView(chunk)) {
        const message = `${source.name}: open() must yield Uint8Array chunks, got ${describeValue(chunk)}`;
        throw new KmpcError('invalid-log-source', message);
      }
      for (let at = 0; at < chunk.length; ) {
        const piece = chunk.subarray(at, at + BLOCK_BYTES - filled);
        at += piece.length;
        if (piece.length < BLOCK_BYTES) block.set(piece, filled);
        filled = (filled + piece.length) % BLOCK_BYTES;
        if (filled === 0) yield piece.length < BLOCK_BYTES ? block : piece;
      }
    }
  } catch (error) {
    if (isKmpcError(error)) throw error;
    throw new KmpcError('unreadable-file', `${source.name}: cannot be read: ${messageOf(error)}`);
  }
  if (filled > 0) yield block.subarray(0, filled);
}

export async function readFirstBlock(source: LogSource): Promise<Uint8Array> {
  for await (const block of readBlocks(source)) return new Uint8Array(block);
  return new Uint8Array(0);
}

export function startsWithBytes(block: Uint8Array, start: string): boolean {
  return String.fromCharCode(...block.subarray(0, start.length)) === start;
}

/** For a format that cannot stream. `tooLarge` is thrown past `limit` bytes. */
export async function readWhole(source: LogSource, limit: number, tooLarge: KmpcError): Promise<Uint8Array> {
  const blocks: Uint8Array[] = [];
  let length = 0;
  for await (const block of readBlocks(source)) {
    length += block.length;
    if (length > limit) throw tooLarge;
    blocks.push(new Uint8Array(block));
  }
  return joinBytes(blocks);
}

/** Reads a source in pieces of any length, and holds only those that are asked for. */
export class ByteReader {
  private readonly blocks: AsyncGenerator<Uint8Array>;
  private rest: Uint8Array = new Uint8Array(0);

  constructor(source: LogSource) {
    this.blocks = readBlocks(source);
  }

  /** Passes `length` bytes, and gives the first `kept` of them. `passed` is less at the end of the file. */
  async read(length: number, kept = length): Promise<{ bytes: Uint8Array; passed: number }> {
    const bytes = new Uint8Array(Math.min(kept, length));
    let passed = 0;
    while (passed < length) {
      if (this.rest.length === 0) {
        const { done, value } = await this.blocks.next();
        if (done) break;
        this.rest = value;
      }
      const piece = this.rest.subarray(0, length - passed);
      if (passed < bytes.length) bytes.set(piece.subarray(0, bytes.length - passed), passed);
      passed += piece.length;
      this.rest = this.rest.subarray(piece.length);
    }
    return { bytes, passed };
  }

  async close(): Promise<void> {
    await this.blocks.return(undefined);
  }
}

/** Keeps what `load` gives only while memory allows, so that a long list of files need not be held at once. */
export function cacheWeakly<T extends object>(load: () => Promise<T>): () => Promise<T> {
  let cache: WeakRef<T> | undefined;
  return async () => {
    const value = cache?.deref() ?? (await load());
    cache = new WeakRef(value);
    return value;
  };
}

export function joinBytes(blocks: readonly Uint8Array[]): Uint8Array {
  const bytes = new Uint8Array(blocks.reduce((sum, block) => sum + block.length, 0));
  for (let index = 0, at = 0; index < blocks.length; at += blocks[index++].length)
    bytes.set(blocks[index], at);
  return bytes;
}
