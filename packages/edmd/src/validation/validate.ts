import {
  type Dataset,
  KmpcError,
  type Model,
  measuresOutputs,
  type NonlinearPredictor,
  type OptionDeclarations,
  resolveOptions,
  sampleTimesMatch,
} from '@kmpc/core';
import { spectralRadius } from '@kmpc/linalg/decompose';
import { unwrapAngles } from '../data/angles.js';
import { createWalker } from '../data/embedding.js';
import { createForecaster, NO_BETTER } from '../model/forecaster.js';
import { INTEGRATES, stepsUntilDoubled } from '../narx/stability.js';
import { createTracer, finiteOrNull, type Trace } from './trace.js';

/** A free run that strays by this many times an output's whole range has diverged. */
const DIVERGED = 100;

/** A nonlinear predictor is clipped, so it has diverged when it is held at its range for this share of the run. */
const MOST_CLIPPED = 0.1;

/** The clipping range is twice the training range, so a measurement this share of it from the edge is a familiar one. */
const WELL_INSIDE = 0.25;

/** Multiplications a sample for the look-ahead runs. A large model starts them from fewer samples. */
const LOOK_AHEAD_BUDGET = 400_000;

export interface ValidateOptions {
  /** The first samples of each episode that only set the initial state, and are not scored. */
  readonly skip?: number;
  /** How far to look ahead. Default 20. */
  readonly stepsAhead?: number;
  /** The names of the outputs that are angles in radians. They are unwrapped within each episode. */
  readonly angles?: readonly string[];
}

const DECLARATIONS: OptionDeclarations = {
  skip: { type: 'integer', default: 0, min: 0, description: 'samples not scored' },
  stepsAhead: { type: 'integer', default: 20, min: 1, max: 1000, description: 'the look-ahead' },
  angles: { type: 'list', description: 'outputs that wrap' },
};

/** Errors are RMS, one for each output, in its units. One that overflowed is null. */
export interface Validation {
  readonly samples: number;
  /** Of a free run: from each episode's start, the model is given the inputs alone. */
  readonly simulationRmse: (number | null)[];
  /** Of holding the output at which that run began. */
  readonly holdRmse: (number | null)[];
  /** The free run left the data's range, and `drifts` does not excuse it. */
  readonly diverged: boolean;
  /**
   * The free run is poor, but the model is unstable or integrates and predicts well some steps ahead. Even
   * the right model of such a plant drifts away without measurements.
   */
  readonly drifts?: boolean;
  /** The outputs, by index, that the model predicts no better than holding the last value does. */
  readonly poorOutputs?: number[];
  readonly stepsAhead: {
    readonly steps: number;
    readonly rmse: (number | null)[];
    readonly holdRmse: (number | null)[];
    /** ‖error‖/‖output‖ over all outputs. */
    readonly relative: number | null;
    readonly holdRelative: number | null;
  }[];
  readonly trace: Trace;
}

interface Run {
  readonly state: Float64Array;
  readonly held: Float64Array;
  /** Steps since it began, or −1 when idle. */
  age: number;
}

/** Sums of squares, for each output: of the model's error, of the held value's, and of the output. */
type Tally = Record<'model' | 'hold' | 'output', Float64Array> & { count: number };

/** Whether a prediction has been clipped, though the measurement is well inside the range. */
function isAtEdge(
  { min, max }: NonlinearPredictor['range'],
  predicted: Float64Array,
  output: Float64Array,
): boolean {
  return predicted.some(
    (value, i) =>
      (value === min[i] || value === max[i]) && Math.abs(value - output[i]) > WELL_INSIDE * (max[i] - min[i]),
  );
}

function judge(
  model: Model,
  strays: boolean,
  free: Tally,
  ahead: readonly Tally[],
): Pick<Validation, 'diverged' | 'drifts' | 'poorOutputs'> {
  const poorIn = ({ model: errors, hold }: Tally): number[] =>
    [...hold.keys()].filter((i) => hold[i] > 0 && !(errors[i] < NO_BETTER ** 2 * hold[i]));
  if (!strays && poorIn(free).length === 0) return { diverged: false, drifts: false, poorOutputs: [] };
  const radius = spectralRadius(model.A);
  // An unstable model is judged before it has magnified the noise.
  const poorAhead = poorIn(ahead[stepsUntilDoubled(ahead.length, Math.sqrt(radius)) - 1]);
  const drifts = radius > INTEGRATES && poorAhead.length === 0;
  return { diverged: strays && !drifts, drifts, poorOutputs: drifts ? [] : poorIn(free) };
}

function requireMatch({ names, sampleTime }: Model, dataset: Dataset): void {
  if (!measuresOutputs({ names })) {
    throw new KmpcError(
      'model-mismatch',
      'the model starts from a measured state, which a log of its outputs does not give',
    );
  }
  for (const role of ['inputs', 'disturbances', 'outputs'] as const) {
    if (dataset.names[role].length === names[role].length) continue;
    const expected = `${names[role].length}${names[role].length > 0 ? ` (${names[role].join(', ')})` : ''}`;
    throw new KmpcError(
      'model-mismatch',
      `the data has ${dataset.names[role].length} ${role}, the model ${expected}`,
    );
  }
  if (!sampleTimesMatch(dataset.sampleTime, sampleTime)) {
    throw new KmpcError(
      'model-mismatch',
      `the data's sample time is ${dataset.sampleTime} s, the model's ${sampleTime} s`,
    );
  }
}

