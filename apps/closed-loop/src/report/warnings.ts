// What went wrong in a run, why, and what to try. docs/troubleshooting.md has the same at more length.
import { reviseClaims } from '@kmpc/certify/internal';
import type { Design } from '../design.js';
import type { Cause } from '../outcome/causes.js';
import type { Diagnosis, Finding } from '../outcome/diagnose.js';
import type { Level } from '../outcome/levels.js';
import type { Symptom } from '../outcome/symptoms.js';
import type { Trajectory } from '../simulation/simulate.js';
import type { Summary } from '../simulation/summary.js';
import {
  formatCount,
  formatList,
  formatNames,
  formatNumber,
  formatShare,
  formatTime,
  plural,
  roundUpward,
} from './format.js';

/** An input's error is large from this share of the largest input. */
const LARGE_INPUT_ERROR = 0.01;

const IGNORED_INPUT_REFERENCE =
  'simulation.inputReference has no effect. With offsetFree it moves only spare inputs that have an inputWeight, and this design has none.';

type Remedies = readonly (string | false | undefined)[];

function describeLevel(
  { isCurve, from, status, error, initialError, move }: Level,
  sampleTime: number,
): string {
  const [last, first, asked] = [error, initialError, move].map((size) => formatNumber(size, 2));
  if (isCurve)
    return `The loop does not follow its reference: its RMS error is ${last}, and the reference moves by ${asked}.`;
  const verdict = status === 'offset' ? 'not reached' : 'never approached';
  return `The level at ${formatTime(from, sampleTime)} is ${verdict}: the error begins at ${first} and ends at ${last}.`;
}

function describeSymptom(symptom: Symptom, { model: { sampleTime } }: Design): string {
  switch (symptom.kind) {
    case 'diverged':
      return `The plant diverged after ${plural(symptom.to, 'step')}.`;
    case 'level':
      return describeLevel(symptom.level, sampleTime);
    case 'limit': {
      const { name, worst, unplanned, to } = symptom;
      const crossed = `The limit on ${name} is crossed by up to ${formatNumber(worst, 2)}`;
      if (unplanned === undefined) return `${crossed}, and the controller found no way to keep it.`;
      return `${crossed}, and at ${formatTime(to - 1, sampleTime)} by ${formatNumber(unplanned, 2)} more than was planned.`;
    }
    case 'chatter':
      return `The input ${symptom.name} chatters: it reverses ${formatCount(symptom.reversals)} times, by ${formatShare(symptom.swing)} of its range on average.`;
    case 'settling':
      return `The loop settles badly: detours, overshoot and offsets make up ${formatShare(symptom.share)} of its cost.`;
  }
}

/** A model `isBiased` if it responds rightly to its inputs, and still predicts badly. */
function modelRemedies({ study, model, search }: Design, isBiased = false): Remedies {
  const offsetFree = isBiased && !study.mpc.offsetFree && 'mpc.offsetFree: true';
  if (search)
    return [offsetFree, 'an initialState of the plant that covers this run and no more', 'another data.seed'];
  if (study.model === undefined) return ['fit: { auto: true }', offsetFree];
  const mend = model.trainingRange
    ? 'a fit to logs that cover this run'
    : 'checking the model against the plant';
  return ['fit: { auto: true } in place of the model file', mend, offsetFree];
}

function explain(cause: Cause, design: Design): [explanation: string, remedies: Remedies] {
  const { model, study, certificate } = design;
  const { mpc } = study;
  const riccati = !model.nonlinear && mpc.terminalWeight !== 'riccati' && 'mpc.terminalWeight: riccati';
  switch (cause.kind) {
    case 'wrap':
      return [
        `an angle that wraps: ${cause.output} jumps by a full turn, which the controller takes for a real move`,
        [`mpc.angles: [${cause.output}]${cause.inDegrees ? ', with the angle in radians' : ''}`],
      ];
    case 'delay':
      return [
        `delay: an input reaches the plant ${plural(cause.samples, 'sample')} after it is computed, and the controller allows for ${cause.allowed || 'none'}`,
        [`mpc.inputDelay: ${cause.samples}`],
      ];
    case 'noise':
      return [
        'measurement noise: the same run without it does not show this',
        [
          'a larger mpc.moveWeight',
          mpc.observer ? 'a larger observer.measurementNoise' : !model.nonlinear && 'mpc.observer',
          mpc.offsetFree && 'a lower offsetFree.gain',
        ],
      ];
    case 'disturbance':
      return [
        'the inputDisturbance or inputGain, which the controller cannot see: the same run without them does not show this',
        [
          mpc.offsetFree
            ? 'another offsetFree.gain, higher for a slow recovery and lower for an oscillation'
            : 'mpc.offsetFree: true',
          mpc.offsetFree && 'a larger mpc.moveWeight',
        ],
      ];
    case 'saturation':
      return [
        `saturation: ${formatNames(cause.inputs, 'inputs')} stayed at ${cause.byRate ? 'the rate limit' : 'a bound'}, so the reference may be out of reach`,
        [
          cause.byRate ? 'a larger mpc.rateLimit' : 'wider mpc.inputBounds',
          'a nearer reference',
          cause.byRate && 'a longer horizon',
          cause.modelIsWrong &&
            `a better model, since this one is wrong here too (${modelRemedies(design).find(Boolean)})`,
        ],
      ];
    case 'training-data':
      return [
        `the model, which is used outside its training data: those have ${cause.output} from ${formatNumber(cause.min)} to ${formatNumber(cause.max)}`,
        modelRemedies(design),
      ];
    case 'model': {
      const { stepError, predictionError } = cause;
      const evidence = [
        predictionError !== undefined &&
          `its RMS error over the horizon is ${formatNumber(predictionError, 2)}`,
        stepError !== undefined &&
          `in a step test against the plant, it misjudges the inputs' effect by ${formatShare(stepError)}`,
      ].filter((each) => each !== false);
      return [
        `the model, which predicts this run badly${evidence.length > 0 ? `: ${evidence.join(', and ')}` : ''}`,
        modelRemedies(design, stepError === undefined),
      ];
    }
    case 'missing':
      return ['the steps that were not solved for want of a reading', []];
    case 'faults':
      return ['the steps that were not solved', []];
    case 'linearisation':
      return ['the nonlinear predictor being linearised only once a sample', ['mpc.sqpIterations: 2']];
    case 'input-weight':
      return [
        'the input weight: the controller accepts this error to keep the inputs near inputReference',
        [
          'a smaller mpc.inputWeight',
          'an inputReference that holds this level',
          !mpc.offsetFree && 'mpc.offsetFree: true',
        ],
      ];
    case 'unreachable':
      return [
        'an unreachable reference: the inputs are free, and the model finds nothing better within the horizon',
        [
          'a reference at which the plant can rest',
          'no weight on the outputs that need not follow',
          'a longer horizon',
          riccati,
        ],
      ];
    case 'tuning':
      return [
        `the tuning${certificate.stability?.verdict === 'unstable' ? ': the loop is unstable on the model itself' : ', since the model agrees with the run'}`,
        [
          'a longer horizon',
          riccati,
          'another mpc.moveWeight, larger for an oscillation and smaller for a slow loop',
        ],
      ];
  }
}

