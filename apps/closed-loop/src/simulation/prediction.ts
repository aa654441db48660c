// How well the controller predicted the run that it then made.
import { createDelayLine, type NonlinearPredictor } from '@kmpc/core';
import { createForecaster } from '@kmpc/edmd/internal';
import { alignAngles } from './angles.js';
import type { Distance } from './distance.js';
import { rms, rowOf } from './series.js';
import type { ControlledPlant, Trajectory } from './simulate.js';

/** The outputs that follow a step of the run, under some inputs with their measured disturbances. */
export type OpenLoopResponse = (step: number, inputs: readonly Float64Array[]) => Float64Array[];

/** The inputs that act at a step, then the measured disturbances. */
export function modelInputAt(
  { inputs, actingInputs = inputs, disturbances }: Trajectory,
  step: number,
): Float64Array {
  return Float64Array.of(...rowOf(actingInputs, step), ...rowOf(disturbances, step));
}

/** A nonlinear predictor's state at a step. The true output stands in for a missing reading. */
function historyAt(
  { model, controller }: ControlledPlant,
  trajectory: Trajectory,
  step: number,
): Float64Array {
  const { angles } = controller.design.problem.settings;
  const { measurements, outputs } = trajectory;
  const { min, max } = (model.nonlinear as NonlinearPredictor).range;
  const readAt = (k: number): Float64Array =>
    rowOf(measurements, k).map((y, i) => (Number.isNaN(y) ? rowOf(outputs, k)[i] : y));
  // An angle is unwrapped from the newest reading back, and that one lies where the predictor was fitted.
  const centre = min.map((low, i) => (low + max[i]) / 2);
  const readings = [alignAngles(readAt(step), centre, angles)];
  for (let lag = 1; lag <= model.delays; lag++)
    readings.unshift(alignAngles(readAt(Math.max(step - lag, 0)), readings[0], angles));
  const history = createDelayLine(outputs.columns, model.B.columns, model.delays);
  for (const [i, reading] of readings.entries())
    history.push(reading, modelInputAt(trajectory, Math.max(step - model.delays + i - 1, 0)));
  return history.state;
}

/** A linear predictor starts from zero, so only the differences between its responses are right. */
export function createModelResponse(design: ControlledPlant, trajectory: Trajectory): OpenLoopResponse {
  const { model } = design;
  const { size, advance } = createForecaster(model);
  return (step, inputs) => {
    const state = model.nonlinear ? historyAt(design, trajectory, step) : new Float64Array(size);
    return inputs.map((input) => {
      const output = new Float64Array(model.names.outputs.length);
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
  design: ControlledPlant,
  trajectory: Trajectory,
  distance: Distance,
): Prediction[] {
  const { inputDelay = 0, angles, initialInput: designedInput } = design.controller.design.problem.settings;
  const { inputs, outputs, disturbances, plans = [], initialInput = designedInput } = trajectory;
  const respond = createModelResponse(design, trajectory);
  const pairs = plans.flatMap(({ step: made, disturbance, ...plan }) => {
    // The plan begins after the inputs that the controller takes to be on their way.
    const pending = Array.from({ length: inputDelay }, (_, k) =>
      made + k < inputDelay ? initialInput : rowOf(inputs, made + k - inputDelay),
    );
    const plannedInputs = [...pending, ...plan.inputs].slice(0, outputs.rows - 1 - made).map((input, k) => {
      const at = disturbance.length > disturbances.columns ? k * disturbances.columns : 0;
      return Float64Array.of(...input, ...disturbance.subarray(at, at + disturbances.columns));
    });
    const appliedInputs = plannedInputs.map((_, k) => modelInputAt(trajectory, made + k));
    const [asPlanned, asApplied] = [plannedInputs, appliedInputs].map((each) =>
      respond(made, each).slice(inputDelay),
    );
    return asApplied.map((output, k) => {
      const step = made + inputDelay + k + 1;
      const shifted = output.map((y, i) => plan.outputs[k][i] + (y - asPlanned[k][i]));
      return [shifted, output].map((each) => ({
        step,
        corrected: alignAngles(each, rowOf(outputs, step), angles),
      }));
    });
  });
  const [ofPlans, ofPredictor] = [0, 1].map((i) => pairs.map((pair) => pair[i]));
  const errorOf = (predictions: Prediction[]): number => predictionError(predictions, trajectory, distance);
  // A nonlinear predictor's plans also hold the error of linearising, which is no fault of the model.
  return design.model.nonlinear && errorOf(ofPredictor) < errorOf(ofPlans) ? ofPredictor : ofPlans;
}

/** The RMS distance of the corrected predictions from the real outputs. NaN without any. */
export function predictionError(
  predictions: readonly Prediction[],
  { outputs }: Trajectory,
  distance: (predicted: Float64Array, real: Float64Array, step: number) => number,
): number {
  return rms(predictions.map(({ step, corrected }) => distance(corrected, rowOf(outputs, step), step)));
}
