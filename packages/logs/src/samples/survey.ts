// Reads the first rows of a file, so that most errors come before any fitting does.
import { describeValue, KmpcError } from '@kmpc/core';
import { SURVEY_ROWS } from '../limits.js';
import { reverseRows } from '../table/reverse.js';
import { type Estimate, formatSeconds, isRegular, measureStep, medianOf } from '../time/sample-time.js';
import type { Log } from './log.js';
import { backwardTime, type Ordering, type Repeats, repeatedTime } from './order.js';
import { SampleReader } from './sample-reader.js';

/** Times that are closer than this share of the usual step are the two sides of one event. */
const TIME_TOLERANCE = 1e-4;
/** The usual step is taken above the median, since up to half of the steps may be those of events. */
const USUAL_STEP_QUANTILE = 0.6;
/** Fewer steps than this are too few to judge by their shares. */
const MIN_STEPS = 10;
/** A log is newest first if this many steps go back for each that goes forward, as at the start of a run. */
const REVERSED_RATIO = 4;
/** A simulator's grid is exact, but for the rounding of the printed times. */
const EXACT_STEP = 1e-3;
/** A step within this share of another is the same step, as a logger keeps it. */
const SAME_STEP = 0.1;
/** From this share of the steps, what they have in common is no accident. */
const TELLING_SHARE = 0.2;
/** A clock may be set back this often in any log, however short. */
const ALLOWED_RESETS = 2;
/** The share of the steps that must be regular for the rest to be gaps. */
const REGULAR_SHARE = 0.6;
/** Times are those of shuffled rows if this share of their steps is regular once they are sorted. */
const SHUFFLED_SHARE = 0.9;
/** Up to this many breaks may be outages, however few the samples between them. */
const ALLOWED_BREAKS = 4;
/** A step of this many usual ones is a gap, and says nothing about the rate of the rows. */
const GAP_STEPS = 3;
/** How closely the rate of the rows, or of the distinct times, must match a given sample time. */
const RATE_TOLERANCE = 0.05;
/** Events are rare. A time that repeats at this share of the steps comes from a coarse clock. */
const COARSE_SHARE = 1 / 3;

interface Survey {
  samples: number;
  /** Between consecutive samples, where the time rises. */
  readonly steps: number[];
  backward: number;
  /** For each repeated time, how many `steps` came before it. */
  readonly repeats: number[];
  /** Kept only where the step is given. */
  readonly times: number[];
  largestTime: number;
  firstBackward?: KmpcError;
  /** The first repeated time at which the outputs change. */
  firstMove?: KmpcError;
}

export interface Surveyed extends Ordering {
  /** With its rows in the order of time. */
  readonly log: Log;
  /** If the file has a time column and two consecutive samples. */
  readonly estimate?: Estimate;
  /** Why the steps are too uneven to be taken as they are. */
  readonly uneven?: KmpcError;
}

/** @param resamples The rows need be neither complete nor evenly spaced. */
export async function surveyLog(given: Log, resamples: boolean): Promise<Surveyed> {
  let log = given;
  let survey = await readSurvey(log, resamples);
  if (survey.backward > REVERSED_RATIO * survey.steps.length) {
    log = { ...log, table: reverseRows(log.table) };
    survey = await readSurvey(log, resamples);
  }
  // A simulator may put the two sides of an event a rounding error apart.
  const timeTolerance =
    TIME_TOLERANCE *
    Float64Array.from(survey.steps).sort()[Math.floor(USUAL_STEP_QUANTILE * survey.steps.length)];
  const mayHaveEvents = survey.steps.length >= MIN_STEPS && (!resamples || log.givenStep !== undefined);
  if (mayHaveEvents && survey.steps.some((step) => step < timeTolerance)) {
    log = { ...log, timeTolerance };
    survey = await readSurvey(log, resamples);
  }
  const { table, time, givenStep } = log;
  const { steps } = survey;
  if (time === undefined) return { log, repeats: 'kept', checksSteps: false };
  const where = `${table.name}, column ${describeValue(table.names[time.column])}`;
  const repeats = judgeRepeats(survey, givenStep);
  const median = medianOf(steps);
  const hasEvents =
    repeats === 'last' &&
    2 * steps.filter((step) => Math.abs(step / median - 1) < EXACT_STEP).length > steps.length;

  if (givenStep !== undefined) {
    if (survey.backward > Math.max(ALLOWED_RESETS, TELLING_SHARE * steps.length))
      return distrustTimes(log, survey, where);
    const fitting = steps.filter((step) => Math.abs(step - givenStep) < SAME_STEP * givenStep);
    return {
      log,
      repeats,
      hasEvents,
      checksSteps: repeats !== 'kept' && fitting.length > TELLING_SHARE * steps.length,
    };
  }
  if (survey.firstBackward) throw survey.firstBackward;
  if (survey.firstMove && repeats === 'kept' && !resamples) throw survey.firstMove;
  const ordering = { log, repeats: resamples ? 'last' : repeats, hasEvents, checksSteps: true } as const;
  if (steps.length === 0) return ordering;

  const estimate = { name: table.name, ...measureStep(steps, survey.largestTime) };
  if (
    Number.isFinite(estimate.seconds) &&
    (steps.length < MIN_STEPS || estimate.steps >= REGULAR_SHARE * steps.length)
  ) {
    return { ...ordering, estimate };
  }
  const sorted = Float64Array.from(steps).sort();
  const range = `${formatSeconds(sorted[0])} to ${formatSeconds(sorted[sorted.length - 1])}`;
  const uneven = new KmpcError(
    'uneven-time',
    `${where}: the steps range from ${range}, and only ${estimate.steps} of ${steps.length} are near the median of ${formatSeconds(median)}; give --resample with the step that you want. Only if the rows are evenly spaced and these times are wrong, give --sample-time`,
  );
  return { ...ordering, uneven };
}

