// How well the controller predicted the run that it then made.
import { createDelayLine, type Model } from '@kmpc/core';
import { createForecaster } from '@kmpc/edmd/internal';
import type { Distance } from './distance.js';
import { rms, rowOf } from './series.js';
import type { ControlledPlant, Trajectory } from './simulate.js';

/** The outputs that follow a step of the run, under some inputs with their measured disturbances. */
export type OpenLoopResponse = (step: number, inputs: readonly Float64Array[]) => Float64Array[];

/** The inputs, then the measured disturbances. */
export function modelInputAt({ inputs, disturbances }: Trajectory, step: number): Float64Array {
  return Float64Array.of(...rowOf(inputs, step), ...rowOf(disturbances, step));
}

/** A linear predictor starts from zero, so only the differences between its responses are right. */
export function createModelResponse(model: Model, trajectory: Trajectory): OpenLoopResponse {
  const { length } = model.names.outputs;
  const { size, advance } = createForecaster(model);
  const stateAt = (step: number): Float64Array => {
    if (!model.nonlinear) return new Float64Array(size);
    const history = createDelayLine(length, model.B.columns, model.delays);
    for (let k = step - model.delays; k <= step; k++)
      history.push(
        rowOf(trajectory.measurements, Math.max(k, 0)),
        modelInputAt(trajectory, Math.max(k - 1, 0)),
      );
    return history.state;
  };
  return (step, inputs) => {
    const state = stateAt(step);
    return inputs.map((input) => {
      const output = new Float64Array(length);
      advance(state, input, output);
      return output;
    });
  };
}

/** What one plan said of the outputs at one later step. */
export interface Prediction {
  readonly step: number;
  /**
   * Corrected for the inputs and measured disturbances that really followed. What it still misses is the error of
   * the model, with the controller's estimates.
   */
  readonly corrected: Float64Array;
}

/** Every prediction of the kept plans that the run can confirm. */
export function listPredictions(
  { model }: ControlledPlant,
  trajectory: Trajectory,
  distance: Distance,
): Prediction[] {
  const { outputs, disturbances, plans = [] } = trajectory;
  const respond = createModelResponse(model, trajectory);
  const pairs = plans.flatMap(({ step: made, inputs, outputs: predicted, disturbance }) => {
    const plannedInputs = inputs.slice(0, outputs.rows - 1 - made).map((input, k) => {
      const at = disturbance.length > disturbances.columns ? k * disturbances.columns : 0;
      return Float64Array.of(...input, ...disturbance.subarray(at, at + disturbances.columns));
    });
    const appliedInputs = plannedInputs.map((_, k) => modelInputAt(trajectory, made + k));
    const [asPlanned, asApplied] = [plannedInputs, appliedInputs].map((each) => respond(made, each));
    return asApplied.map((output, k) => {
      const shifted = output.map((y, i) => predicted[k][i] + (y - asPlanned[k][i]));
      return [shifted, output].map((corrected) => ({ step: made + k + 1, corrected }));
    });
  });
  const [ofPlans, ofPredictor] = [0, 1].map((i) => pairs.map((pair) => pair[i]));
  const errorOf = (predictions: Prediction[]): number => predictionError(predictions, trajectory, distance);
  // A nonlinear predictor's plans also hold the error of linearising, which is no fault of the model.
  return model.nonlinear && errorOf(ofPredictor) < errorOf(ofPlans) ? ofPredictor : ofPlans;
}

/** The RMS distance of the corrected predictions from the real outputs. NaN without any. */
export function predictionError(
  predictions: readonly Prediction[],
  { outputs }: Trajectory,
  distance: (predicted: Float64Array, real: Float64Array, step: number) => number,
): number {
  return rms(predictions.map(({ step, corrected }) => distance(corrected, rowOf(outputs, step), step)));
}
