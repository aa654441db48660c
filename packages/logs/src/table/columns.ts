import { describeValue, KmpcError, matchNames, unknownName } from '@kmpc/core';
import { QUOTE_SPACES } from '../cells/row.js';
import type { Wanted } from '../file.js';
import { MAX_LISTED } from '../limits.js';
import type { Table } from './table.js';

/** No real name has more commas. */
const MAX_NAME_PARTS = 8;

type Labels = Pick<Table, 'name' | 'names' | 'headers' | 'firstRow' | 'separator' | 'misfit'>;

/** The indices of the names that `wanted` may mean. The last part of a path, as in `data.u`, will do. */
export function matchPaths(wanted: string, names: readonly string[]): number[] {
  const matches = matchNames(wanted, names);
  return matches.length > 0 ? matches : matchNames(wanted, names.map(lastPart));
}

/** Empty if the name is no path. */
export function lastPart(name: string): string {
  return /\.([a-z_][^.]*)$/i.exec(name)?.[1] ?? '';
}

/** A list that was cut at its commas may have cut a name, such as "Flow, in". This puts such names together again. */
export function joinCommaNames(wanted: readonly Wanted[], names: readonly string[]): Wanted[] {
  const tight = (name: string): string => name.replace(/\s*,\s*/g, ',');
  const withCommas = [...new Set(names.filter((name) => name.includes(',')))];
  const joined: Wanted[] = [];
  for (let at = 0; at < wanted.length; at++) {
    let whole = wanted[at];
    const first = at;
    for (
      let last = first + 1;
      withCommas.length > 0 && wanted[last]?.role === whole.role && last - first < MAX_NAME_PARTS;
      last++
    ) {
      const parts = wanted.slice(first, last + 1).map(({ name }) => name);
      const matches = matchNames(tight(parts.join()), withCommas.map(tight));
      if (matches.length !== 1 || parts.every((part) => matchPaths(part, names).length === 1)) continue;
      whole = { ...whole, name: withCommas[matches[0]] };
      at = last;
    }
    joined.push(whole);
  }
  return joined;
}

/** The column that a name, or a number from 1, selects. */
export function findColumn(table: Labels, wanted: string): number {
  const { names, headers } = table;
  if (names.includes(wanted)) return names.indexOf(wanted);

  const matches = matchPaths(wanted, headers.slice(0, names.length));
  if (matches.length === 1) return matches[0];
  if (matches.length > 1) {
    const twins = matches.every((column) => headers[column] === headers[matches[0]]);
    const fix = twins
      ? `give the column's number, such as ${names[matches[0]]}`
      : 'give the exact name or the number';
    throw new KmpcError(
      'ambiguous-column',
      `${table.name}: ${describeValue(wanted)} could be ${listMatches(table, matches)}; ${fix}`,
    );
  }

  const number = /^\s*\d+\s*$/.test(wanted) ? Number(wanted) : undefined;
  if (number !== undefined && number >= 1 && number <= names.length) return number - 1;
  if (table.misfit !== undefined) throw table.misfit;
  const range = `columns are numbered 1 to ${names.length}`;
  let problem = unknownName('column', wanted, names);
  if (number !== undefined) problem = `there is no column ${number}; ${range}`;
  else if (headers.length === 0) {
    const cause = `no header names every column above the data in row ${table.firstRow}`;
    problem = `unknown column ${describeValue(wanted)}: ${cause}; ${range}, so give a number`;
    problem += '. If the file is not one table, export it with one row a sample and one column a signal';
  }
  if (table.separator === ' ') problem += `. ${QUOTE_SPACES}`;
  throw new KmpcError('unknown-column', `${table.name}: ${problem}`);
}

export function listMatches(table: Labels, columns: readonly number[]): string {
  const listed = columns
    .slice(0, MAX_LISTED)
    .map((column) => `column ${column + 1} (${describeValue(table.headers[column])})`);
  return listed.join(' or ') + (columns.length > MAX_LISTED ? ' or others' : '');
}

/** Checks what a caller gave as a list of columns. */
export function checkColumnList(role: string, list: readonly string[], least: number): void {
  if (Array.isArray(list) && list.length >= least && list.every((name) => typeof name === 'string')) return;
  const expected = `a list of ${least > 0 ? 'one or more ' : ''}column names or numbers, as strings`;
  throw new KmpcError('invalid-columns', `${role} must be ${expected}; got ${describeValue(list)}`, [role]);
}
