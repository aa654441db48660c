import { KmpcError } from '@kmpc/core';
import { SURVEY_ROWS } from '../limits.js';
import type { Surveyed } from '../samples/survey.js';
import { measureStep, medianOf } from '../time/sample-time.js';
import { visitReadings } from './readings.js';

/** How one output is usually read. */
export interface OutputSampling {
  /** Seconds between readings; infinite if there is only one. */
  readonly step: number;
  /** The size of a change from one reading to the next. */
  readonly change: number;
}

/** How each output is sampled, from the first readings. */
export async function surveyOutputSampling(surveyed: Surveyed): Promise<OutputSampling[]> {
  const { table, names, inputDim } = surveyed.log;
  const outputs = names
    .slice(inputDim)
    .map(() => ({ time: Number.NaN, value: Number.NaN, steps: [] as number[], changes: [] as number[] }));
  const seen = names.map(() => false);
  let count = 0;
  let largestTime = 0;
  const pass = visitReadings(
    surveyed,
    () => {},
    (time, values, _row, startsRun) => {
      count++;
      largestTime = Math.max(largestTime, Math.abs(time));
      for (let signal = 0; signal < values.length; signal++) {
        const value = values[signal];
        const output = outputs[signal - inputDim];
        if (startsRun && output !== undefined) output.time = Number.NaN;
        if (!Number.isFinite(value)) continue;
        seen[signal] = true;
        if (output === undefined || output.steps.length >= SURVEY_ROWS) continue;
        if (time > output.time) output.steps.push(time - output.time);
        if (Math.abs(value - output.value) > 0) output.changes.push(Math.abs(value - output.value));
        output.time = time;
        output.value = value;
      }
    },
  );
  for await (const _ of pass) if (count >= SURVEY_ROWS && !seen.includes(false)) break;

  if (seen.includes(false)) {
    throw new KmpcError(
      'no-data',
      `${table.name}: "${names[seen.indexOf(false)]}" has no value in any row; choose other columns`,
    );
  }
  return outputs.map(({ steps, changes }) => ({
    step: measureStep(steps, largestTime).seconds || Number.POSITIVE_INFINITY,
    change: medianOf(changes) || 0,
  }));
}
