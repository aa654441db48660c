import { DAY, secondsPer } from './units.js';

export type DateOrder = 'day-first' | 'month-first';

export interface Timestamp {
  /** Days since 1970 under each order that gives a real date. Absent for a clock time alone. */
  readonly days?: Readonly<Partial<Record<DateOrder, number>>>;
  /** Since midnight; in UTC if a zone is given. */
  readonly seconds: number;
  /** True for a lone "12:30": hours and minutes, or minutes and seconds. */
  readonly unclear: boolean;
  /** The date has no year, and is placed in a leap year. */
  readonly yearless?: boolean;
}

const MONTHS = ['jan', 'feb', 'mar', 'apr', 'may', 'jun', 'jul', 'aug', 'sep', 'oct', 'nov', 'dec'];
/** No timestamp is longer, and the patterns need not be tried on prose. */
const MAX_LENGTH = 64;
/** Dates with no year are placed here, so that 29 February is one. */
const LEAP_YEAR = '2000';
/** A year of two digits is from 1970 to 2069, as in POSIX. */
const CENTURY_PIVOT = 70;

const DATE =
  /^(?:[a-z]{3,9},? )?(\d{1,4}([-/.])\d\d?\2\d{1,4}|\d\d?[-/ ][a-z]{3,9}[-/ ]\d{2,4}|\d{4}[-/ ][a-z]{3,9}[-/ ]\d\d?|[a-z]{3,9} \d\d?,? \d{4})(?:$|[T_]|(?:,| -| at| @)? +|[-:](?=\d\d\D\d))/i;
const YEARLESS =
  /^(?:[a-z]{3} )?(\d\d?([-/.])\d\d?|[a-z]{3} +\d\d?|\d\d?[- ][a-z]{3})\.? +(\d\d?:\d\d.*?)(?: (\d{4}))?$/i;
const COMPACT = /^((?:19|20)\d\d)(\d\d)(\d\d)[-T_ ](\d\d):?(\d\d):?(.*)$/;
const CLOCK =
  /^(\d+):([0-5]\d)(?::([0-5]\d|60))?([.,]\d+|[:;]\d{3})?\s?([ap]m)? ?(?:Z|UTC|[A-Z]{2,3}T)?(?:([+-])(\d\d):?(\d\d)?)?$/i;
const DAYS_AND_CLOCK = /^(\d+)(?: ?d(?:ays?)?,? |\.(?=\d\d:\d\d:))(\d.*)$/i;
const DURATION_PART = /(\d+(?:[.,]\d+)?) ?([a-zµμ]+) ?/gi;

/** A log repeats one date for many rows, and the calendar is the slow part. */
let lastDate: { text: string; days: Timestamp['days'] } = { text: '', days: undefined };

/** Reads a date, a clock time, both, or a duration. `Date.parse` will not do: it guesses, and in the machine's zone. */
export function parseTimestamp(cell: string): Timestamp | undefined {
  if (cell.length > MAX_LENGTH) return undefined;
  const date = DATE.exec(cell);
  const usual = date === null ? parseClock(cell, undefined) : parseDated(date[1], cell.slice(date[0].length));
  if (usual !== undefined || !/\d/.test(cell)) return usual;

  if (/[\u00a0\u202f]/.test(cell)) return parseTimestamp(cell.replace(/\s/g, ' '));

  const [, day, separator = ' ', clock, year] = YEARLESS.exec(cell) ?? [];
  if (day !== undefined) {
    const stamp = parseDated(day + separator + (year ?? LEAP_YEAR), clock);
    return stamp && { ...stamp, yearless: year === undefined };
  }
  const compact = COMPACT.exec(cell);
  if (compact !== null)
    return parseDated(compact.slice(1, 4).join('-'), compact.slice(4).join(':').replace(/:$/, ''));
  return parseDuration(cell, 2);
}

