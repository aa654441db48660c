import {
  createDelayLine,
  KmpcError,
  type Model,
  measuresOutputs,
  type ResolvedPlant,
  readVector,
  sampleTimesMatch,
  type VectorLike,
} from '@kmpc/core';
import { createPredictor } from '@kmpc/edmd';
import { createForecaster } from '@kmpc/edmd/internal';
import type { Identified } from '../identified.js';

/** What a controller is tried on: the study's plant, or without one the model itself. */
export interface Rig {
  readonly state: Float64Array;
  /** Writes what the controller is given, and the outputs. */
  read(measurement: Float64Array, output: Float64Array): void;
  advance(input: Float64Array): void;
}

const INITIAL_STATE = ['simulation', 'initialState'];

function requireMatch(plant: ResolvedPlant, model: Model, byOutputs: boolean): void {
  const { names } = model;
  const pairs: [string, number, number][] = [
    ['inputs', names.inputs.length, plant.inputDim],
    ['disturbances', names.disturbances.length, plant.disturbanceDim],
    byOutputs
      ? ['outputs', names.outputs.length, plant.outputDim]
      : ['states', model.lift.liftedDim, plant.stateDim],
  ];
  for (const [what, ofModel, ofPlant] of pairs) {
    if (ofModel !== ofPlant)
      throw new KmpcError('model-mismatch', `the model has ${ofModel} ${what}, the plant ${ofPlant}`, [
        'model',
      ]);
  }
  if (!sampleTimesMatch(model.sampleTime, plant.sampleTime)) {
    throw new KmpcError(
      'model-mismatch',
      `the model's sample time is ${model.sampleTime} s, the plant's ${plant.sampleTime} s`,
      ['model'],
    );
  }
}

/** `restingInput` holds the inputs and disturbances before the first sample. An `observed` rig gives its outputs alone. */
export function createRig(
  { plant, model }: Identified,
  initialState: VectorLike,
  restingInput: Float64Array,
  observed: boolean,
): Rig {
  const predictor = createPredictor(model);
  const measurementDim = model.names.measurements.length;
  const byOutputs = observed || measuresOutputs(model);
  if (!byOutputs && !model.lift.containsState) {
    throw new KmpcError(
      'model-mismatch',
      'the model measures a state that its lift does not contain, so it cannot be simulated',
      ['model'],
    );
  }
  const readOn =
    (state: Float64Array, readOutput: ResolvedPlant['output']): Rig['read'] =>
    (measurement, output) => {
      readOutput(state, output);
      measurement.set(byOutputs ? output : state.subarray(0, measurementDim));
    };
  if (plant) {
    requireMatch(plant, model, byOutputs);
    const state = readVector(initialState, plant.stateDim, 'initialState', INITIAL_STATE);
    const next = state.slice();
    return {
      state,
      read: readOn(state, byOutputs ? plant.output : predictor.output),
      advance(input) {
        plant.step(state, input, next);
        state.set(next);
      },
    };
  }
  const history = createDelayLine(measurementDim, restingInput.length, model.delays);
  history.fill(readVector(initialState, measurementDim, 'initialState', INITIAL_STATE), restingInput);
  if (model.nonlinear) {
    const { advance } = createForecaster(model);
    const next = new Float64Array(measurementDim);
    const read = readOn(history.state, (state, output) => output.set(state.subarray(0, output.length)));
    return { state: history.state, read, advance: (input) => advance(history.state, input, next) };
  }
  const state = new Float64Array(model.lift.liftedDim);
  model.lift.apply(history.state, state);
  return {
    state,
    read: readOn(state, predictor.output),
    advance: (input) => predictor.advance(state, input),
  };
}
