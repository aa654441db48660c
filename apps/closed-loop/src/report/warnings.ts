// What went wrong in a run, and what to try.
import type { Design } from '../design.js';
import type { Summary } from '../simulation/summary.js';
import { formatCount, formatNumber, formatShare, roundUpward } from './format.js';

/** An input's error is large from this share of the largest input. */
const LARGE_INPUT_ERROR = 0.01;

/** A prediction error is large from this share of the largest move that was asked for. */
const LARGE_PREDICTION_ERROR = 0.2;

/** A loop has lost ground when it ends this share of that move further off. */
const LOST_GROUND = 0.05;

/** Noise explains distances of up to this many of its standard deviations. */
const NOISE_DEVIATIONS = 4;

function modelRemedies({ study, model }: Design): string[] {
  const { offsetFree } = study.mpc;
  const fitted = [
    ...(model.nonlinear ? [] : ['a nonlinear predictor (fit: { predictor: nonlinear })']),
    'a richer lift, more delays',
    'training data that covers this run',
  ];
  return [
    ...(model.trainingRange ? fitted : ['checking the model against the plant']),
    ...(offsetFree ? [] : ['offsetFree for an error that is steady']),
  ];
}

const either = (remedies: readonly string[]): string =>
  new Intl.ListFormat('en', { type: 'disjunction' }).format(remedies);

function judgeLoop(design: Design, { prediction, progress, tracking, diverged }: Summary): string[] {
  if (!progress) return [];
  const { largestMove, before, after } = progress;
  const { noise = 0, inputDisturbance } = design.study.simulation ?? {};
  const noiseBand = NOISE_DEVIATIONS * Math.max(...[noise].flat().map(Math.abs));
  const error = prediction?.error ?? 0;
  // Without a plant, the model predicts itself. A move that is lost in the noise or the band is no measure.
  const isBad =
    design.plant !== undefined &&
    largestMove > Math.max(noiseBand, inputDisturbance === undefined ? 0 : tracking.settlingBand) &&
    !(error <= Math.max(LARGE_PREDICTION_ERROR * largestMove, noiseBand));
  const margin =
    largestMove > 0 && inputDisturbance === undefined ? LOST_GROUND * largestMove : tracking.settlingBand;
  const remedies = isBad
    ? ['a better model first']
    : [
        'a longer horizon',
        'wider input bounds',
        ...(design.model.nonlinear || design.study.mpc.terminalWeight === 'riccati'
          ? []
          : ['terminalWeight: riccati']),
        ...(design.study.mpc.offsetFree ? [] : ['offsetFree']),
        ...(design.plant && design.model.trainingRange && !design.model.nonlinear
          ? ['a nonlinear predictor']
          : []),
      ];
  return [
    isBad &&
      `The model predicts this run badly: its error over the horizon is ${formatShare(error / largestMove)} of the largest move asked for. Try ${either(modelRemedies(design))}.`,
    !diverged &&
      after > before + Math.max(margin, noiseBand) &&
      `The loop ends further from its reference than it began: ${formatNumber(after, 2)} against ${formatNumber(before, 2)}. Try ${either(remedies)}.`,
  ].filter((warning) => warning !== false);
}

export function findWarnings(design: Design, summary: Summary): string[] {
  const { diverged, faults, stepsOutsideTrainingData: outside, steps, inputs, certificate } = summary;
  const { errorBound = Infinity } = summary;
  const isLarge =
    errorBound < Infinity &&
    errorBound > Math.max(LARGE_INPUT_ERROR * Math.max(-inputs.min, inputs.max), certificate.accuracy ?? 0);
  return [
    ...(certificate.warnings ?? []),
    isLarge &&
      `An applied input may have been ${formatNumber(roundUpward(errorBound))} from the optimal one. Use solver auto, or give the solver an accuracy.`,
    diverged && `The plant diverged after ${formatCount(steps)} steps.`,
    ...judgeLoop(design, summary),
    faults > 0 && `${formatCount(faults)} steps were not solved, and applied the safe input.`,
    outside > 0 && `In ${formatCount(outside)} steps the measurement was far outside the training data.`,
  ].filter((warning) => warning !== false);
}
