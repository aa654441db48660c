// What people call a time.
import { secondsPer } from '../cells/units.js';
import { parseTimeLabel } from '../time/label.js';

/** Plainest first. "Time" beats "Date" where a logger writes both. */
export const TIME_NAMES: readonly RegExp[] = [
  /^(?:t|time|zeit|temps|tiempo|tempo)$/,
  /^(?:elapsed|elapsed ?time|time ?elapsed|sim ?time|tout|secs?|seconds?|millis|milliseconds|micros)$/,
  /^(?:time ?stamp|date ?time|unix ?time|zeitstempel)$/,
  /^(?:date|datum)$/,
];
export const TIME_WORD =
  /time|zeit|stamp|\b(?:temps|tiempo|tempo|tijd|tid|czas|tout|elapsed|clock|secs?|seconds|millis|micros|date|when|created|changed|updated|logged)\b|时间|時間|время/;
export const COUNTDOWN = /remain|left|until/;
/** As in `tVal` or `run.t`. */
export const SYMBOL = /(?:^|[._])t(?:$|[_A-Z\d])/;
export const UNIX_WORD = /\b(?:ts|epoch|unix|utc)\b/;
/** The time, unless it only counts the rows. */
export const AXIS = /^(?:x ?(?:value|axis|data)|ticks?)$/;

/** False if a column of numbers with this header cannot be a clock, whatever its numbers. */
export function mayNameTime(header: string): boolean {
  const { base, unit } = parseTimeLabel(header);
  return (
    secondsPer(unit) !== undefined ||
    SYMBOL.test(header) ||
    [...TIME_NAMES, TIME_WORD, UNIX_WORD, AXIS].some((pattern) => pattern.test(base))
  );
}

/** As `tu` is beside `u`. */
export function isTimeOf(header: string, headers: ReadonlySet<string>): boolean {
  return header.length > 1 && header.startsWith('t') && headers.has(header.slice(1));
}
