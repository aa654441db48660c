// Tells a file's format by its first bytes.
import { isKmpcError, KmpcError } from '@kmpc/core';
import { openGzip } from './archive/inflate.js';
import { type Archive, openArchive } from './archive/zip.js';
import { openArrayFile } from './arrays/file.js';
import { isValue } from './cells/cells.js';
import type { Sheet } from './cells/row.js';
import type { LogFile } from './file.js';
import { foreignBinary, foreignDocument, foreignPackage } from './foreign.js';
import { HEAD_ROWS, MAX_ZIPPED_TABLES, unpackedLimit } from './limits.js';
import { readHeader } from './matlab/elements.js';
import { readMatlab } from './matlab/signals.js';
import { NUMPY_MAGIC } from './numpy/header.js';
import { readNpy, readNpz } from './numpy/signals.js';
import { cacheWeakly, checkSource, type LogSource, readFirstBlock, startsWithBytes } from './source.js';
import { createTableFile } from './table/file.js';
import { findLayout, type Layout } from './table/layout.js';
import { createTable } from './table/table.js';
import { createDecoder } from './text/encoding.js';
import { openTextSheet } from './text/sheet.js';
import { openWorksheets } from './workbook/sheet.js';

/** What macOS and editors leave beside the files that were packed. */
const HIDDEN = /(?:^|\/)(?:\.[^./]|__MACOSX\/|~\$)/;

interface OpenOptions {
  /** The names that will be asked for. Their variables are read before any other. */
  readonly wanted?: readonly string[];
  readonly separator?: string;
  readonly isZipped?: boolean;
}

/** The file itself, or each table of a zip file. There is at least one. */
export async function* openFiles(given: LogSource, options: OpenOptions = {}): AsyncGenerator<LogFile> {
  checkSource(given);
  let source = given;
  let start = await readFirstBlock(source);
  if (startsWithBytes(start, '\x1f\x8b')) {
    source = await openGzip(source);
    start = await readFirstBlock(source);
  }
  if (start.length === 0) throw new KmpcError('no-data', `${source.name}: the file is empty`);
  for await (const file of openUnpacked(source, start, options)) {
    yield source === given ? file : { ...file, format: `${file.format}, gzipped` };
  }
}

async function* openUnpacked(
  source: LogSource,
  start: Uint8Array,
  options: OpenOptions,
): AsyncGenerator<LogFile> {
  const { name } = source;
  const { wanted = [] } = options;
  if (readHeader(start) !== undefined) {
    return yield await openArrayFile(name, 'MATLAB, level 5', () => readMatlab(source, wanted));
  }
  if (startsWithBytes(start, NUMPY_MAGIC))
    return yield await openArrayFile(name, 'NumPy .npy', () => readNpy(source));
  if (startsWithBytes(start, 'PK\x03\x04')) {
    const open = cacheWeakly(() => openArchive(source));
    const paths = (await open()).members.map(({ path }) => path).filter((path) => !HIDDEN.test(path));
    const foreign = foreignPackage(name, paths);
    if (foreign !== undefined) throw foreign;
    if (paths.some((path) => /^xl[/\\]|\.rels$/i.test(path)))
      return yield await findTable(name, openWorksheets(open));
    if (paths.some((path) => path.endsWith('.npy'))) {
      return yield await openArrayFile(name, 'NumPy .npz', async () => readNpz(await open(), wanted));
    }
    if (!options.isZipped) return yield* openZippedTables(open, paths, options);
  }
  const foreign = foreignBinary(name, start);
  if (foreign !== undefined) throw foreign;

  const document = foreignDocument(name, createDecoder(start)(start));
  try {
    yield await findTable(name, [await openTextSheet(source, options.separator)], document);
  } catch (error) {
    throw document ?? error;
  }
}

/** @param document What the file seems to be, unless it proves to hold a table. */
async function findTable(
  name: string,
  sheets: AsyncIterable<Sheet> | Iterable<Sheet>,
  document?: KmpcError,
): Promise<LogFile> {
  let found: { sheet: Sheet; layout: Layout } | undefined;
  for await (const sheet of sheets) {
    const layout = findLayout(sheet.head);
    if (layout === undefined) continue;
    // A cover sheet may hold a date or a serial number, so look on for one with a table.
    const hasRows =
      document === undefined || layout.sample.some(({ cells }) => cells.filter(isValue).length > 1);
    const isTable = hasRows && layout.sample.length > 1 && layout.valueColumns.length > 1;
    if (isTable || (found === undefined && document === undefined)) found = { sheet, layout };
    if (isTable) break;
  }
  if (found !== undefined)
    return createTableFile(createTable(found.sheet, found.layout, document), found.sheet.format);
  const expected =
    'expected columns of numbers between commas, semicolons, tabs or spaces, or in a worksheet';
  throw new KmpcError('no-data', `${name}: no data in the first ${HEAD_ROWS} rows; ${expected}`);
}

/** Members that hold no table, such as a README, are passed over. */
async function* openZippedTables(
  open: () => Promise<Archive>,
  paths: readonly string[],
  options: OpenOptions,
): AsyncGenerator<LogFile> {
  const { name, members, packedSize } = await open();
  const limit = unpackedLimit(packedSize);
  if (paths.length > MAX_ZIPPED_TABLES || members.reduce((sum, { size }) => sum + size, 0) > limit) {
    const limits = `${MAX_ZIPPED_TABLES} files, or more than ${Math.floor(limit / 1e6)} MB once unpacked`;
    throw new KmpcError('log-too-large', `${name}: it holds more than ${limits}; unpack it first`);
  }
  let refusal: KmpcError | undefined;
  let hasTable = false;
  for (const path of paths) {
    await (await open()).verify(path, limit);
    try {
      for await (const file of openFiles(memberOf(open, name, path, limit), { ...options, isZipped: true })) {
        hasTable = true;
        yield { ...file, format: `${file.format}, zipped`, isOptional: paths.length > 1 };
      }
    } catch (error) {
      if (!isKmpcError(error) || !['no-data', 'unsupported-format'].includes(error.code)) throw error;
      refusal ??= error;
    }
  }
  if (!hasTable) throw refusal ?? new KmpcError('no-data', `${name}: the zip file holds no files`);
}

function memberOf(open: () => Promise<Archive>, name: string, path: string, limit: number): LogSource {
  return {
    name: `${name}/${path}`,
    async *open() {
      yield* (await open()).read(path, limit);
    },
  };
}
