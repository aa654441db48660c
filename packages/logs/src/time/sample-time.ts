import { KmpcError } from '@kmpc/core';

/** How far a step may be from the sample time, as a fraction of it, and still be jitter. */
export const JITTER = 0.4;
/** How far two files' sample times may differ. */
const AGREEMENT = 0.01;
/** A loop that sleeps for 1 s logs a little slower than that. So much is put down to its overhead. */
const OVERHEAD = 0.0025;
/** A logger that keeps time in a `float` writes 0.1 as 0.10000000149. */
const SINGLE_PRECISION = 2 ** -23;
/** A period or a rate that a person chose has this many significant digits at most. */
const ROUND_DIGITS = 2;
/** What the difference of two printed times may be off by, as a share of it. */
const ROUNDING = 1e-6;
const DOUBLE_DIGITS = 16;

export interface Estimate {
  readonly name: string;
  readonly seconds: number;
  /** The steps that it rests on. */
  readonly steps: number;
}

export function isRegular(step: number, sampleTime: number): boolean {
  return Math.abs(step - sampleTime) <= JITTER * sampleTime;
}

export function isSameSampleTime(seconds: number, expected: number): boolean {
  return Math.abs(seconds - expected) <= AGREEMENT * expected;
}

/** True for a period or a rate that a person may have chosen. */
export function isRound(seconds: number): boolean {
  return [seconds, 1 / seconds].some(
    (value) => Math.abs(Number(value.toPrecision(ROUND_DIGITS)) / value - 1) < ROUNDING,
  );
}

export function formatSeconds(seconds: number): string {
  return `${Number(seconds.toPrecision(6))} s`;
}

/** The lower of the middle two; NaN of none. */
export function medianOf(values: readonly number[]): number {
  return Float64Array.from(values).sort()[(values.length - 1) >> 1] ?? Number.NaN;
}

/** The step that a clock keeps to, and how many of `steps` do. `largestTime` bounds their rounding. */
export function measureStep(steps: readonly number[], largestTime: number): Omit<Estimate, 'name'> {
  const median = medianOf(steps);
  const regular = steps.filter((step) => isRegular(step, median));
  const runs = steps.filter(
    (step, at) => isRegular(step, median) && !isRegular(steps[at - 1], median),
  ).length;
  return { seconds: roundedMean(regular, runs, largestTime), steps: regular.length };
}

/** The mean step, with no more digits than the times can vouch for. */
function roundedMean(steps: readonly number[], runs: number, largestTime: number): number {
  const [first] = steps;
  const mean = first + steps.reduce((sum, step) => sum + (step - first), 0) / steps.length;
  const jitter = steps.reduce((most, step) => Math.max(most, Math.abs(step - mean)), 0);
  // The steps of a run sum to its last time less its first, so only the errors of those two remain.
  const endError = Math.max(jitter, Number.EPSILON * largestTime);
  const error = (2 * endError * runs) / steps.length + 4 * Number.EPSILON * mean;
  const tolerance = Math.max(error, Math.min(jitter, OVERHEAD * mean), SINGLE_PRECISION * mean);
  for (let digits = 1; digits < DOUBLE_DIGITS; digits++) {
    // People choose a round period or a round rate, such as 30 Hz.
    const candidates = [Number(mean.toPrecision(digits))];
    if (digits <= ROUND_DIGITS && mean < 1) candidates.push(1 / Number((1 / mean).toPrecision(digits)));
    const found = candidates.find(
      (candidate) => Math.abs(candidate - mean) <= (digits <= ROUND_DIGITS ? tolerance : error),
    );
    if (found !== undefined) return found;
  }
  return mean;
}

/** The sample time of the file with the most steps, if the others agree with it. */
export function agreeOnSampleTime(estimates: readonly Estimate[]): number {
  const best = estimates.reduce((best, estimate) => (estimate.steps > best.steps ? estimate : best));
  const other = estimates.find(({ seconds }) => !isSameSampleTime(seconds, best.seconds));
  if (other === undefined) return best.seconds;
  throw new KmpcError(
    'sample-time-mismatch',
    `${best.name} is sampled every ${formatSeconds(best.seconds)} but ${other.name} every ${formatSeconds(other.seconds)}; a model has one sample time, so give --resample or fit them apart`,
  );
}
