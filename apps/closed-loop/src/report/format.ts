/** Numbers outside this range are shorter with an exponent. */
const PLAIN_NUMBERS = { min: 1e-3, max: 1e6 };

/** Keeps a value that has three digits already from being raised by the rounding of a division. */
const DIVISION_ROUNDING = 1e-13;

/** More names than this would crowd a line. */
export const MOST_NAMES = 3;

/** The least share that is worth its digits. */
const LEAST_SHARE = 1e-4;

/** From here a value rounds to 1 at three digits, and so belongs to the larger unit. */
const ROUNDS_TO_ONE = 0.9995;

/** A few significant digits, without trailing zeros. Null stands for a value that overflowed. */
export function formatNumber(value: number | null, digits = 3): string {
  if (value === null || !Number.isFinite(value)) return 'overflow';
  const rounded = Number(value.toPrecision(digits));
  const size = Math.abs(rounded);
  return size !== 0 && (size < PLAIN_NUMBERS.min || size >= PLAIN_NUMBERS.max)
    ? rounded.toExponential().replace('e+', 'e')
    : String(rounded);
}

/** Three digits, rounded up: for a bound, or a least value that must still do when the user types it back. */
export function roundUpward(value: number): number {
  if (!(value > 0)) return value;
  const unit = 10 ** (Math.floor(Math.log10(value)) - 2);
  return Math.ceil(value / unit - DIVISION_ROUNDING) * unit;
}

/** A few signals by name, and more by their count. */
export function formatNames(names: readonly string[], kind = 'outputs'): string {
  return names.length > MOST_NAMES ? `${names.length} ${kind}` : names.join(', ');
}

/** Such as "u1 + 2·u2 − y". */
export function formatSum(coefficients: readonly number[], names: readonly string[]): string {
  const terms = coefficients.flatMap((coefficient, i) => {
    const factor = Math.abs(coefficient) === 1 ? '' : `${formatNumber(Math.abs(coefficient), 6)}·`;
    return coefficient === 0 ? [] : [`${coefficient < 0 ? '−' : '+'} ${factor}${names[i]}`];
  });
  return terms.join(' ').replace(/^\+ /, '').replace(/^− /, '−');
}

export function formatList(items: readonly string[], word: 'and' | 'or'): string {
  // Two items of several words each are told apart by a comma too.
  if (items.length === 2 && items[0].includes(' ') && word === 'or') return items.join(', or ');
  return new Intl.ListFormat('en', { type: word === 'and' ? 'conjunction' : 'disjunction' }).format(items);
}

export function plural(count: number, noun: string): string {
  return `${formatCount(count)} ${noun}${count === 1 ? '' : 's'}`;
}

/** The time of a step, as a study would give it. */
export function formatTime(step: number, sampleTime: number): string {
  return `${formatNumber(step * sampleTime, 6)} s`;
}

export function formatShare(share: number): string {
  return share < LEAST_SHARE ? `under ${100 * LEAST_SHARE} %` : `${formatNumber(100 * share, 2)} %`;
}

export function formatCount(value: number): string {
  return value.toLocaleString('en-US');
}

export function formatSeconds(seconds: number): string {
  if (seconds >= ROUNDS_TO_ONE) return `${formatNumber(seconds)} s`;
  return seconds * 1e3 >= ROUNDS_TO_ONE
    ? `${formatNumber(seconds * 1e3)} ms`
    : `${formatNumber(seconds * 1e6)} µs`;
}

/** Enough digits to find a reading in its file. */
const READING_DIGITS = 7;

export function formatReading(value: number | undefined): string {
  return value === undefined ? '' : String(Number(value.toPrecision(READING_DIGITS)));
}
