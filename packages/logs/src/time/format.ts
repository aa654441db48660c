import { describeValue, KmpcError } from '@kmpc/core';
import { isValue } from '../cells/cells.js';
import type { HeadRow, Row } from '../cells/row.js';
import { type DateOrder, parseTimestamp, type Timestamp } from '../cells/timestamps.js';
import { DAY, secondsPer } from '../cells/units.js';
import type { Table } from '../table/table.js';
import { readTimeLabel } from './label.js';
import { type Fraction, findFraction, findParts, joinParts, type Parts } from './parts.js';
import { unixScale } from './unit.js';

/** A date is above this as Unix time, and below it as a count of days. */
const LEAST_UNIX_DATE = 1e8;
const ORDERS = ['day-first', 'month-first'] as const;
const PACKED_STAMP = /^((?:19|20)\d{6})(\d{4}(?:\d\d(?:\.\d+)?)?)$/;

interface NumberFormat {
  readonly kind: 'number';
  readonly column: number;
  readonly fraction?: Fraction;
  /** Seconds in one unit. */
  readonly scale: number;
  /** Where nothing states the unit: what the first times look like. */
  readonly unstated?: { readonly start: number; readonly isInteger: boolean };
}

export interface StampFormat {
  readonly kind: 'timestamp';
  readonly column: number;
  readonly fraction?: Fraction;
  readonly parts?: Parts;
  /** The digits of the date and the time run together, as in 20240131140500. */
  readonly isPacked: boolean;
  readonly dated: boolean;
  readonly order?: DateOrder;
  /** Seconds in the last field of a lone "12:30". */
  readonly lastField?: number;
}

/** How a file writes its times. */
export type TimeFormat = NumberFormat | StampFormat;

export interface TimeOptions {
  /** Seconds in one unit, from the user. */
  readonly scale?: number;
  /** The sample time is known and the times only order the rows, so any fair reading will do. */
  readonly orderOnly?: boolean;
}

export async function findTimeFormat(
  table: Table,
  sample: readonly HeadRow[],
  column: number,
  { scale, orderOnly }: TimeOptions = {},
): Promise<TimeFormat> {
  const cellsOf = (at: number): string[] => sample.map((row) => row.cells[at] ?? '').filter(isValue);
  const cells = cellsOf(column);
  const parts = findParts(table, sample, column);
  const fraction = findFraction(table, sample, parts?.clock?.at(-1) ?? column);
  const isPacked =
    cells.length > 0 && cells.every((cell) => PACKED_STAMP.test(cell) && parseTimestamp(unpack(cell)));
  // "59s" and "1m0s" are durations alike.
  const first = table.cellUnits[column] ? (cells.find(parseTimestamp) ?? cells[0]) : cells[0];
  const stamp = parseTimestamp(first ?? '');
  if (parts !== undefined || isPacked || stamp !== undefined) {
    const dated = parts ? parts.date !== undefined : isPacked || stamp?.days !== undefined;
    const lastField = scale === 1 || scale === 60 ? scale : orderOnly ? 60 : undefined;
    const format: StampFormat = { kind: 'timestamp', column, fraction, parts, isPacked, dated, lastField };
    const isFixed = !dated || !/^(?:[a-z]+,? )?\d\d?[-/]\d/i.test(cellsOf(parts?.date?.[0] ?? column)[0]);
    const order = isFixed ? 'day-first' : await findDateOrder(table, format);
    return { ...format, order: order ?? (orderOnly ? 'day-first' : undefined) };
  }

  const { base, unit } = readTimeLabel(table, column);
  const stated = scale ?? (fraction ? 1 : secondsPer(unit));
  if (stated !== undefined) return { kind: 'number', column, fraction, scale: stated };
  const start = Number((first ?? '').replace(',', '.'));
  if (!orderOnly && unit !== '')
    throw unknownUnit(table, column, `${describeValue(unit)} is no unit of time`);
  if (!orderOnly && start < LEAST_UNIX_DATE && /^(?:date|datum)/.test(base))
    throw maybeSerialDates(table, column);
  const unstated = { start, isInteger: cells.every((cell) => /^-?\d+$/.test(cell)) };
  return { kind: 'number', column, scale: unixScale(start) ?? 1, unstated };
}

/** Every column that a time is read from. */
export function columnsOf(format: TimeFormat): number[] {
  const parts = format.kind === 'timestamp' ? format.parts : undefined;
  const whole = parts ? [...(parts.date ?? []), ...(parts.clock ?? [])] : [format.column];
  return format.fraction ? [...whole, format.fraction.column] : whole;
}

/** Times can be compared only if they are of one kind. */
export function kindOf(format: TimeFormat): string {
  if (format.kind === 'number') return 'numbers';
  return format.dated ? 'dates and times' : 'times of day';
}

/** The same clock, known to count `factor` times what it was taken to. */
export function withUnit(format: TimeFormat, factor: number): TimeFormat {
  if (format.kind !== 'number' || format.unstated === undefined) return format;
  return { ...format, scale: Number((format.scale * factor).toPrecision(15)), unstated: undefined };
}

export function unknownUnit(table: Table, column: number, problem: string): KmpcError {
  return new KmpcError(
    'ambiguous-time',
    `${table.name}, column ${describeValue(table.names[column])}: ${problem}; say what the column counts with --time-unit s, ms, us, ns, min, h or d, or in its header, as in "time (ms)"`,
  );
}

export function maybeSerialDates(table: Table, column: number): KmpcError {
  return unknownUnit(table, column, 'the times could be seconds, or serial dates, which count days');
}

function unpack(cell: string): string {
  return cell.replace(PACKED_STAMP, '$1T$2');
}

export function readStamp({ column, parts, isPacked }: StampFormat, row: Row): Timestamp | undefined {
  if (parts !== undefined) return joinParts(parts, row);
  return parseTimestamp(isPacked ? unpack(row.cell(column)) : row.cell(column));
}

/**
 * Looks through the whole file, if need be, for a date that can be read in only one way, or for a midnight
 * that only one reading passes without a leap of a month.
 */
async function findDateOrder(table: Table, format: StampFormat): Promise<DateOrder | undefined> {
  let previous: Timestamp | undefined;
  for await (const batch of table.rows()) {
    for (const row of batch) {
      const stamp = row.number < table.firstRow ? undefined : readStamp(format, row);
      if (stamp?.days === undefined) continue;
      const { days, seconds } = stamp;
      const real = ORDERS.filter((order) => days[order] !== undefined);
      if (real.length === 1) return real[0];
      const before = previous ?? stamp;
      const near = ORDERS.filter((order) => {
        const leap = (days[order] ?? 0) - (before.days?.[order] ?? 0);
        return Math.abs(leap) === 1 && Math.abs(leap * DAY + seconds - before.seconds) < DAY;
      });
      if (near.length === 1) return near[0];
      previous = stamp;
    }
  }
  return undefined;
}