/**
 * Scores the predictor that a controller would use, beside holding the last value. It streams.
 * @throws {KmpcError} `model-mismatch` or `no-data`.
 */
export async function validateModel(
  model: Model,
  dataset: Dataset,
  options?: ValidateOptions,
): Promise<Validation> {
  const { skip, stepsAhead } = resolveOptions<Required<ValidateOptions>>(DECLARATIONS, options);
  requireMatch(model, dataset);
  const forecaster = createForecaster(model);
  const outputDim = model.names.outputs.length;
  const zeros = (): Float64Array => new Float64Array(outputDim);
  const newRun = (): Run => ({ state: new Float64Array(forecaster.size), held: zeros(), age: -1 });
  const newTally = (): Tally => ({ model: zeros(), hold: zeros(), output: zeros(), count: 0 });
  const stride = Math.min(stepsAhead, Math.ceil((stepsAhead * forecaster.work) / LOOK_AHEAD_BUDGET));
  const [freeRun, ...lookAheads] = Array.from({ length: 1 + Math.ceil(stepsAhead / stride) }, newRun);
  const [freeTally, ...tallies] = Array.from({ length: 1 + stepsAhead }, newTally);
  const tracer = createTracer(model.sampleTime);
  const [predicted, worst] = [zeros(), zeros()];
  const min = model.trainingRange?.min.slice() ?? zeros().fill(Infinity);
  const max = model.trainingRange?.max.slice() ?? zeros().fill(-Infinity);
  const first = Math.max(model.delays, skip - 1);
  let [seen, clipped] = [0, 0];

  function score(run: Run, input: Float64Array, output: Float64Array, tally: Tally): void {
    forecaster.advance(run.state, input, predicted);
    tally.count++;
    for (let i = 0; i < outputDim; i++) {
      tally.model[i] += (predicted[i] - output[i]) ** 2;
      tally.hold[i] += (run.held[i] - output[i]) ** 2;
      tally.output[i] += output[i] ** 2;
    }
  }

  function begin(run: Run, state: Float64Array, output: Float64Array): void {
    forecaster.begin(state, run.state);
    run.held.set(output);
    run.age = 0;
  }

  const walk = createWalker(dataset.names, model.delays, ({ state, output, previousInput, index }) => {
    seen++;
    if (index < first) return;
    if (index === first) {
      for (const run of lookAheads) run.age = -1;
      begin(freeRun, state, output);
    } else {
      score(freeRun, previousInput, output, freeTally);
      if (model.nonlinear && isAtEdge(model.nonlinear.range, predicted, output)) clipped++;
      tracer.record(seen - 1, output, predicted);
      for (let i = 0; i < outputDim; i++) {
        worst[i] = Math.max(worst[i], Math.abs(predicted[i] - output[i]));
        min[i] = Math.min(min[i], output[i]);
        max[i] = Math.max(max[i], output[i]);
      }
    }
    for (const run of lookAheads) {
      if (run.age >= 0 && run.age < stepsAhead) score(run, previousInput, output, tallies[run.age++]);
    }
    if ((index - first) % stride === 0)
      begin(lookAheads[((index - first) / stride) % lookAheads.length], state, output);
  });
  for await (const segment of unwrapAngles(dataset, options?.angles).segments()) walk(segment);
  if (freeTally.count === 0) {
    throw new KmpcError(
      'no-data',
      `no sample is left to score: expected an episode of at least ${first + 2} samples`,
    );
  }

  const rms = (sums: Float64Array, count: number): (number | null)[] =>
    Array.from(sums, (sum) => finiteOrNull(Math.sqrt(sum / count)));
  const total = (sums: Float64Array): number => sums.reduce((a, b) => a + b);
  const reached = tallies.filter(({ count }) => count > 0);
  const strays =
    clipped > MOST_CLIPPED * freeTally.count ||
    worst.some((error, i) => !(error <= DIVERGED * (max[i] - min[i] || Math.abs(max[i]) || 1)));
  return {
    samples: freeTally.count,
    simulationRmse: rms(freeTally.model, freeTally.count),
    holdRmse: rms(freeTally.hold, freeTally.count),
    ...judge(model, strays, freeTally, reached),
    stepsAhead: reached.map((tally, k) => ({
      steps: k + 1,
      rmse: rms(tally.model, tally.count),
      holdRmse: rms(tally.hold, tally.count),
      relative: finiteOrNull(Math.sqrt(total(tally.model) / total(tally.output))),
      holdRelative: finiteOrNull(Math.sqrt(total(tally.hold) / total(tally.output))),
    })),
    trace: tracer.trace,
  };
}
