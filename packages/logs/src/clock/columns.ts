import { KmpcError } from '@kmpc/core';
import { isValue } from '../cells/cells.js';
import type { HeadRow } from '../cells/row.js';
import { isDateAlone, parseTimestamp, type Timestamp } from '../cells/timestamps.js';
import { DAY, fold, secondsPer, splitUnit } from '../cells/units.js';
import { listMatches } from '../table/columns.js';
import type { OpenTable, Table } from '../table/table.js';
import { readTimeLabel } from '../time/label.js';
import { findCalendar, findFraction, findParts, isFraction } from '../time/parts.js';
import { JITTER } from '../time/sample-time.js';
import { isDayNumber, unixScale } from '../time/unit.js';
import { AXIS, COUNTDOWN, isTimeOf, mayNameTime, SYMBOL, TIME_NAMES, TIME_WORD, UNIX_WORD } from './names.js';

/** A clock moves at about every other row at least, even where a simulator writes each time twice. */
const MOVING_SHARE = 0.45;
/** Steps against a clock's direction, for each step along it. Timestamps are clocks in any case, so they may have more. */
const DATE_RESETS = 0.2;
const COUNT_RESETS = 0.05;
/** A number that stays the same for this many rows labels runs, and does not time the signals of a long-format log. */
const MAX_REPEATS = 10;
/** Days. A column that steps by more may as well be a meter's total. */
const MAX_SERIAL_STEP = 0.3;
/** A clock keeps within this share of its median step, in this share of its steps. The rest are gaps. */
const EVEN_STEP = 0.1;
const EVEN_SHARE = 0.7;

type Rows = Pick<OpenTable, 'table' | 'sample'>;
type Sample = readonly HeadRow[];

/** A column that may be the time. */
export interface Candidate {
  readonly column: number;
  /** From 0 for the plainest name. */
  readonly rank: number;
}

/** The rank of a column that is a clock by its cells, though its name is not plain. */
export const INFERRED = TIME_NAMES.length + 1;

/** Infinite unless the column is plainly named as the time. */
function rankOf(table: Table, sample: Sample, column: number): number {
  const { base, unit } = readTimeLabel(table, column);
  const rank = TIME_NAMES.findIndex((name) => name.test(base));
  const cells = rank < 0 ? [] : cellsOf(sample, column);
  if (cells.length === 0 || isFraction(table, sample, column)) return Number.POSITIVE_INFINITY;
  if (base !== 't') return rank;
  // "T" is more often a temperature, and "T_s" that of a surface, so these must behave like a clock.
  const header = table.headers[column];
  if (unit !== '' && secondsPer(unit) === undefined) return Number.POSITIVE_INFINITY;
  if (splitUnit(header).base === 't' || (unit !== '' && splitUnit(header).base === 'T')) return rank;
  const values = numbersOf(cells);
  return risesEvenly(values, column === 0 && values[0] === 0) ? TIME_NAMES.length : Number.POSITIVE_INFINITY;
}

/**
 * The columns, other than `taken`, that may be the time, with the likeliest first: those that are plainly named, and
 * then those that run like a clock and whose cells, unit or name say time.
 */
export function findCandidates({ table, sample }: Rows, taken: readonly number[]): Candidate[] {
  const headers = new Set(table.headers);
  const candidates = [...table.names.keys()]
    .filter((column) => !taken.includes(column))
    .map((column) => {
      const rank = rankOf(table, sample, column);
      const isInferred =
        rank > INFERRED && table.valueColumns.includes(column) && isClock(table, sample, column, headers);
      return { column, rank: isInferred ? INFERRED : rank };
    })
    .filter(({ rank }) => rank <= INFERRED)
    .sort((a, b) => a.rank - b.rank);
  // A "Date" that is the same in every row may stand beside the real clock.
  const changes = (column: number): boolean =>
    sample.some((row) => row.cells[column] !== sample[0].cells[column]);
  const moving = candidates.filter(
    ({ column }) => changes(column) || findParts(table, sample, column)?.clock?.some(changes),
  );
  if (moving.length > 0) return moving;
  const year = findCalendar(table, sample).date?.[0];
  return year === undefined ? candidates : [{ column: year, rank: INFERRED }];
}

/** The first of `candidates`, unless the next is named as plainly. `fix` is the advice then. */
export function plainestOf(table: Table, candidates: readonly Candidate[], fix: string): number | undefined {
  const best = candidates.filter(({ rank }) => rank < INFERRED && rank === candidates[0].rank);
  if (best.length < 2) return candidates[0]?.column;
  const choices = listMatches(
    table,
    best.map(({ column }) => column),
  );
  throw new KmpcError('ambiguous-column', `${table.name}: the time could be ${choices}; ${fix}`);
}

