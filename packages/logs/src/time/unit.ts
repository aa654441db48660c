// What a clock counts, when nothing in the file says so.
import { DAY } from '../cells/units.js';

/** The years 1970 to 2100 as a spreadsheet, MATLAB and astronomers number their days. */
const DAY_NUMBERS = [25_569, 719_529, 2_440_587].map((first) => [first, first + 47_482]);
/** The seconds in each unit that a clock without one may count. */
export const CLOCK_SCALES = [1, 1e-3, 1e-6, 1e-9, DAY];
/** Unix time in seconds, from 2001 to 2096. */
const UNIX_TIMES = [1e9, 4e9];
/** Below this, a step of Unix time is a plausible number of seconds. A fast loop counts more microseconds. */
const MAX_UNIX_STEP = 200;
/** From 10 up, less some jitter, a step may as well count milliseconds. */
const TENS = 9.5;
/** From 1000 up, a counter may as well have been printed with decimals. */
const THOUSANDS = 990;
/** A counter of milliseconds is past this by the time that a program has started. */
const BOOT_TICKS = 1000;
/** As seconds, a start after this many days is unlikely, even for a clock that counts from power-on. */
const MAX_UPTIME_DAYS = 10;
/** Steps that differ by less than this share are the same, but for jitter. */
const SAME_STEP = 0.01;
/** Just under a millisecond. A clock that starts at a date's number and steps by less counts days. */
const MIN_SECONDS_STEP = 0.000_999;
const HALF_HOUR = 1800;
const WEEK_DAYS = 7;

/** Why a clock that was taken to count seconds may not. */
export interface Doubt {
  readonly instead: 'days' | 'ticks';
  /** False if seconds are still the likeliest unit. */
  readonly mustAsk: boolean;
}

/** Unix time from 2001 to 2096 shows its unit by its size: no log is 30,000 years long. */
export function unixScale(start: number): number | undefined {
  return [1, 1e-3, 1e-6, 1e-9].find(
    (scale) => start * scale >= UNIX_TIMES[0] && start * scale < UNIX_TIMES[1],
  );
}

export function isDayNumber(value: number): boolean {
  return DAY_NUMBERS.some(([first, last]) => value > first && value < last);
}

/** `start` is the first time as it is written, and `step` the usual step in the seconds that it was taken for. */
export function doubtOf(start: number, step: number, isInteger: boolean): Doubt | undefined {
  if (isDayNumber(start) && looksLikeDays(step)) {
    return { instead: 'days', mustAsk: true };
  }
  // People choose periods that fit a clock's face. 100 or 4000 is what a counter of milliseconds steps by.
  const isUnix = unixScale(start) !== undefined;
  if (isUnix)
    return step < MAX_UNIX_STEP || fitsClock(step) ? undefined : { instead: 'ticks', mustAsk: true };
  // A counter since power-on starts at a large number, or at one that is no multiple of its step.
  const isUptime = start > MAX_UPTIME_DAYS * DAY || (start > BOOT_TICKS && start % step !== 0);
  if (step > TENS && !fitsClock(step)) {
    return { instead: 'ticks', mustAsk: isUptime && (isInteger || step > THOUSANDS) };
  }
  const isOdd = step > TENS ? start > DAY && start % step !== 0 : isInteger && start > MAX_UPTIME_DAYS * DAY;
  return isOdd ? { instead: 'ticks', mustAsk: false } : undefined;
}

/** The factor that turns `step` into `expected`, if a unit does. */
export function scaleThatGives(step: number, expected: number | undefined): number | undefined {
  return CLOCK_SCALES.find((scale) => Math.abs((step * scale) / (expected ?? Number.NaN) - 1) < SAME_STEP);
}

/** True for a whole number of quarter minutes, or of minutes, that divides a day, and for whole days. */
function fitsClock(seconds: number): boolean {
  const period = seconds < 45 ? 15 * Math.round(seconds / 15) : 60 * Math.round(seconds / 60);
  return Math.abs(seconds / period - 1) < SAME_STEP && (DAY % period === 0 || period % DAY === 0);
}

/** True for a step that is a likely number of days, or an unlikely number of seconds. */
function looksLikeDays(step: number): boolean {
  const isRound = (value: number): boolean => Math.abs(Number(value.toPrecision(2)) / value - 1) < 1e-9;
  if (step < MIN_SECONDS_STEP || step === WEEK_DAYS) return true;
  if (step <= 1 && (DAY * step) % HALF_HOUR === 0) return true;
  // 1/30 is 30 Hz, but 1/24 is an hour.
  const isRate = isRound(1 / step) && !isRound(DAY * step);
  return step < 1 && !isRound(step) && !isRate;
}