/** Reads "1 day, 02:03:04", "PT1M5S" or "1m5s". One of fewer than `leastParts` is left as a number with a unit. */
export function parseDuration(cell: string, leastParts: number): Timestamp | undefined {
  const [, days, clock] = DAYS_AND_CLOCK.exec(cell) ?? [];
  const rest = days === undefined ? undefined : parseClock(clock, undefined);
  if (rest !== undefined) return { seconds: DAY * Number(days) + rest.seconds, unclear: false };

  const text = cell.replace(/^P(\d+D)?T|^T#/, '$1');
  let seconds = 0;
  let parts = text === cell ? 0 : 1;
  const left = text.replace(DURATION_PART, (_, count: string, unit: string) => {
    seconds += Number(count.replace(',', '.')) * (secondsPer(unit.replace(/^m$/i, 'min')) ?? Number.NaN);
    parts++;
    return '';
  });
  return left === '' && text !== '' && parts >= leastParts && seconds >= 0
    ? { seconds, unclear: false }
    : undefined;
}

/** A spreadsheet's date has a time of midnight. */
export function isDateAlone(cell: string): boolean {
  const stamp = parseTimestamp(cell);
  return stamp?.days !== undefined && stamp.seconds === 0;
}

export function isTimeOfDay(cell: string): boolean {
  return parseClock(cell, undefined) !== undefined;
}

function parseDated(date: string, clock: string): Timestamp | undefined {
  if (date !== lastDate.text) lastDate = { text: date, days: parseDate(date) };
  const { days } = lastDate;
  if (days === undefined) return undefined;
  if (clock === '') return { days, seconds: 0, unclear: false };
  return parseClock(clock, days) ?? parseClock(clock.replace(/^(\d\d)([-._])(\d\d)\2/, '$1:$3:'), days);
}

function parseClock(text: string, days: Timestamp['days']): Timestamp | undefined {
  const match = CLOCK.exec(text);
  if (match === null) return undefined;
  const [, first, minutes, seconds, decimals, half, zoneSign, zoneHours, zoneMinutes = '0'] = match;
  const fraction = decimals === undefined ? 0 : Number(decimals.slice(1)) / 10 ** (decimals.length - 1);
  if (seconds === undefined && decimals !== undefined) {
    // A stopwatch's 12:30.5.
    return days ? undefined : { seconds: 60 * Number(first) + Number(minutes) + fraction, unclear: false };
  }
  const hours = half === undefined ? Number(first) : (Number(first) % 12) + (/^p/i.test(half) ? 12 : 0);
  const zone =
    zoneSign === undefined ? 0 : Number(`${zoneSign}60`) * (60 * Number(zoneHours) + Number(zoneMinutes));
  return {
    days,
    seconds: 3600 * hours + 60 * Number(minutes) + Number(seconds ?? 0) - zone + fraction,
    unclear: days === undefined && seconds === undefined && half === undefined,
  };
}

function parseDate(text: string): Timestamp['days'] {
  const fields = text.split(/[-/., ]+/);
  const [first, second, third] = fields.map(Number);
  const named = fields.findIndex((field) => /^[a-z]/i.test(field));
  const year = fields[2].length === 2 ? third + (third < CENTURY_PIVOT ? 2000 : 1900) : third;
  let dayFirst: number | undefined;
  let monthFirst: number | undefined;
  if (fields[0].length === 4 && named < 0) {
    dayFirst = monthFirst = dayNumber(first, second, third);
  } else if (named >= 0) {
    const month = MONTHS.indexOf(fields[named].slice(0, 3).toLowerCase()) + 1;
    dayFirst = monthFirst =
      fields[0].length === 4 && named === 1
        ? dayNumber(first, month, third)
        : dayNumber(year, month, named === 0 ? second : first);
  } else {
    dayFirst = dayNumber(year, second, first);
    // No country puts the month first between points.
    monthFirst = text.includes('.') ? dayFirst : dayNumber(year, first, second);
  }
  return (dayFirst ?? monthFirst) === undefined
    ? undefined
    : { 'day-first': dayFirst, 'month-first': monthFirst };
}

function dayNumber(year: number, month: number, day: number): number | undefined {
  const date = new Date(Date.UTC(year, month - 1, day));
  const real = year >= 1000 && date.getUTCMonth() === month - 1 && date.getUTCDate() === day;
  return real ? date.getTime() / (1000 * DAY) : undefined;
}