/** One warning for each cause, with the symptoms that it explains. */
function describeFindings(findings: readonly Finding[], design: Design): string[] {
  return [...new Set(findings.map(({ cause }) => cause.kind))].map((kind) => {
    const group = findings.filter(({ cause }) => cause.kind === kind);
    const [explanation, remedies] = explain(group[0].cause, design);
    const advice = remedies.filter((remedy) => typeof remedy === 'string');
    // The first symptom of each kind is spelt out, and the others are counted.
    const symptoms = [...new Set(group.map(({ symptom }) => symptom.kind))].map((kind) => {
      const [{ symptom }, ...others] = group.filter(({ symptom }) => symptom.kind === kind);
      const more = plural(others.length, `more ${kind === 'chatter' ? 'input' : kind}`);
      return describeSymptom(symptom, design) + (others.length > 0 ? ` The same goes for ${more}.` : '');
    });
    return [
      ...symptoms,
      `The likely cause is ${explanation}.`,
      ...(advice.length > 0 ? [`Try ${formatList(advice, 'or')}.`] : []),
    ].join(' ');
  });
}

function describeFaults(
  { study, controller }: Design,
  { faults, unprovedSteps = 0, steps, missing = [] }: Summary,
): string[] {
  const allowed = (name: string): number =>
    controller.design.problem.settings.maxMissing?.[controller.design.measurements.indexOf(name)] ?? 0;
  const gaps = missing.filter(({ measurement, longestGap }) => longestGap > allowed(measurement));
  const longest = Math.max(...gaps.map(({ longestGap }) => longestGap));
  const cause =
    gaps.length === 0
      ? ''
      : ` Readings of ${formatNames(gaps.map(({ measurement }) => measurement))} were missing for up to ${plural(longest, 'sample')} in a row. Try mpc.maxMissing: ${longest}.`;
  const fallback =
    study.mpc.safeInput === undefined ? 'the last input was held' : 'the safe input was applied';
  const of = `of ${plural(steps, 'step')}`;
  return [
    faults > unprovedSteps &&
      `In ${formatCount(faults - unprovedSteps)} ${of} the problem was not solved, and ${fallback}.${cause}`,
    unprovedSteps > 0 &&
      `In ${formatCount(unprovedSteps)} ${of} the solver's input could not be proved, and was applied because it cost less than holding the last. Try a larger mpc.moveWeight or a shorter horizon.`,
  ].filter((warning) => warning !== false);
}

function ignoresInputReference({ study, controller }: Design, { inputReferences }: Trajectory): boolean {
  const isGiven = inputReferences?.data.some((value) => value !== 0) ?? false;
  return isGiven && Boolean(study.mpc.offsetFree) && !controller.design.parts.hasSpareInputs;
}

/** The certificate judges stability with no limit active. That is beside the point if a limit held the real plant. */
function certificateWarnings(
  { plant, certificate }: Design,
  { failed, levels }: Diagnosis,
): readonly string[] {
  const isHeld = plant !== undefined && !failed && levels.at(-1)?.status === 'limited';
  return (isHeld ? reviseClaims(certificate, [], ['unstable']) : certificate).warnings ?? [];
}

export function listWarnings(
  design: Design,
  trajectory: Trajectory,
  summary: Summary,
  diagnosis: Diagnosis,
): string[] {
  const { inputs, certificate, errorBound = Infinity } = summary;
  const isInexact =
    errorBound < Infinity &&
    errorBound > Math.max(LARGE_INPUT_ERROR * Math.max(-inputs.min, inputs.max), certificate.accuracy ?? 0);
  const inexact = `An applied input may have been ${formatNumber(roundUpward(errorBound))} from the optimal one. Use solver auto, or give the solver an accuracy.`;
  return [
    ...describeFindings(diagnosis.findings, design),
    ...describeFaults(design, summary),
    ...(isInexact ? [inexact] : []),
    ...(ignoresInputReference(design, trajectory) ? [IGNORED_INPUT_REFERENCE] : []),
    ...certificateWarnings(design, diagnosis),
  ];
}
