import { describeValue, KmpcError } from '@kmpc/core';
import { spellingOf } from './cells/numbers.js';
import type { HeadRow, Row } from './cells/row.js';
import { type Candidate, findCandidates, INFERRED, plainestOf } from './clock/columns.js';
import { type LogFile, unequalLengths } from './file.js';
import { MAX_TABLE_CELLS } from './limits.js';
import { openFiles } from './open-file.js';
import type { LogSource } from './source.js';
import { checkColumnList, findColumn } from './table/columns.js';
import { guessLongFormat } from './table/long-format.js';
import { NumberReader } from './table/number-reader.js';
import { createRowClassifier } from './table/row-kind.js';
import { type OpenTable, placeOf, type Table } from './table/table.js';
import { findTimeFormat } from './time/format.js';
import { createTimeReader } from './time/reader.js';

/**
 * The columns of a file, and after them the signals of a long-format log. `time` is the one that would be taken as time.
 *
 * @throws KmpcError if the file holds no table.
 */
export async function listColumns(source: LogSource): Promise<{ names: string[]; time?: string }> {
  const tables = (await openFirst(source, [])).list();
  const names = tables
    .flatMap(({ signals }) => signals)
    .sort((a, b) => a.number - b.number)
    .map(({ name }) => name);
  const [{ opened }] = tables;
  const [first, second] = findTimes(opened, []);
  if (first === undefined || (first.rank < INFERRED && first.rank === second?.rank)) return { names };
  const labels = (await guessLongFormat(opened))?.labels.filter(Boolean) ?? [];
  return { names: [...new Set([...names, ...labels])], time: opened.table.names[first.column] };
}

/** The columns that may be the time of `signals`. Where arrays have several, the nearest struct's comes first. */
function findTimes(opened: OpenTable, signals: readonly number[]): Candidate[] {
  const { names, rowCount } = opened.table;
  const all = findCandidates(opened, signals);
  if (rowCount === undefined) return all;
  const scopes = signals.length > 0 ? opened.scopesOf(signals[0]) : [];
  const groups = scopes.map(({ columns }) => all.filter(({ column }) => columns?.includes(column)));
  const variables = all.filter(({ column }) => !names[column].includes('.'));
  return (
    [...groups, variables].find(({ length }) => length > 0) ?? (signals.length > 0 ? [] : all.slice(0, 1))
  );
}

async function openFirst(source: LogSource, wanted: readonly string[]): Promise<LogFile> {
  const files = openFiles(source, { wanted });
  const { value } = await files.next();
  await files.return(undefined);
  return value;
}

/** The one table that holds `names`, and their columns in it. */
async function selectTable(
  file: LogFile,
  names: readonly string[],
): Promise<{ opened: OpenTable; given: number[] }> {
  const { opened } = file.list()[0];
  if (opened.table.rowCount === undefined || names.length === 0)
    return { opened, given: names.map((name) => findColumn(opened.table, name)) };
  const { experiments, missing } = await file.select({
    signals: names.map((name, order) => ({ role: 'outputs', name, order })),
  });
  if (missing.length > 0) throw new KmpcError(missing[0].error.code, missing[0].error.message);
  const [[first, other], next] = experiments;
  if (other !== undefined) {
    const [a, b] = [first, other].map(
      ({ opened, signals }) => [signals[0].name, opened.table.rowCount ?? 0] as const,
    );
    throw unequalLengths(file.name, ...a, ...b);
  }
  if (next !== undefined)
    throw new KmpcError(
      'ambiguous-column',
      `${file.name}: ${describeValue(names[0])} is in several experiments; name one array`,
    );
  return { opened: first.opened, given: first.signals.map(({ column }) => column) };
}

/**
 * Reads a small file whole, such as a reference to track. `values[i]` is the column `names[i]`.
 * `time` is in seconds and rises, though not always evenly; timestamps count from the first row.
 *
 * @param columns By default, every column of numbers but the time.
 * @throws KmpcError for an empty or bad cell, with its row.
 */
