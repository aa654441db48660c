// Decides how one file is to be read: in which order, in which unit of time, and whether on a new grid.
import { describeValue, KmpcError, type Segment } from '@kmpc/core';
import { surveyOutputSampling } from './resample/output-sampling.js';
import { resampleSegments } from './resample/resampler.js';
import type { Log } from './samples/log.js';
import { readSegments } from './samples/segments.js';
import { type Surveyed, surveyLog } from './samples/survey.js';
import type { Warn } from './samples/warnings.js';
import { maybeSerialDates, unknownUnit, withUnit } from './time/format.js';
import { type Estimate, formatSeconds } from './time/sample-time.js';
import { doubtOf, scaleThatGives } from './time/unit.js';

/** Past this many new samples to a reading, the step is a mistake, and the samples would never end. */
const MAX_UPSAMPLING = 100;
/** From two new samples to a reading, less some jitter, half of the samples are interpolated. */
const NOTED_UPSAMPLING = 1.9;
/** A new step of over a tenth of the clock's, taken as seconds, shows that the user means seconds. */
const CONFIRMING_UPSAMPLING = 10;

export interface Plan {
  readonly log: Log;
  /** The file's own sample time, where its rows are the samples and it shows one. */
  readonly estimate?: Estimate;
  /** @param angles The signals that wrap around. */
  segments(sampleTime: number, warn: Warn, angles: readonly number[]): AsyncIterable<Segment>;
}

/** @param expected A sample time that settles a unit in doubt, such as that of the model to be validated. */
export async function planLog(
  given: Log,
  resample: number | undefined,
  expected: number | undefined,
): Promise<Plan> {
  const { apart } = given;
  const surveyed: Surveyed = apart
    ? { log: given, repeats: 'last', checksSteps: false }
    : await surveyLog(given, resample !== undefined);
  const { table, time, givenStep, stated } = surveyed.log;
  if (resample !== undefined && time === undefined && givenStep === undefined) {
    const message = `${table.name}: no time column, so there is nothing to resample by; name it with --time, or give the step between the rows with --sample-time`;
    throw new KmpcError('ambiguous-time', message);
  }
  if (surveyed.uneven && resample === undefined) throw surveyed.uneven;
  const samplings = apart || resample !== undefined ? await surveyOutputSampling(surveyed) : undefined;
  const step = samplings
    ? Math.min(...samplings.map((sampling) => sampling.step))
    : (surveyed.estimate?.seconds ?? Number.NaN);
  const notes = [...surveyed.log.notes];

  const unstated = givenStep === undefined && time?.kind === 'number' ? time.unstated : undefined;
  const doubt =
    unstated && Number.isFinite(step) ? doubtOf(unstated.start, step, unstated.isInteger) : undefined;
  if (doubt !== undefined && time?.kind === 'number') {
    // A resampled log may have any step, so the one that is wanted says nothing about it.
    const factor = scaleThatGives(step, stated?.seconds ?? (resample === undefined ? expected : undefined));
    if (factor !== undefined) {
      const tracks = apart?.tracks.map((track) => ({ ...track, time: withUnit(track.time, factor) })) ?? [];
      return planLog(
        { ...given, time: withUnit(time, factor), apart: apart && { ...apart, tracks } },
        resample,
        expected,
      );
    }
    if (doubt.instead === 'days') throw maybeSerialDates(table, time.column);
    const problem = `no unit is given, and steps of ${Number((step / time.scale).toPrecision(6))}`;
    const upsampling = step / (resample ?? Number.NaN);
    if (upsampling > MAX_UPSAMPLING || (doubt.mustAsk && !(upsampling < CONFIRMING_UPSAMPLING))) {
      throw unknownUnit(table, time.column, `${problem} could be seconds, or the ticks of a faster clock`);
    }
    notes.push(
      `${table.name}, column ${describeValue(table.names[time.column])}: ${problem} are taken as ${formatSeconds(step)}; give --time-unit to confirm or correct that`,
    );
  }

  if (samplings === undefined) {
    const estimate =
      surveyed.estimate ??
      (givenStep === undefined ? undefined : { name: table.name, seconds: givenStep, steps: 0 });
    return {
      log: { ...surveyed.log, notes },
      estimate,
      segments: (sampleTime, warn) => readSegments(surveyed, sampleTime, warn),
    };
  }
  if (!Number.isFinite(step)) {
    throw new KmpcError(
      'no-data',
      `${table.name}: no output is read at two different times, so there is nothing to fit`,
    );
  }
  const usual = `the outputs are usually read every ${formatSeconds(step)}`;
  if (resample === undefined) {
    const message = `${apart?.cause}; give --resample with a sample time, to join the signals on time. Here ${usual}`;
    throw new KmpcError('uneven-time', message);
  }
  if (step > MAX_UPSAMPLING * resample) {
    const message = `${table.name}: --resample is ${formatSeconds(resample)}, but ${usual}; give a longer step, in seconds, or check --time-unit`;
    throw new KmpcError('invalid-sample-time', message, ['resample']);
  }
  if (step > NOTED_UPSAMPLING * resample)
    notes.push(
      `${table.name}: ${usual}, so most samples at ${formatSeconds(resample)} are filled in and not measured`,
    );
  return {
    log: { ...surveyed.log, notes },
    segments: (sampleTime, warn, angles) => resampleSegments(surveyed, samplings, sampleTime, warn, angles),
  };
}
