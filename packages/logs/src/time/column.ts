import { KmpcError } from '@kmpc/core';
import { isValue } from '../cells/cells.js';
import type { HeadRow } from '../cells/row.js';
import { isDateAlone, parseTimestamp } from '../cells/timestamps.js';
import { DAY, fold, secondsPer, splitUnit } from '../cells/units.js';
import { listMatches } from '../table/columns.js';
import type { Table } from '../table/table.js';
import { readTimeLabel } from './label.js';
import { findCalendar, findFraction, isFraction } from './parts.js';
import { isDayNumber, unixScale } from './unit.js';

/** Plainest first. "Time" beats "Date" where a logger writes both. */
const TIME_NAMES: readonly RegExp[] = [
  /^(?:t|time|zeit|temps|tiempo|tempo)$/,
  /^(?:elapsed|elapsed ?time|time ?elapsed|sim ?time|tout|secs?|seconds?|millis|milliseconds|micros)$/,
  /^(?:time ?stamp|date ?time|unix ?time|zeitstempel)$/,
  /^(?:date|datum)$/,
];
const TIME_WORD =
  /time|zeit|stamp|\b(?:temps|tiempo|tempo|tijd|tid|czas|tout|elapsed|clock|secs?|seconds|millis|micros|date|when|created|changed|updated|logged)\b|时间|時間|время/;
const COUNTDOWN = /remain|left|until/;
/** As in `tVal` or `run.t`. */
const SYMBOL = /(?:^|[._])t(?:$|[_A-Z\d])/;
const UNIX_WORD = /\b(?:ts|epoch|unix|utc)\b/;
/** The time, unless it only counts the rows. */
const AXIS = /^(?:x ?(?:value|axis|data)|ticks?)$/;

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

type Sample = readonly HeadRow[];

/** The columns, other than `taken`, with the plainest name for time. */
export function timeCandidates(table: Table, sample: Sample, taken: readonly number[]): number[] {
  const ranks = table.names.map((_, column) => {
    const { base, unit } = readTimeLabel(table, column);
    const rank = TIME_NAMES.findIndex((name) => name.test(base));
    const cells = rank < 0 ? [] : cellsOf(sample, column);
    if (cells.length === 0 || taken.includes(column) || isFraction(table, sample, column))
      return Number.POSITIVE_INFINITY;
    if (base !== 't') return rank;
    // "T" is more often a temperature, and "T_s" that of a surface, so these must behave like a clock.
    const header = table.headers[column];
    if (unit !== '' && secondsPer(unit) === undefined) return Number.POSITIVE_INFINITY;
    if (splitUnit(header).base === 't' || (unit !== '' && splitUnit(header).base === 'T')) return rank;
    const values = numbersOf(cells);
    return risesEvenly(values, column === 0 && values[0] === 0)
      ? TIME_NAMES.length
      : Number.POSITIVE_INFINITY;
  });
  const best = Math.min(...ranks);
  return [...ranks.keys()].filter((column) => Number.isFinite(best) && ranks[column] === best);
}

/** The column that is plainly named as the time, if there is one. `fix` is the advice when there are two. */
export function findTimeColumn(
  table: Table,
  sample: Sample,
  taken: readonly number[],
  fix: string,
): number | undefined {
  const candidates = timeCandidates(table, sample, taken);
  if (candidates.length < 2) return candidates[0];
  throw new KmpcError(
    'ambiguous-column',
    `${table.name}: the time could be ${listMatches(table, candidates)}; ${fix}`,
  );
}

/** Where no name is plain: the first column that runs like a clock, and whose cells, unit or name say time. */
export function inferTimeColumn(table: Table, sample: Sample, taken: readonly number[]): number | undefined {
  const free = table.valueColumns.filter((column) => !taken.includes(column));
  return free.find((column) => isClock(table, sample, column)) ?? findCalendar(table, sample).date?.[0];
}

function isClock(table: Table, sample: Sample, column: number): boolean {
  const { base, unit } = readTimeLabel(table, column);
  if (COUNTDOWN.test(base)) return false;
  const cells = cellsOf(sample, column);
  const stamps = cells.map(parseTimestamp).filter((stamp) => stamp !== undefined);
  if (2 * stamps.length > cells.length) {
    const times = stamps.map(
      ({ days, seconds }) => DAY * (days?.['day-first'] ?? days?.['month-first'] ?? 0) + seconds,
    );
    // A date that changes now and then marks days, not samples.
    return !stamps[0].unclear && runsOneWay(times, cells.every(isDateAlone) ? MOVING_SHARE : 0, DATE_RESETS);
  }
  if (unit !== '' && secondsPer(unit) === undefined) return false;

  // A long-format log gives each time once for each signal.
  const all = numbersOf(cells);
  const values = all.filter((value, k) => value !== all[k - 1]);
  if (values.every(Number.isNaN)) return false;
  const isEven =
    MAX_REPEATS * values.length > all.length && (risesEvenly(values) || risesEvenly(values.toReversed()));
  const isCount = values.every((value, k) => Math.abs(value - values[0]) === k);
  const isUnix = unixScale(values[0]) !== undefined;
  if (TIME_WORD.test(base) || (isUnix && UNIX_WORD.test(base))) {
    if (findFraction(table, sample, column) !== undefined) return true;
    if (isUnix || isEven) return runsOneWay(values, 0, COUNT_RESETS);
    return runsOneWay(all, MOVING_SHARE, COUNT_RESETS) && (unit !== '' || values[0] === 0);
  }
  const header = table.headers[column] ?? '';
  // As the end of a name, "h", "d" and "s" are also heights and distances, and "min" a minimum.
  const hasTimeUnit = unit !== '' && (/^.+s(?:ec)?$/.test(unit) || !fold(header).endsWith(unit));
  // A meter's total may be of such a size too, but does not come first.
  const isSerial = isDayNumber(values[0]) && Math.abs(values[1] - values[0]) < MAX_SERIAL_STEP;
  const isDate = column === 0 && (isUnix || isSerial);
  return isEven && (hasTimeUnit || SYMBOL.test(header) || (!isCount && (isDate || AXIS.test(base))));
}

function cellsOf(sample: Sample, column: number): string[] {
  return sample.map((row) => row.cells[column] ?? '').filter(Boolean);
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
function risesEvenly(values: readonly number[], leads = false): boolean {
  if (values.every(Number.isNaN)) return values.length > 0;
  const steps = values.slice(1).map((value, index) => value - values[index]);
  const median = steps.toSorted((a, b) => a - b)[steps.length >> 1];
  const good = steps.filter((step) => step > 0 && (leads || Math.abs(step - median) < EVEN_STEP * median));
  return good.length >= EVEN_SHARE * steps.length && (leads || steps.length > 1);
}