export async function readTable(
  source: LogSource,
  columns?: readonly string[],
): Promise<{ names: string[]; time?: Float64Array; values: Float64Array[] }> {
  if (columns !== undefined) checkColumnList('columns', columns, 0);
  const { opened, given } = await selectTable(await openFirst(source, columns ?? []), columns ?? []);
  const { table, sample } = opened;
  // A reference may well be a ramp, so only a plain name makes a column the time.
  const named = findTimes(opened, given).filter(({ rank }) => rank < INFERRED);
  const time = plainestOf(table, named, 'rename one of them');
  const chosen = columns ? given : numberColumns(table, sample).filter((column) => column !== time);
  if (columns === undefined && chosen.length === 0) {
    throw new KmpcError('no-data', `${table.name}: no column of numbers, other than the time`);
  }

  const classify = createRowClassifier(table);
  const readers = chosen.map((column) => new NumberReader(table, column));
  const timeReader =
    time === undefined ? undefined : createTimeReader(table, await findTimeFormat(table, sample, time));
  const values = chosen.map((): number[] => []);
  const times: number[] = [];
  let cells = 0;
  /** Bare separators are an error only if they prove to be between samples that have no times. */
  let emptyRow: number | undefined;

  for await (const batch of table.rows()) {
    for (const row of batch) {
      const kind = classify(row);
      if (kind === 'empty' && time === undefined) emptyRow ??= row.number;
      if (kind === 'ignored' || kind === 'empty') continue;
      if (kind !== 'data' || emptyRow !== undefined) {
        const message = `${table.name}, row ${emptyRow ?? row.number}: not a full row of numbers; complete or remove it`;
        throw new KmpcError('bad-cell', message);
      }
      cells += chosen.length + 1;
      if (cells > MAX_TABLE_CELLS) {
        const message = `${table.name}: more than ${MAX_TABLE_CELLS} cells, too many to hold; use fewer rows or columns`;
        throw new KmpcError('log-too-large', message);
      }
      if (time !== undefined && timeReader !== undefined) {
        times.push(
          checkRising(table, row, time, checkFinite(table, row, time, timeReader.read(row)), times.at(-1)),
        );
      }
      for (const [index, reader] of readers.entries()) {
        values[index].push(checkFinite(table, row, reader.column, reader.read(row)));
      }
    }
  }
  return {
    names: chosen.map((column) => table.names[column]),
    ...(time === undefined ? {} : { time: Float64Array.from(times) }),
    values: values.map((column) => Float64Array.from(column)),
  };
}

/** A column with numbers and words counts, so that a typing error is reported and not dropped with its column. */
function numberColumns(table: Table, sample: readonly HeadRow[]): number[] {
  return [...table.names.keys()].filter((column) => {
    const cells = sample.map((row) => row.cells[column] ?? '').filter(Boolean);
    const numbers = cells.filter((cell) => spellingOf(cell) !== undefined).length;
    return numbers > 0 && 2 * numbers >= cells.length;
  });
}

function checkFinite(table: Table, row: Row, column: number, value: number): number {
  if (Number.isFinite(value)) return value;
  const cell = row.cell(column);
  const problem = cell === '' ? 'the cell is empty' : `${describeValue(cell)} is no finite number`;
  throw new KmpcError('bad-cell', `${placeOf(table, row, column)}: ${problem}; fill it in or remove the row`);
}

function checkRising(
  table: Table,
  row: Row,
  column: number,
  time: number,
  previous: number | undefined,
): number {
  if (previous === undefined || time > previous) return time;
  throw new KmpcError(
    time === previous ? 'repeated-time' : 'backward-time',
    `${placeOf(table, row, column)}: the time ${describeValue(row.cell(column))} is not later than the one before; sort the rows and give each its own time`,
  );
}
