// A run in words, for the terminal and the pages alike.
import type { StepTimes } from '@kmpc/certify';
import type { Crossings } from '../simulation/crossings.js';
import type { Summary } from '../simulation/summary.js';
import type { Facts } from './facts.js';
import { formatCount, formatNames, formatNumber, formatSeconds, formatShare, roundUpward } from './format.js';

/** Past this many soft limits, those with the same levels share a line. */
const MOST_LIMITS = 8;

/** As many as fit on a line. */
const MOST_SETTLING_TIMES = 12;

export function timingFacts({ steps, stepMicroseconds, deadlineMisses }: StepTimes): Facts {
  const [median, p99, max] = [stepMicroseconds.median, stepMicroseconds.p99, stepMicroseconds.max].map(
    (time) => formatSeconds(time / 1e6),
  );
  return [
    ['Step time', `median ${median}, 99th percentile ${p99}, worst ${max}`],
    ['Missed deadlines', `${formatCount(deadlineMisses)} of ${formatCount(steps)}`],
  ];
}

function describeBand({ min = null, max = null }: Crossings): string {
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
    const band = count > 1 ? ` ${describeBand(limits[0])}` : '';
    return ['Soft limit', `${subject}${band}: ${steps > 0 ? crossed : 'never crossed'}`];
  });
}

function predictionFacts({ prediction, progress }: Summary): Facts {
  if (!prediction || prediction.error === null) return [];
  const { horizon, error } = prediction;
  const share = progress?.largestMove
    ? `, ${formatShare(error / progress.largestMove)} of the largest move asked for`
    : '';
  return [['Prediction error', `${formatNumber(error, 2)} RMS over the horizon of ${horizon}${share}`]];
}

export function inputErrorFact(errorBound = Infinity): Facts[number] {
  return [
    'Input error',
    errorBound < Infinity ? `at most ${formatNumber(roundUpward(errorBound))}` : 'not bounded',
  ];
}

export function runFacts(summary: Summary): Facts {
  const { model, wholeState, iterations, inputs, steps } = summary;
  const { weighed } = summary.tracking;
  const tracking = weighed ?? summary.tracking;
  const scope = weighed ? ` (${formatNames(weighed.outputs)})` : '';
  const source = model.samples === null ? 'from a file' : `fitted to ${formatCount(model.samples)} samples`;
  const facts: Facts = [
    [
      'Model',
      `${model.predictor ? 'a nonlinear predictor on ' : ''}${model.liftedDim} observables, ${source}`,
    ],
    ...(wholeState
      ? [
          [
            'Measured',
            `this run assumes that the whole state is measured (${wholeState.states} values); with mpc.observer, the outputs (${wholeState.outputs}) would do`,
          ] as const,
        ]
      : []),
    ...predictionFacts(summary),
    [
      'Steps',
      `${formatCount(steps)}, of ${[...new Set([iterations.min, iterations.max])].join(' to ')} iterations each (${summary.certificate.solver})`,
    ],
    [
      'Tracking RMS',
      `${formatNumber(tracking.rms, 5)}; at the end ${formatNumber(tracking.finalRms, 2)}${scope}`,
    ],
  ];
  if (tracking.settlingTimes.length > 0) {
    const times = tracking.settlingTimes
      .slice(0, MOST_SETTLING_TIMES)
      .map((time) => (time === null ? 'never' : `${formatNumber(time, 4)} s`));
    facts.push([
      `Settling to ±${tracking.settlingBand}`,
      times.join(', ') + (tracking.settlingTimes.length > MOST_SETTLING_TIMES ? ', …' : ''),
    ]);
  }
  facts.push(['Inputs', `from ${formatNumber(inputs.min, 4)} to ${formatNumber(inputs.max, 4)}`]);
  return [...facts, inputErrorFact(summary.errorBound), ...limitFacts(summary), ...timingFacts(summary)];
}

export function runWarnings({ warnings = [] }: Summary): readonly string[] {
  return warnings;
}
