// The likely cause of a symptom. Each test below looks for one cause, and the first that finds its own decides.
import { TURN } from '../simulation/angles.js';
import { weightedOutputs } from '../simulation/distance.js';
import { predictionError } from '../simulation/prediction.js';
import { columnOf, extent, rms, rowOf, sum } from '../simulation/series.js';
import type { Simulation } from '../study/schema.js';
import { type Evidence, isDisturbed, type Span, stepsIn, tryOnPlant } from './evidence.js';
import { findSaturated } from './saturation.js';
import { type StepTest, stepTest } from './step-test.js';
import type { Symptom } from './symptoms.js';

/** A full turn, in radians and in degrees. */
const TURNS = [TURN, 360];

/** An angle has wrapped when it drifts one way and then jumps back by this share of a turn, all within one turn. */
const WRAP_JUMP = 0.8;

/** A model is wrong when its step responses are off by this share, or its predictions by this share of the error. */
const WRONG = 0.5;

/** A plant is lost once its error is this many times the largest move. What follows is effect, not cause. */
const LOST = 2;

/** The input weight holds a loop back when it costs this share of what the error costs. */
const INPUT_COST_SHARE = 0.1;

export type Cause =
  | { readonly kind: 'wrap'; readonly output: string; readonly inDegrees: boolean }
  | { readonly kind: 'delay'; readonly samples: number; readonly allowed: number }
  | {
      readonly kind: 'saturation';
      readonly inputs: readonly string[];
      readonly byRate: boolean;
      readonly modelIsWrong: boolean;
    }
  | { readonly kind: 'training-data'; readonly output: string; readonly min: number; readonly max: number }
  | { readonly kind: 'model'; readonly stepError?: number; readonly predictionError?: number }
  | {
      readonly kind:
        | 'noise'
        | 'disturbance'
        | 'missing'
        | 'faults'
        | 'linearisation'
        | 'input-weight'
        | 'unreachable'
        | 'tuning';
    };

interface Case {
  readonly evidence: Evidence;
  readonly symptom: Symptom;
  /** The symptom's steps, until the plant was lost. */
  readonly span: Span;
  readonly test: StepTest | undefined;
  /** Whether the symptom goes when the run is repeated with these changes. */
  isCuredBy(changes: Partial<Simulation>): boolean;
}

type Test = (found: Case) => Cause | false | undefined;

const wrap: Test = ({ evidence: { design, trajectory, settings } }) => {
  for (const [i, output] of design.model.names.outputs.entries()) {
    if (settings.angles?.includes(i)) continue;
    const y = columnOf(trajectory.outputs, i);
    const { min, max } = extent(y);
    const wrapsAt = (turn: number): boolean =>
      y.some((value, k) => {
        const [before, jump] = [value - y[k - 1], y[k + 1] - value];
        return (
          before * jump < 0 && Math.abs(before) < (1 - WRAP_JUMP) * turn && Math.abs(jump) > WRAP_JUMP * turn
        );
      });
    const turn = TURNS.find((size) => max - min <= size && min >= -size / 2 && max <= size && wrapsAt(size));
    if (turn) return { kind: 'wrap', output, inDegrees: turn !== TURN };
  }
  return undefined;
};

/** The plant's own dead time shows in a step test. That of the simulation is known, and can be taken away. */
const delay: Test = ({ evidence, test, isCuredBy }) => {
  const { design, settings } = evidence;
  const { inputDelay: allowed = 0 } = settings;
  // A plant that has run away may seem not to respond, so a dead time must show at the start of the run too.
  const atStart = (): number => tryOnPlant(() => stepTest(evidence, { from: 0, to: 1 }))?.delay ?? 0;
  const hidden = test?.delay ? Math.min(test.delay, atStart()) : 0;
  const samples = hidden + (design.study.simulation?.inputDelay ?? 0);
  return (
    samples !== allowed &&
    (hidden > 0 || isCuredBy({ inputDelay: allowed })) && { kind: 'delay', samples, allowed }
  );
};

/** Readings are missing for longer than the controller bridges. */
const missing: Test = ({ evidence: { trajectory }, span }) => {
  const { firstFault = Infinity, measurements } = trajectory;
  return firstFault < span.to && rowOf(measurements, firstFault).some(Number.isNaN) && { kind: 'missing' };
};

const noise: Test = ({ evidence, isCuredBy }) =>
  evidence.noise.some((deviation) => deviation > 0) && isCuredBy({ noise: 0 }) && { kind: 'noise' };

const disturbance: Test = ({ evidence, isCuredBy }) => {
  const { inputDisturbance, inputGain } = evidence.design.study.simulation ?? {};
  return (
    (inputDisturbance ?? inputGain) !== undefined &&
    isCuredBy({ inputDisturbance: 0, inputGain: 1 }) && { kind: 'disturbance' }
  );
};

