import { describeValue, KmpcError } from '@kmpc/core';
import { createNotation, learnNotation } from '../cells/numbers.js';
import { type HeadRow, Row, type RowBatches } from '../cells/row.js';
import { HEAD_ROWS, MAX_COLUMNS, MAX_LISTED } from '../limits.js';
import type { LogSource } from '../source.js';
import { findColumn } from '../table/columns.js';
import { nameColumns, type OpenTable, type Table } from '../table/table.js';
import { readVariables, type Series } from './variables.js';

/** Rows between two pauses, at which the caller takes the finished segments. */
const BATCH_ROWS = 1 << 13;
/** The first rows are also kept as text, so a wide file keeps fewer. */
const SAMPLE_CELLS = 200_000;

export function version73(name: string): KmpcError {
  return new KmpcError(
    'unsupported-format',
    `${name}: this is a MATLAB file of version 7.3, which is HDF5; in MATLAB, load it and run save('log.mat', '-v7')`,
  );
}

/**
 * The vectors of a file as columns, and its scalars as what stands above them. Vectors differ in length, so
 * the `wanted` ones decide how many rows there are, and columns of another length have no values.
 */
export async function openMatlabTable(source: LogSource, wanted: readonly string[]): Promise<OpenTable> {
  const { name } = source;
  const { series, unread } = await readVariables(source);
  const columns = series.filter(isVector);
  const unreadHint =
    unread.length === 0
      ? ''
      : `. Only real, full arrays are read, and not ${unread.slice(0, MAX_LISTED).join(', ')}; save the signals as plain vectors, or use writetable`;
  if (columns.length === 0)
    throw new KmpcError('no-data', `${name}: no vector or matrix of numbers${unreadHint}`);
  if (columns.length > MAX_COLUMNS) {
    const message = `${name}: more than ${MAX_COLUMNS} vectors and matrix columns; save only the variables that you need`;
    throw new KmpcError('log-too-large', message);
  }

  const headers = columns.map((column) => column.name);
  const names = nameColumns(headers, headers.length);
  const labels = { name, names, headers, firstRow: 1, unreadHint };
  const chosen = wanted.map((one) => columns[findColumn(labels, one)]);
  const length = commonLength(name, chosen.length > 0 ? chosen : [longest(columns)]);
  const notation = createNotation();
  learnNotation(notation, '0.5');
  const table: Table = {
    ...labels,
    separator: '',
    units: [],
    cellUnits: [],
    valueColumns: [...columns.keys()].filter((column) => columns[column].length === length),
    notation: { file: notation, columns: columns.map(() => notation) },
    labelKeys: new Set(),
    notes: [],
    rows: rereader(source, length),
  };

  const sampleRows = Math.min(length, HEAD_ROWS, Math.ceil(SAMPLE_CELLS / columns.length));
  const sample = Array.from({ length: sampleRows }, (_, k): HeadRow => {
    const cells = columns.map((column) => (column.length === length ? String(column.at(k)) : ''));
    return { number: k + 1, cells, comment: false };
  });
  const preamble = series
    .filter((one) => !isVector(one))
    .slice(0, HEAD_ROWS)
    .map((one) => ({
      number: 0,
      cells: [one.name.replace(/.*\./, ''), one.at(0).toExponential()],
      comment: false,
    }));
  return { table: { ...table, nearby: siblingsOf(chosen, headers) }, sample, preamble };
}

/** The columns of the struct that holds all of `chosen`, if one does. */
function siblingsOf(chosen: readonly Series[], headers: readonly string[]): number[] | undefined {
  let prefix = chosen[0]?.name ?? '';
  do prefix = prefix.replace(/[^.]*\.?$/, '');
  while (!chosen.every((one) => one.name.startsWith(prefix)));
  return prefix === ''
    ? undefined
    : [...headers.keys()].filter((column) => headers[column].startsWith(prefix));
}

function isVector({ length }: Series): boolean {
  return length > 1;
}

function longest(columns: readonly Series[]): Series {
  return columns.reduce((best, column) => (column.length > best.length ? column : best));
}

function commonLength(name: string, [first, ...others]: readonly Series[]): number {
  const other = others.find(({ length }) => length !== first.length);
  if (other === undefined) return first.length;
  throw new KmpcError(
    'ragged-row',
    `${name}: ${describeValue(first.name)} has ${first.length} values but ${describeValue(other.name)} has ${other.length}; choose variables of one length`,
  );
}

/** Reads the file anew for each pass, so that only one of many files is in memory at a time. */
function rereader(source: LogSource, length: number): () => RowBatches {
  return async function* () {
    const columns = (await readVariables(source)).series.filter(isVector);
    const row = new Row();
    row.width = columns.length;
    row.numbers = (column) =>
      columns[column]?.length === length ? columns[column].at(row.number - 1) : Number.NaN;
    function* batch(last: number): Generator<Row> {
      while (row.number < last) {
        row.number++;
        yield row;
      }
    }
    for (let done = 0; done < length; done += BATCH_ROWS) yield batch(Math.min(length, done + BATCH_ROWS));
  };
}
