// A long-format log has one row a reading: its time, the name of its signal, and its value.
import { describeValue, KmpcError, unknownName } from '@kmpc/core';
import { isText } from '../cells/cells.js';
import { parseTimestamp } from '../cells/timestamps.js';
import { fold, splitUnit } from '../cells/units.js';
import { findCandidates } from '../clock/columns.js';
import { MAX_COLUMNS, MAX_LISTED } from '../limits.js';
import { matchPaths } from './columns.js';
import { createRowClassifier } from './row-kind.js';
import type { OpenTable, Table } from './table.js';

const VALUE_NAME =
  /(?:^|[\W_])(?:(?:var|tag|numeric)?value|val|pv|state|reading|result|(?:mess)?wert|valeur|valor)$/;

export interface LongFormat {
  /** The columns of the names and of the values. */
  readonly key: number;
  readonly value: number;
  /** Every name in the `key` column. */
  readonly labels: readonly string[];
}

/**
 * The ways in which a table may be long: one for each column of words. Signals often come one after the
 * other, so it takes the whole file to know their names.
 *
 * @param others The columns that are known to be something else, such as the time.
 */
export async function findLongFormats(
  { table, sample }: OpenTable,
  others: readonly number[],
): Promise<LongFormat[]> {
  const free = [...table.names.keys()].filter((column) => !others.includes(column));
  const named = free.filter((column) => VALUE_NAME.test(fold(splitUnit(table.names[column]).base)));
  const isTime = (column: number): boolean => sample.some((row) => parseTimestamp(row.cells[column] ?? ''));
  const numeric = free.filter((column) => table.valueColumns.includes(column) && !isTime(column));
  const values = [named.filter((column) => numeric.includes(column)), named, numeric].find(
    ({ length }) => length > 0,
  );
  if (values?.length !== 1) return [];
  const [value] = values;
  const keys = free.filter(
    (column) =>
      column !== value && 2 * sample.filter((row) => isText(row.cells[column] ?? '')).length > sample.length,
  );
  if (keys.length === 0) return [];

  const labels = keys.map(() => new Set<string>());
  const classify = createRowClassifier(table);
  for await (const batch of table.rows()) {
    for (const row of batch) {
      if (classify(row) !== 'data') continue;
      for (const [index, key] of keys.entries()) {
        // A slice would keep its whole block of text alive.
        if (labels[index].size <= MAX_COLUMNS && !labels[index].has(row.cell(key)))
          labels[index].add([...row.cell(key)].join(''));
      }
    }
  }
  return keys
    .map((key, index) => ({ key, value, labels: [...labels[index]] }))
    .filter((format) => format.labels.length <= MAX_COLUMNS);
}

/** The likeliest of those ways, where no signal has been named. */
export async function guessLongFormat(opened: OpenTable): Promise<LongFormat | undefined> {
  const times = findCandidates(opened, []).map(({ column }) => column);
  const others = opened.table.valueColumns.filter((column) => !times.includes(column));
  // With two columns of numbers besides the time, a column of words is only a remark, unless one is called the value.
  if (
    times.length === 0 ||
    (others.length > 1 && !others.some((column) => /value$/i.test(opened.table.names[column])))
  )
    return undefined;
  return (await findLongFormats(opened, times)).find(({ labels }) => labels.length > 1);
}

/** The label that `wanted` names. */
export function findLabel(table: Table, { key, labels }: LongFormat, wanted: string): string {
  const matches = matchPaths(wanted, labels).map((index) => labels[index]);
  if (matches.length === 1) return matches[0];
  const where = `${table.name}, column ${describeValue(table.names[key])}`;
  if (matches.length === 0)
    throw new KmpcError('unknown-column', `${where}: ${unknownName('signal', wanted, labels)}`);
  const choices = matches.slice(0, MAX_LISTED).map(describeValue).join(' or ');
  throw new KmpcError(
    'ambiguous-column',
    `${where}: ${describeValue(wanted)} could be ${choices}; give the exact name`,
  );
}