const saturation: Test = ({ evidence, symptom, span, test }) => {
  const { inputs, byRate } = findSaturated(evidence, span);
  const names = inputs.map((i) => evidence.design.model.names.inputs[i]);
  return (
    symptom.kind !== 'chatter' &&
    inputs.length > 0 && {
      kind: 'saturation',
      inputs: names,
      byRate,
      modelIsWrong: (test?.error ?? 0) > WRONG,
    }
  );
};

/** Every input is at the bound that the plant needs, and the error has not grown unless a disturbance pushed it. */
const fullSaturation: Test = (found) => {
  const { evidence, symptom, span, test } = found;
  const { inputs, byRate } = findSaturated(evidence, span);
  const isRight =
    !byRate &&
    inputs.length === evidence.trajectory.inputs.columns &&
    inputs.every((i) => test?.needsBound[i] ?? true);
  if (symptom.kind !== 'level' || !isRight) return undefined;
  return (symptom.level.error < symptom.level.move || isDisturbed(evidence.design)) && saturation(found);
};

/** A measurement that went, or was asked to go, where the model has seen no data. */
function findUntrained({ design: { model }, trajectory, settings }: Evidence, span: Span): Cause | undefined {
  const { trainingRange, names } = model;
  const { outputs, references, stepsOutsideTrainingData } = trajectory;
  if (!trainingRange || names.measurements.join() !== names.outputs.join()) return undefined;
  const weighted = weightedOutputs(settings);
  for (const [i, output] of names.outputs.entries()) {
    const [min, max] = [trainingRange.min[i], trainingRange.max[i]];
    const series = [
      ...(weighted.includes(i) ? [references] : []),
      ...(stepsOutsideTrainingData > 0 ? [outputs] : []),
    ];
    const isOutside = series.some((each) =>
      columnOf(each, i)
        .subarray(span.from, span.to)
        .some((y) => y < min || y > max),
    );
    if (isOutside) return { kind: 'training-data', output, min, max };
  }
  return undefined;
}

const model: Test = ({ evidence, symptom, span, test }) => {
  const { trajectory, predictions, distance, errors } = evidence;
  // Without a plant, the model stands in for it.
  if (!evidence.design.plant) return undefined;
  const from = symptom.kind === 'level' && span.to === symptom.to ? symptom.level.end.from : span.from;
  const within = predictions.filter(({ step }) => step >= from && step < span.to);
  const error = predictionError(within, trajectory, distance);
  const predictsBadly = symptom.kind !== 'limit' && error > WRONG * rms(errors.subarray(from, span.to));
  const stepError = test?.error ?? 0;
  const respondsBadly = stepError > WRONG;
  const isUnplanned = symptom.kind === 'limit' && symptom.unplanned !== undefined;
  if (!predictsBadly && !respondsBadly && !isUnplanned) return undefined;
  return (
    findUntrained(evidence, span) ?? {
      kind: 'model',
      ...(respondsBadly && { stepError }),
      ...(predictsBadly && { predictionError: error }),
    }
  );
};

const faults: Test = ({ evidence, span }) =>
  (evidence.trajectory.firstFault ?? Infinity) < span.to && { kind: 'faults' };

const linearisation: Test = ({ evidence: { design, settings }, symptom }) =>
  design.model.nonlinear !== undefined &&
  !settings.sqpIterations &&
  symptom.kind !== 'level' &&
  symptom.kind !== 'diverged' && { kind: 'linearisation' };

/** The loop came to rest away from its reference, and the model agrees that it would. */
const planned: Test = ({ evidence: { trajectory, stageCost, distance }, symptom, span }) => {
  if (symptom.kind !== 'level' || span.to < symptom.to) return undefined;
  const { end, error, isCurve } = symptom.level;
  const { outputs } = trajectory;
  const steps = stepsIn(end).filter((k) => k > 0);
  const motion = rms(steps.map((k) => distance(rowOf(outputs, k), rowOf(outputs, end.to - 1))));
  if (isCurve || motion > WRONG * error) return undefined;
  const outputCost = sum(steps.map((k) => stageCost.output(k, rowOf(outputs, k))));
  const inputCost = sum(steps.map((k) => stageCost.input(k)));
  return { kind: inputCost > INPUT_COST_SHARE * outputCost ? 'input-weight' : 'unreachable' };
};

const TESTS = [
  wrap,
  delay,
  missing,
  noise,
  fullSaturation,
  disturbance,
  model,
  faults,
  saturation,
  linearisation,
  planned,
];

export function findCause(evidence: Evidence, symptom: Symptom, isCuredBy: Case['isCuredBy']): Cause {
  const { errors, progress } = evidence;
  const { from, to } = symptom;
  const bound = LOST * progress.largestMove;
  const lost = bound > 0 ? errors.subarray(from, to).findIndex((error) => !(error <= bound)) : -1;
  const span = { from, to: lost < 0 ? to : from + lost + 1 };
  const found = { evidence, symptom, span, test: tryOnPlant(() => stepTest(evidence, span)), isCuredBy };
  for (const test of TESTS) {
    const cause = test(found);
    if (cause) return cause;
  }
  return { kind: 'tuning' };
}
