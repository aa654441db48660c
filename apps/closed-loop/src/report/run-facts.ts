// A run in words, for the terminal and the pages alike.
import type { StepTimes } from '@kmpc/certify';
import type { Crossings } from '../outcome/crossings.js';
import type { Summary } from '../simulation/summary.js';
import type { Facts } from './facts.js';
import {
  formatCount,
  formatNames,
  formatNumber,
  formatSeconds,
  formatShare,
  plural,
  roundUpward,
} from './format.js';

/** Past this many soft limits, those with the same levels share a line. */
const MOST_LIMITS = 8;

/** As many as fit on a line. */
const MOST_SETTLING_TIMES = 12;

const present = (facts: readonly (Facts[number] | false | undefined)[]): Facts =>
  facts.filter((fact) => !!fact);

export function timingFacts({ steps, stepMicroseconds, deadlineMisses }: StepTimes): Facts {
  const [median, p99, max] = [stepMicroseconds.median, stepMicroseconds.p99, stepMicroseconds.max].map(
    (time) => formatSeconds(time / 1e6),
  );
  return [
    ['Step time', `median ${median}, 99th percentile ${p99}, worst ${max}`],
    ['Missed deadlines', `${formatCount(deadlineMisses)} of ${formatCount(steps)}`],
  ];
}

function describeBand({ min = null, max = null, moves }: Crossings): string {
  if (moves) return 'as scheduled';
  if (min === null || max === null) return min === null ? `at most ${max}` : `at least ${min}`;
  return `within [${min}, ${max}]`;
}

function limitFacts({ softLimits }: Summary): Facts {
  const lines = new Map<unknown, Crossings[]>();
  for (const limit of softLimits) {
    const key = softLimits.length > MOST_LIMITS ? describeBand(limit) : limit;
    lines.set(key, [...(lines.get(key) ?? []), limit]);
  }
  return [...lines.values()].map((limits) => {
    const [steps, worst] = (['violatedSteps', 'worstViolation'] as const).map((key) =>
      Math.max(...limits.map((limit) => limit[key])),
    );
    const count = limits.reduce((sum, { outputs }) => sum + (outputs?.length ?? 1), 0);
    const [subject, each] =
      limits.length > 1 ? [`${count} outputs`, 'each crossed in up to'] : [limits[0].output, 'crossed in'];
    const crossed = `${each} ${formatCount(steps)} steps, by at most ${formatNumber(worst, 2)}`;
    const band = count > 1 || limits[0].moves ? ` ${describeBand(limits[0])}` : '';
    return ['Soft limit', `${subject}${band}: ${steps > 0 ? crossed : 'never crossed'}`];
  });
}

function predictionFacts({ prediction, progress, softLimits, outcome }: Summary): Facts {
  if (!prediction || prediction.error === null) return [];
  const { horizon, error, limited = [] } = prediction;
  const share = progress?.largestMove
    ? `, ${formatShare(error / progress.largestMove)} of the largest move asked for`
    : '';
  const each =
    limited.length > MOST_LIMITS
      ? [`up to ${formatNumber(Math.max(...limited), 2)} in the limited outputs`]
      : limited.map((size, i) => `${formatNumber(size, 2)} in ${softLimits[i].output}`);
  const parts = [
    outcome?.levels.length !== 0 && `${formatNumber(error, 2)}${share}`,
    each.length > 0 && [...new Set(each)].join(', '),
  ].filter((part) => part !== false);
  return parts.length > 0
    ? [['Prediction error', `${parts.join('; ')} (RMS over the horizon of ${horizon})`]]
    : [];
}

export function inputErrorFact(errorBound = Infinity): Facts[number] {
  return [
    'Input error',
    errorBound < Infinity ? `at most ${formatNumber(roundUpward(errorBound))}` : 'not bounded',
  ];
}

function trackingFacts({ tracking: all, cost, outcome }: Summary): Facts {
  const { rms, finalRms, settlingTimes, settlingBand } = all.weighed ?? all;
  // With no weighted output, there is no reference to follow.
  const tracks = outcome?.levels.length !== 0;
  const scope = all.weighed ? ` (${formatNames(all.weighed.outputs)})` : '';
  const times = settlingTimes.map((time) => (time === null ? 'never' : `${formatNumber(time, 4)} s`));
  const shown = times.length > MOST_SETTLING_TIMES ? [...times.slice(0, MOST_SETTLING_TIMES), '…'] : times;
  return present([
    Number.isFinite(cost) && ['Cost', `${formatNumber(cost as number, 5)}, under the study's weights`],
    tracks && ['Tracking RMS', `${formatNumber(rms, 5)}; at the end ${formatNumber(finalRms, 2)}${scope}`],
    tracks && times.length > 0 && [`Settling to ±${settlingBand}`, shown.join(', ')],
  ]);
}

function describeMissing(missing: NonNullable<Summary['missing']>, steps: number): string {
  const [most, gap] = (['samples', 'longestGap'] as const).map((key) =>
    Math.max(...missing.map((each) => each[key])),
  );
  const names = formatNames(
    missing.map(({ measurement }) => measurement),
    'measurements',
  );
  return `${names}: ${missing.length > 1 ? 'up to ' : ''}${formatCount(most)} of ${formatCount(steps)}, and at most ${formatCount(gap)} in a row`;
}

function modelFacts(summary: Summary): Facts {
  const { model, wholeState, stepsOutsideTrainingData: outside } = summary;
  const source = model.samples === null ? 'from a file' : `fitted to ${formatCount(model.samples)} samples`;
  return present([
    [
      'Model',
      `${model.predictor ? 'a nonlinear predictor on ' : ''}${model.liftedDim} observables, ${source}`,
    ],
    wholeState && [
      'Measured',
      `this run assumes that the whole state is measured (${wholeState.states} values); with mpc.observer, the outputs (${wholeState.outputs}) would do`,
    ],
    summary.missing && ['Missing readings', describeMissing(summary.missing, summary.steps)],
    outside > 0 && ['Training data', `the measurement was far outside it in ${plural(outside, 'step')}`],
    ...predictionFacts(summary),
  ]);
}

function stepFacts({
  steps,
  iterations,
  certificate,
  faults,
  unprovedSteps,
  regularisedSteps,
}: Summary): Facts {
  const counts = [
    [faults, 'not solved'],
    [unprovedSteps, 'of those applied without a proof'],
    [regularisedSteps, 'regularised'],
  ] as const;
  const range = [...new Set([iterations.min, iterations.max])].join(' to ');
  const notes = counts.map(([count, words]) => (count ? `; ${formatCount(count)} ${words}` : '')).join('');
  return [['Steps', `${formatCount(steps)}, of ${range} iterations each (${certificate.solver})${notes}`]];
}

/** What the loop did, then its model, then its time. */
export function runFacts(summary: Summary): Facts {
  const { inputs, errorBound } = summary;
  return [
    ...trackingFacts(summary),
    ...limitFacts(summary),
    ['Inputs', `from ${formatNumber(inputs.min, 4)} to ${formatNumber(inputs.max, 4)}`],
    ...modelFacts(summary),
    ...stepFacts(summary),
    inputErrorFact(errorBound),
    ...timingFacts(summary),
  ];
}
