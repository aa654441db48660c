// A time that is spread over several columns: a date, a time of day, and a fraction of a second.
import { isValue } from '../cells/cells.js';
import type { HeadRow, Row } from '../cells/row.js';
import { isDateAlone, isTimeOfDay, parseTimestamp, type Timestamp } from '../cells/timestamps.js';
import { fold } from '../cells/units.js';
import type { Table } from '../table/table.js';

/** `date` and `clock` are each one column of text, or one column of numbers for each field. */
export interface Parts {
  readonly date?: readonly number[];
  readonly clock?: readonly number[];
  /** The clock's columns are hours, minutes and seconds, not a time and its AM or PM. */
  readonly inFields?: boolean;
}

export interface Fraction {
  readonly column: number;
  readonly perSecond: number;
}

type Sample = readonly HeadRow[];

const FIELDS = [
  /^(?:year|yr|yyyy|jahr)$/,
  /^(?:month|mon?|monat)$/,
  /^(?:day|dy|dd|tag)$/,
  /^(?:hours?|hr|hh|stunde)$/,
  /^(?:minutes?|min|mm)$/,
  /^(?:seconds?|sec|ss|sekunde)$/,
];
/** The parts of a time stand together, so a fraction is sought no further off than this. */
const NEAR_COLUMNS = 4;
const WHOLE_SECONDS = /sec|time|stamp|^[st]$/;
const FRACTIONS: readonly (readonly [name: RegExp, perSecond: number])[] = [
  [/(?:^|[._ (])(?:ms|msecs?|milli(?:s|tm|secs?|seconds?)?)\)?$/, 1e3],
  [/(?:^|[._ (])(?:[uμ]s|[uμ]secs?|micro(?:s|secs?|seconds?)?)\)?$/, 1e6],
  [/(?:^|[._ (])(?:ns|nsecs?|nano(?:s|secs?|seconds?)?)\)?$/, 1e9],
];

function holds(sample: Sample, column: number, test: (cell: string) => boolean): boolean {
  const hasValue = ({ cells }: HeadRow): boolean => isValue(cells[column] ?? '');
  return sample.some(hasValue) && sample.every((row) => !hasValue(row) || test(row.cells[column]));
}

/** Columns such as "Year", "Month", "Day", "Hour" and "Minute". */
export function findCalendar(table: Table, sample: Sample): Parts {
  const columns = FIELDS.map((field) =>
    table.headers.findIndex(
      (header, column) =>
        field.test(fold(header)) && holds(sample, column, (cell) => /^\d+(?:\.\d+)?$/.test(cell)),
    ),
  );
  const date = columns.slice(0, 3);
  const clock = columns.slice(3, [...columns, -1].indexOf(-1, 3));
  return {
    date: date.includes(-1) ? undefined : date,
    clock: clock.length > 0 ? clock : undefined,
    inFields: true,
  };
}

/** The columns that make one time with `column`. Undefined if it is the whole time. */
export function findParts(table: Table, sample: Sample, column: number): Parts | undefined {
  const nearest = (test: (cell: string) => boolean): number | undefined =>
    table.valueColumns
      .toSorted((a, b) => Math.abs(a - column) - Math.abs(b - column))
      .find((other) => holds(sample, other, test));
  const calendar = findCalendar(table, sample);
  const dateColumn = nearest(isDateAlone);
  const clockColumn = nearest(isTimeOfDay);
  const date = dateColumn === undefined ? calendar.date : [dateColumn];
  let { clock } = calendar;
  if (clockColumn !== undefined) {
    const hasHalf = sample.some((row) => /^[ap]m$/i.test(row.cells[clockColumn + 1] ?? ''));
    clock = hasHalf ? [clockColumn, clockColumn + 1] : [clockColumn];
  }
  const all = [...(date ?? []), ...(clock ?? [])];
  return all.length > 1 && all.includes(column)
    ? { date, clock, inFields: clockColumn === undefined }
    : undefined;
}

/** Undefined if a part is missing or is no date or time. */
export function joinParts({ date, clock, inFields }: Parts, row: Row): Timestamp | undefined {
  const day = date && parseTimestamp(date.map((column) => row.cell(column)).join('-'));
  if (date !== undefined && day === undefined) return undefined;
  const cells = (clock ?? []).map((column) => row.cell(column));
  const time = inFields
    ? {
        seconds: cells.reduce((sum, cell, index) => sum + Number.parseFloat(cell) * 60 ** (2 - index), 0),
        unclear: false,
      }
    : parseTimestamp(cells.join(' '));
  if (time === undefined || Number.isNaN(time.seconds)) return undefined;
  return { days: day?.days, seconds: time.seconds, unclear: time.unclear && day === undefined };
}

/** The column that holds what a time of whole seconds leaves out. */
export function findFraction(table: Table, sample: Sample, column: number): Fraction | undefined {
  for (const other of around(table, column)) {
    const perSecond = perSecondOf(table, other);
    if (perSecond !== undefined && completes(table, sample, column, other, perSecond))
      return { column: other, perSecond };
  }
  return undefined;
}

export function isFraction(table: Table, sample: Sample, column: number): boolean {
  const perSecond = perSecondOf(table, column);
  return (
    perSecond !== undefined &&
    around(table, column).some((whole) => completes(table, sample, whole, column, perSecond))
  );
}

function around(table: Table, column: number): number[] {
  return table.valueColumns.filter((other) => Math.abs(other - column) <= NEAR_COLUMNS);
}

function perSecondOf(table: Table, column: number): number | undefined {
  const name = fold(table.headers[column] ?? '');
  return FRACTIONS.find(([pattern]) => pattern.test(name))?.[1];
}

/** A latency is named like a fraction too, but does not tick within each second. */
function completes(
  table: Table,
  sample: Sample,
  whole: number,
  fraction: number,
  perSecond: number,
): boolean {
  if (whole === fraction || perSecondOf(table, whole) !== undefined) return false;
  const rows = sample.filter(({ cells }) => isValue(cells[whole] ?? '') && isValue(cells[fraction] ?? ''));
  const isStamp = rows.length > 0 && parseTimestamp(rows[0].cells[whole]) !== undefined;
  if (isStamp ? holds(rows, whole, isDateAlone) : !WHOLE_SECONDS.test(fold(table.headers[whole] ?? '')))
    return false;
  const seconds = rows.map(({ cells }) => parseTimestamp(cells[whole])?.seconds ?? Number(cells[whole]));
  const rests = rows.map(({ cells }) => Number(cells[fraction].replace(',', '.')));
  if (
    rows.length === 0 ||
    !seconds.every(Number.isInteger) ||
    !rests.every((rest) => rest >= 0 && rest < perSecond)
  )
    return false;
  const signs = rests
    .slice(1)
    .flatMap((rest, k) => (seconds[k] === seconds[k + 1] ? [Math.sign(rest - rests[k])] : []));
  if (signs.length > 0) return signs.includes(1) !== signs.includes(-1);
  // At under one row a second, only a name that is nothing but a unit tells.
  return isStamp && fraction === whole + 1 && /^[a-zμ]+$/.test(fold(table.headers[fraction]));
}
