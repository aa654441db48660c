// A certificate in words, for the terminal and the pages alike.
import type { Planning } from '@kmpc/certify';
import type { Design } from '../design.js';
import type { Facts } from './facts.js';
import { formatCount, formatNumber, formatSeconds, roundUpward } from './format.js';

const STABILITY = {
  stable: 'stable',
  marginal: 'a mode neither grows nor decays',
  unreached: 'only modes that are nearly uncontrollable, or barely weighted, grow',
  unstable: 'unstable',
};

export function verdict({ certified, seconds, gflops, target, sampleTime }: Design['certificate']): string {
  const time = `a step takes at most ${formatSeconds(roundUpward(seconds))} ${target?.description ?? `at ${gflops} GFLOP/s`}`;
  return `${certified ? 'Certified' : 'Not certified'}: ${time}, and the sample time is ${formatSeconds(sampleTime)}. This verdict is about time alone.`;
}

/** With enough digits to tell it from 1. */
function formatNearOne(value: number): string {
  return formatNumber(value, Math.min(9, Math.max(3, 2 - Math.floor(Math.log10(Math.abs(value - 1))))));
}

function describeDelay(seconds: number, sampleTime: number): string {
  if (seconds === Infinity) return 'no delay makes the loop unstable';
  const samples = seconds / sampleTime;
  return `${formatSeconds(seconds)}, which is ${formatNumber(samples)} samples${samples < 1 ? ': under one sample' : ''}`;
}

function loopFacts(stability: NonNullable<Design['certificate']['stability']>, sampleTime: number): Facts {
  const { spectralRadius, verdict, gainMargin, delayMargin = Infinity, noiseGain = 0 } = stability;
  const loop = [
    'Closed loop',
    `spectral radius ${formatNearOne(spectralRadius)} on the model: ${STABILITY[verdict]}`,
  ] as const;
  if (!gainMargin) return [loop];
  const { lower, upper } = gainMargin;
  const range = upper === Infinity ? 'upwards' : `to ${formatNearOne(upper)}`;
  return [
    loop,
    ['Gain margin', `stable from ${formatNearOne(lower)} ${range} times the model's gain`],
    ['Delay margin', describeDelay(delayMargin, sampleTime)],
    [
      'Noise gain',
      `${formatNumber(noiseGain)} RMS at the inputs, for white noise of 1 RMS on each measurement`,
    ],
  ];
}

export function certificateFacts(certificate: Design['certificate']): Facts {
  const {
    solver,
    reason,
    variables,
    iterations,
    flops,
    stages,
    paperFlops,
    hash,
    accuracy,
    stability,
    sampleTime,
  } = certificate;
  return [
    ['Solver', `${solver}, on ${variables} variables`],
    ...(reason ? [['Chosen because', reason] as const] : []),
    [
      'Iterations',
      `at most ${formatCount(iterations)}${certificate.solves ? `, in each of ${certificate.solves} solves` : ''}`,
    ],
    ['FLOP a step', `at most ${formatCount(flops)}`],
    [
      'By stage',
      Object.entries(stages)
        .filter(([, count]) => count > 0)
        .map(([stage, count]) => `${stage} ${formatCount(count)}`)
        .join(', '),
    ],
    [
      'Input error',
      accuracy === null ? 'no accuracy is proved' : `at most ${formatNumber(roundUpward(accuracy))}`,
    ],
    ...(stability ? loopFacts(stability, sampleTime) : []),
    ["The paper's figure", `${formatCount(paperFlops)} FLOP`],
    ['Controller hash', hash],
  ];
}

/** The three lists of a certificate, under their headings. */
export function certificateClaims({
  proved,
  assumed,
  notCovered,
}: Design['certificate']): [string, readonly string[]][] {
  return [
    ['Proved', proved],
    ['Assumed', assumed],
    ['Not covered', notCovered],
  ];
}

/** @param processor - The line on the slowest processor, where that is not a rate of operations. */
export function planningFacts(
  { longestHorizon, longerMayFit, shortestSampleTime, slowestGflops }: Planning,
  processor: Facts[number] = ['Slowest processor', `${formatNumber(roundUpward(slowestGflops))} GFLOP/s`],
): Facts {
  return [
    [
      'Longest horizon',
      longestHorizon === null ? 'none fits' : `${longestHorizon}${longerMayFit ? ' or more' : ''}`,
    ],
    ['Shortest sample time', formatSeconds(roundUpward(shortestSampleTime))],
    processor,
  ];
}