/** A column that rises evenly and does not just count the rows. It may be a time that nothing names as one. */
export function findRamp({ table, sample }: Rows, taken: readonly number[]): number | undefined {
  return table.valueColumns.find((column) => {
    const values = taken.includes(column) ? [] : numbersOf(cellsOf(sample, column));
    return Number.isFinite(values[0]) && risesEvenly(values, false, JITTER) && !isCount(values);
  });
}

function isCount(values: readonly number[]): boolean {
  return values.every((value, k) => Math.abs(value - values[0]) === k);
}

function isClock(table: Table, sample: Sample, column: number, headers: ReadonlySet<string>): boolean {
  const { base, unit } = readTimeLabel(table, column);
  if (COUNTDOWN.test(base)) return false;
  const cells = cellsOf(sample, column);
  const header = table.headers[column] ?? '';
  const isSymbol = SYMBOL.test(header) || isTimeOf(header, headers);
  // Most columns are plainly signals, and a wide table has thousands.
  const isHinted = column === 0 || unit !== '' || isSymbol || mayNameTime(header);
  if (!isHinted && !parseTimestamp(cells.find(isValue) ?? '')) return false;
  const stamps = cells.map(parseTimestamp).filter((stamp) => stamp !== undefined);
  if (2 * stamps.length > cells.length) {
    const times = stamps.map(secondsOf);
    // A date that changes now and then marks days, not samples.
    return !stamps[0].unclear && runsOneWay(times, cells.every(isDateAlone) ? MOVING_SHARE : 0, DATE_RESETS);
  }
  if (unit !== '' && secondsPer(unit) === undefined) return false;

  // A long-format log gives each time once for each signal.
  const all = numbersOf(cells);
  const values = all.filter((value, k) => value !== all[k - 1]);
  if (values.every(Number.isNaN)) return false;
  const isEven =
    MAX_REPEATS * values.length > all.length &&
    [values, values.toReversed()].some((one) => risesEvenly(one, false, unit === '' ? EVEN_STEP : JITTER));
  const isUnix = unixScale(values[0]) !== undefined;
  if (TIME_WORD.test(base) || (isUnix && UNIX_WORD.test(base))) {
    if (findFraction(table, sample, column) !== undefined) return true;
    if (isUnix || isEven) return runsOneWay(values, 0, COUNT_RESETS);
    return runsOneWay(all, MOVING_SHARE, COUNT_RESETS) && (unit !== '' || values[0] === 0);
  }
  // As the end of a name, "h", "d" and "s" are also heights and distances, and "min" a minimum.
  const hasTimeUnit = unit !== '' && (/^.+s(?:ec)?$/.test(unit) || !fold(header).endsWith(unit));
  // A meter's total may be of such a size too, but does not come first.
  const isSerial = isDayNumber(values[0]) && Math.abs(values[1] - values[0]) < MAX_SERIAL_STEP;
  const isDate = column === 0 && (isUnix || isSerial);
  return isEven && (hasTimeUnit || isSymbol || (!isCount(values) && (isDate || AXIS.test(base))));
}

function cellsOf(sample: Sample, column: number): string[] {
  return sample.map((row) => row.cells[column] ?? '').filter(Boolean);
}

function secondsOf({ days, seconds }: Timestamp): number {
  return DAY * (days?.['day-first'] ?? days?.['month-first'] ?? 0) + seconds;
}

/** A column's times as they are written, before its format is known. */
export function roughTimesOf(sample: Sample, column: number): { times: number[]; isStamped: boolean } {
  const cells = cellsOf(sample, column);
  const stamps = cells.flatMap((cell) => parseTimestamp(cell) ?? []);
  const isStamped = 2 * stamps.length > cells.length;
  return { times: isStamped ? stamps.map(secondsOf) : numbersOf(cells), isStamped };
}

function numbersOf(cells: readonly string[]): number[] {
  return cells.filter(isValue).map((cell) => Number(cell.replace(',', '.')));
}

/** True if more than `share` of the steps go one way, and at most `strays` times as many the other. */
function runsOneWay(values: readonly number[], share: number, strays: number): boolean {
  const steps = values.slice(1).map((value, index) => value - values[index]);
  const [few, most] = [1, -1]
    .map((sign) => steps.filter((step) => sign * step > 0).length)
    .sort((a, b) => a - b);
  return most > share * steps.length && few <= strays * most;
}

/** True for timestamps, and for numbers that nearly always rise, by even steps unless the column `leads` the others from 0. */
function risesEvenly(values: readonly number[], leads: boolean, tolerance = EVEN_STEP): boolean {
  if (values.every(Number.isNaN)) return values.length > 0;
  const steps = values.slice(1).map((value, index) => value - values[index]);
  const median = steps.toSorted((a, b) => a - b)[steps.length >> 1];
  const good = steps.filter((step) => step > 0 && (leads || Math.abs(step - median) < tolerance * median));
  return good.length >= EVEN_SHARE * steps.length && (leads || steps.length > 1);
}
