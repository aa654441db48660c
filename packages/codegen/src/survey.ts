// The steps on which single precision is checked, and the range of signals that they cover.
import { createRandom, measuresOutputs, type SolvedCall, type VectorLike } from '@kmpc/core';
import type { Controller } from '@kmpc/mpc';

/** A linear predictor's step is kept only if some value in it is this much larger than in every step that was kept. */
const RECORD_MARGIN = 1.1;

/** The corners of the range that are tried. Rounding grows with the signals' size, so corners are the worst places. */
const CORNERS = 16;

/** Before a corner is solved, the estimates are given so many time constants to follow it, and at most so many samples. */
const [SETTLING_TIME_CONSTANTS, MAX_SETTLING] = [3, 100];

/** The ends of a range are rounded outwards to so many digits. */
const RANGE_DIGITS = 3;

const SIGNALS = ['measurement', 'reference', 'inputReference', 'disturbance', 'input'] as const;

type Box = Readonly<Record<'min' | 'max', Float64Array>>;

type Ranges = Readonly<Record<(typeof SIGNALS)[number], Box>>;

export interface SignalRange {
  /** `measurement`, `reference`, `inputReference` or `disturbance`. */
  readonly signal: string;
  readonly name: string;
  readonly min: number;
  readonly max: number;
}

export interface CheckedStep extends SolvedCall {
  readonly parameters: Float64Array;
}

export interface Survey {
  /** The controller, under watch. */
  readonly controller: Controller;
  /** The solved steps since each reset. A linear predictor's are thinned out. */
  readonly runs: readonly (readonly CheckedStep[])[];
  /** The largest size of each input so far. */
  inputSizes(): Float64Array;
  /** Widens the ranges to the training data's, and takes a step at some of their corners, each from a reset. */
  visitCorners(): { signalRanges: SignalRange[]; corners: CheckedStep[] };
}

/** `values` may hold the signal at several samples, one after the other. */
function include({ min, max }: Box, values: VectorLike): void {
  const entries = typeof values === 'number' ? min.map(() => values) : values;
  for (let j = 0; j < entries.length; j++) {
    const i = j % min.length;
    if (entries[j] < min[i]) min[i] = entries[j];
    if (entries[j] > max[i]) max[i] = entries[j];
  }
}

/** @param direction - 1 to round up, and −1 to round down. */
export function roundOutward(value: number, direction: 1 | -1, digits: number): number {
  const nearest = Number(value.toPrecision(digits));
  if (!(direction * (nearest - value) < 0)) return nearest;
  const unit = 10 ** (Math.floor(Math.log10(Math.abs(value))) + 1 - digits);
  return Number((nearest + direction * unit).toPrecision(digits));
}

export function createSurvey(controller: Controller): Survey {
  const { model, problem, measurements, parts } = controller.design;
  const { layout, settings } = problem;
  const { inputs, outputs, disturbances } = model.names;
  const names = {
    measurement: measurements,
    reference: outputs,
    inputReference: inputs,
    disturbance: disturbances,
    input: inputs,
  };
  const ranges = Object.fromEntries(
    SIGNALS.map((signal) => [
      signal,
      {
        min: Float64Array.from(names[signal], () => Infinity),
        max: Float64Array.from(names[signal], () => -Infinity),
      },
    ]),
  ) as Ranges;
  const runs: CheckedStep[][] = [];
  const records: number[] = [];
  let isNewRun = true;

  const lastStep = (): CheckedStep => ({ ...parts.solvedCall(), parameters: parts.parameters });

  function setsRecord({ parameters, linear, solution }: CheckedStep): boolean {
    const sizes = [...parameters, Math.hypot(...linear), Math.hypot(...solution)].map(Math.abs);
    if (sizes.every((size, j) => size <= RECORD_MARGIN * records[j])) return false;
    for (const [j, size] of sizes.entries()) records[j] = Math.max(size, records[j] ?? 0);
    return true;
  }

  const watched: Controller = {
    ...controller,
    reset() {
      controller.reset();
      isNewRun = true;
    },
    step(measurement, signals) {
      const result = controller.step(measurement, signals);
      if (result.status !== 'solved') return result;
      include(ranges.measurement, measurement);
      include(ranges.input, result.input);
      for (const name of ['reference', 'inputReference', 'disturbance'] as const)
        include(
          ranges[name],
          parts.parameters.subarray(layout[name].at, layout[name].at + layout[name].length),
        );
      const step = lastStep();
      if (!setsRecord(step) && !isNewRun && !model.nonlinear) return result;
      if (isNewRun) runs.push([]);
      isNewRun = false;
      runs[runs.length - 1].push(structuredClone(step));
      return result;
    },
  };

  function includeTrainingRange(): void {
    const trainingRange = model.trainingRange ?? model.nonlinear?.range;
    if (!trainingRange) return;
    for (const ends of [trainingRange.min, trainingRange.max]) {
      include(
        ranges.measurement,
        measurements.map((name) => ends[model.names.measurements.indexOf(name)]),
      );
      if (measuresOutputs(model)) include(ranges.reference, ends);
    }
  }

  function visitCorners(): ReturnType<Survey['visitCorners']> {
    includeTrainingRange();
    for (const { min, max } of Object.values(ranges)) {
      // A range is empty if no step was solved.
      min.set(min.map((value) => (value < Infinity ? roundOutward(value, -1, RANGE_DIGITS) : 0)));
      max.set(max.map((value) => (value > -Infinity ? roundOutward(value, 1, RANGE_DIGITS) : 0)));
    }
    const { estimatorGain, observer } = settings;
    const settling = Math.min(
      observer ? Infinity : estimatorGain && SETTLING_TIME_CONSTANTS / estimatorGain,
      MAX_SETTLING,
    );
    const random = createRandom(1);
    const corners: CheckedStep[] = [];
    for (let corner = 0; corner < CORNERS; corner++) {
      // The first corner has every lower end, and the second every upper end.
      const [measurement, reference, inputReference, disturbance, input] = SIGNALS.map((name) => {
        const { min, max } = ranges[name];
        return min.map((low, i) => ((corner < 2 ? corner : random()) < 0.5 ? low : max[i]));
      });
      const signals = { reference, inputReference, disturbance };
      controller.reset();
      controller.setPreviousInput(input);
      for (let k = 0; k < settling; k++) controller.track(measurement, input, signals);
      if (controller.step(measurement, signals).status === 'solved')
        corners.push(structuredClone(lastStep()));
    }
    controller.reset();
    // An offset-free controller makes its own reference for the inputs.
    const stated = SIGNALS.filter(
      (signal) => signal !== 'input' && !(signal === 'inputReference' && estimatorGain > 0),
    );
    const signalRanges = stated.flatMap((signal) =>
      names[signal].map((name, i) => ({
        signal,
        name,
        min: ranges[signal].min[i],
        max: ranges[signal].max[i],
      })),
    );
    return { signalRanges, corners };
  }

  return {
    controller: watched,
    runs,
    inputSizes: () => ranges.input.max.map((max, i) => Math.max(0, max, -ranges.input.min[i])),
    visitCorners,
  };
}
