// How well the controller predicted the run that it then made.
import { createDelayLine, type Model } from '@kmpc/core';
import { createPredictor } from '@kmpc/edmd';
import { createForecaster } from '@kmpc/edmd/internal';
import type { Distance } from './distance.js';
import { mean, rowOf } from './series.js';
import type { Trajectory } from './simulate.js';

/** The outputs under `inputs`, with the disturbances in them, from a step of the run. A linear predictor starts from zero, so only its differences are right. */
type OpenLoopResponse = (step: number, inputs: readonly Float64Array[]) => Float64Array[];

function modelInputAt({ inputs, disturbances }: Trajectory, step: number): Float64Array {
  return Float64Array.of(...rowOf(inputs, step), ...rowOf(disturbances, step));
}

function createResponse(model: Model, trajectory: Trajectory): OpenLoopResponse {
  const { length } = model.names.outputs;
  if (model.nonlinear) {
    const history = createDelayLine(length, model.B.columns, model.delays);
    const { advance } = createForecaster(model);
    return (step, inputs) => {
      for (let k = step - model.delays; k <= step; k++)
        history.push(
          rowOf(trajectory.measurements, Math.max(k, 0)),
          modelInputAt(trajectory, Math.max(k - 1, 0)),
        );
      return inputs.map((input) => {
        const output = new Float64Array(length);
        advance(history.state, input, output);
        return output;
      });
    };
  }
  const predictor = createPredictor(model);
  return (_step, inputs) => {
    const state = new Float64Array(model.A.rows);
    return inputs.map((input) => {
      const output = new Float64Array(length);
      predictor.advance(state, input);
      predictor.output(state, output);
      return output;
    });
  };
}

/**
 * The RMS distance of the plans' outputs from the real ones, over the horizon. Each plan is first corrected
 * for the inputs and disturbances that really followed, so what remains is the error of the model, with
 * the controller's estimates. Null without a plan to judge.
 */
export function predictionError(model: Model, trajectory: Trajectory, distance: Distance): number | null {
  const { outputs, disturbances, plans = [] } = trajectory;
  const respond = createResponse(model, trajectory);
  const squares = plans.flatMap(({ step, inputs, outputs: predicted, disturbance }) => {
    const planned = inputs.slice(0, outputs.rows - 1 - step).map((input, k) => {
      const at = disturbance.length > disturbances.columns ? k * disturbances.columns : 0;
      return Float64Array.of(...input, ...disturbance.subarray(at, at + disturbances.columns));
    });
    const applied = planned.map((_, k) => modelInputAt(trajectory, step + k));
    const [asPlanned, asApplied] = [planned, applied].map((inputs) => respond(step, inputs));
    return asApplied.map((output, k) => {
      const corrected = output.map((y, i) => predicted[k][i] + (y - asPlanned[k][i]));
      return [corrected, output].map((each) => distance(each, rowOf(outputs, step + k + 1)) ** 2);
    });
  });
  if (squares.length === 0) return null;
  const [ofPlans, ofPredictor] = [0, 1].map((i) =>
    Math.sqrt(mean(Float64Array.from(squares, (pair) => pair[i]))),
  );
  // A nonlinear predictor's plans also hold the error of linearising, which is no fault of the model.
  return model.nonlinear ? Math.min(ofPlans, ofPredictor) : ofPlans;
}