async function readSurvey(log: Log, resamples: boolean): Promise<Survey> {
  const reader = new SampleReader(log, () => {}, resamples);
  const survey: Survey = {
    samples: 0,
    steps: [],
    backward: 0,
    repeats: [],
    times: [],
    largestTime: 0,
  };
  let rows = 0;
  let pairs = 0;
  let breaks = 0;
  reading: for await (const batch of log.table.rows()) {
    for (const row of batch) {
      if (reader.read(row)) {
        const { joined, step, time } = reader;
        survey.samples++;
        if (joined) pairs++;
        else breaks++;
        if (step < 0) {
          survey.backward++;
          survey.firstBackward ??= backwardTime(log, row);
        } else if (joined && step > 0) survey.steps.push(step);
        else if (joined && step === 0) {
          survey.repeats.push(survey.steps.length);
          if (!reader.keepsOutputs()) survey.firstMove ??= repeatedTime(log, row);
        }
        if (Number.isFinite(time)) survey.largestTime = Math.max(survey.largestTime, Math.abs(time));
        if (Number.isFinite(time) && log.givenStep !== undefined) survey.times.push(time);
      }
      if (++rows >= SURVEY_ROWS && pairs > 0) break reading;
    }
  }

  const cause = reader.firstCause ?? log.table.name;
  const holding = 'if a value holds until it changes, give --resample with the step that you want';
  if (survey.samples === 0) {
    throw new KmpcError(
      'no-data',
      `${cause}, and no row has a value in every used column; choose other columns or, ${holding}`,
    );
  }
  // The few whole rows of such a log are those where everything changes, and a fit to them alone would mislead.
  if (
    reader.incomplete > survey.samples &&
    (breaks > pairs || (breaks > ALLOWED_BREAKS && 2 * breaks > pairs))
  ) {
    const share = `${reader.incomplete} of ${reader.incomplete + survey.samples} rows lack a value`;
    throw new KmpcError('no-data', `${cause}, and ${share}; ${holding}`);
  }
  return survey;
}

/** Tells a clock that is too coarse for its rows from one that stands still while an event is recorded. */
function judgeRepeats({ steps, repeats, firstMove }: Survey, givenStep: number | undefined): Repeats {
  if (repeats.length === 0) return 'unknown';
  const median = medianOf(steps);
  if (givenStep !== undefined) {
    const unbroken = steps.filter((step) => step < GAP_STEPS * median);
    const span = unbroken.reduce((sum, step) => sum + step, 0);
    const misfit = (count: number): number => Math.abs(span / count / givenStep - 1);
    const [ofTimes, ofRows] = [misfit(unbroken.length), misfit(unbroken.length + repeats.length)];
    if (Math.min(ofTimes, ofRows) < RATE_TOLERANCE) return ofTimes <= ofRows ? 'last' : 'kept';
  }
  if (firstMove === undefined) return 'last';
  // A coarse clock repeats often, or makes up for it by long steps, or repeats periodically.
  const isOften = repeats.length >= COARSE_SHARE * steps.length;
  const isMadeUp =
    2 * steps.filter((step) => Math.abs(step - median) > SAME_STEP * median).length > repeats.length;
  const intervals = repeats.slice(1).map((at, index) => at - repeats[index]);
  const period = medianOf(intervals);
  const isPeriodic =
    intervals.length > 1 &&
    intervals.every((one) => Math.abs(one - period) <= 1) &&
    (repeats.length + 2) * period > steps.length;
  return isOften || isMadeUp || isPeriodic ? 'kept' : 'last';
}

/** Times that go back and forth belong to shuffled rows, or are not the rows' times at all. */
function distrustTimes(log: Log, { times, backward, firstBackward }: Survey, where: string): Surveyed {
  const sorted = Float64Array.from(times).sort();
  const steps = Array.from(sorted.subarray(1), (time, index) => time - sorted[index]);
  const median = medianOf(steps);
  const even = steps.filter((step) => isRegular(step, median)).length;
  if (median > 0 && even > SHUFFLED_SHARE * steps.length) throw firstBackward;
  const note = `${where}: the time runs backwards ${backward} times, so it is ignored; check that the rows are in the order of time`;
  return {
    log: { ...log, time: undefined, notes: [...log.notes, note] },
    repeats: 'kept',
    checksSteps: false,
  };
}
