import { KmpcError, messageOf } from '@kmpc/core';
import type { FileEntry } from '@zip.js/zip.js';
import { MAX_ARRAY_BYTES, MAX_ZIP_BYTES, unpackedLimit } from '../limits.js';
import { damagedNumpyFile } from '../numpy/header.js';
import { type LogSource, readFirstBlock, readWhole } from '../source.js';

/** Where the first member's header has the length of its name, and the name. */
const [NAME_LENGTH_AT, NAME_AT] = [26, 30];

export interface Archive {
  readonly name: string;
  /** With their sizes once unpacked. */
  readonly members: readonly { readonly path: string; readonly size: number }[];
  readonly packedSize: number;
  has(path: string): boolean;
  /** Streams one member, which may unpack to `limit` bytes. Its checksum is tested at its end. */
  read(path: string, limit: number): AsyncIterable<Uint8Array>;
  /** Reads a member to its end, so that damage is named as such and not by the nonsense that it spells. */
  verify(path: string, limit: number): Promise<void>;
}

/** How one use of the zip format is limited and worded. */
interface Kind {
  readonly noun: string;
  readonly maxBytes: number;
  readonly unpackedLimit: (packedBytes: number) => number;
  readonly remedy: string;
  damaged(name: string, cause: string): KmpcError;
}

export function damagedWorkbook(name: string, cause: string): KmpcError {
  return new KmpcError(
    'invalid-workbook',
    `${name}: not a readable .xlsx workbook (${cause}); copy it afresh, or save it again as .xlsx or CSV`,
  );
}

const WORKBOOK: Kind = {
  noun: 'a workbook',
  maxBytes: MAX_ZIP_BYTES,
  unpackedLimit,
  remedy: 'save it as CSV, which has no size limit',
  damaged: damagedWorkbook,
};
const TABLES: Kind = {
  ...WORKBOOK,
  noun: 'a zip file',
  remedy: 'unpack it first',
  damaged: (name, cause) =>
    new KmpcError('invalid-zip', `${name}: a damaged zip file (${cause}); copy or pack it again`),
};
/** An array may be nearly constant, and so pack by any ratio. Its size alone is limited. */
const NUMPY: Kind = {
  noun: 'a NumPy file',
  maxBytes: MAX_ARRAY_BYTES,
  unpackedLimit: () => MAX_ARRAY_BYTES,
  remedy: 'save only the arrays that you need, or use CSV',
  damaged: damagedNumpyFile,
};

/** The first member tells, even where the directory at the end is lost. */
async function kindOf(source: LogSource): Promise<Kind> {
  const start = await readFirstBlock(source);
  const length = start[NAME_LENGTH_AT] + 256 * start[NAME_LENGTH_AT + 1];
  const first = new TextDecoder().decode(start.subarray(NAME_AT, NAME_AT + length));
  if (first.endsWith('.npy')) return NUMPY;
  return /\.(?:xml|rels)$|^(?:xl|_rels|docProps)\b/.test(first) ? WORKBOOK : TABLES;
}

/** The parts of a workbook are named as addresses are: case and escapes do not count. */
function addressOf(path: string): string {
  const slashed = path.replaceAll('\\', '/').replace(/^\//, '');
  try {
    return decodeURIComponent(slashed).toLowerCase();
  } catch {
    return slashed.toLowerCase();
  }
}

/** Holds the packed bytes, because a zip file's directory is at its end. */
export async function openArchive(source: LogSource): Promise<Archive> {
  const { name } = source;
  const kind = await kindOf(source);
  const tooLarge = (cause: string): KmpcError =>
    new KmpcError('log-too-large', `${name}: ${cause}; ${kind.remedy}`);
  const oversize = tooLarge(`${kind.noun} may be at most ${kind.maxBytes / 1e6} MB`);
  const bytes = await readWhole(source, kind.maxBytes, oversize);
  // The library is large, and most logs are text.
  const zip = await import('@zip.js/zip.js');
  const keyOf = kind === WORKBOOK ? addressOf : (path: string): string => path;
  const entries = new Map<string, FileEntry>();
  try {
    const options = { useWebWorkers: false, checkCrc32: true, filenameValidation: 'tolerant' } as const;
    for (const entry of await new zip.ZipReader(new zip.Uint8ArrayReader(bytes), options).getEntries()) {
      if (entry.directory) continue;
      if (entries.has(keyOf(entry.filename))) throw new Error('two parts have one name');
      entries.set(keyOf(entry.filename), entry);
    }
  } catch (error) {
    throw kind.damaged(name, `it is cut off or damaged: ${messageOf(error)}`);
  }

  async function* read(path: string, limit: number): AsyncGenerator<Uint8Array> {
    const entry = entries.get(keyOf(path));
    if (entry === undefined) throw kind.damaged(name, `it has no ${path}`);
    const allowed = Math.min(limit, kind.unpackedLimit(Math.min(entry.compressedSize, bytes.length)));
    if (entry.uncompressedSize > allowed) {
      const sizes = `${Math.ceil(entry.uncompressedSize / 1e6)} MB, over the limit of ${Math.floor(allowed / 1e6)} MB`;
      throw tooLarge(`${path} unpacks to ${sizes}`);
    }
    try {
      yield* unpack(entry);
    } catch (error) {
      const problems: Record<string, string | undefined> = {
        [zip.ERR_INVALID_CRC32]: 'fails its checksum',
        [zip.ERR_INVALID_UNCOMPRESSED_SIZE]: 'fails its checksum, or is not of the size that it claims',
      };
      throw kind.damaged(name, `${path} ${problems[messageOf(error)] ?? `is damaged: ${messageOf(error)}`}`);
    }
  }

  return {
    name,
    members: [...entries.values()].map((entry) => ({ path: entry.filename, size: entry.uncompressedSize })),
    packedSize: bytes.length,
    has: (path) => entries.has(keyOf(path)),
    read,
    async verify(path, limit) {
      for await (const _ of read(path, limit));
    },
  };
}

async function* unpack(entry: FileEntry): AsyncGenerator<Uint8Array> {
  const { readable, writable } = new TransformStream<Uint8Array, Uint8Array>();
  const reader = readable.getReader();
  // A failure before the first byte leaves the stream open.
  const outcome = entry.getData(writable).then(
    () => undefined,
    (error: unknown) =>
      reader
        .cancel()
        .catch(() => {})
        .then(() => ({ error })),
  );
  try {
    for (let next = await reader.read(); !next.done; next = await reader.read()) yield next.value;
  } finally {
    await reader.cancel().catch(() => {});
  }
  const failure = await outcome;
  if (failure !== undefined) throw failure.error;
}
