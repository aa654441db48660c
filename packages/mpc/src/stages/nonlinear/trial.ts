import { KmpcError, type NonlinearPredictor } from '@kmpc/core';
import type { Controller } from '../../types.js';
import type { Linearisation } from './linearisation.js';

/**
 * A nonlinear predictor's Hessian is not known at set-up. Steps from the mean of the data and from the
 * middle of its range find the designs that would never solve the problem as it was posed.
 * @throws {KmpcError} `accuracy-unreachable` when neither is solved without regularisation.
 */
export function requireSolvable(controller: Controller, { taps, sources }: Linearisation): void {
  const { model, problem } = controller.design;
  const { range, scaling } = model.nonlinear as NonlinearPredictor;
  const { outputs, inputs, disturbances } = model.names;
  const middle = [range, problem.settings.inputBounds].flatMap(({ min, max }) =>
    Array.from(min, (low, i) => (low + max[i]) / 2),
  );
  const mean = [...outputs, ...inputs, ...disturbances].map(
    (_, channel) =>
      scaling.centre[taps.findIndex((tap) => sources[tap].channel === channel)] ?? middle[channel] ?? 0,
  );
  const disturbance = mean.slice(middle.length);
  const isSolvedAt = (point: readonly number[]): boolean => {
    const measurement = point.slice(0, outputs.length);
    controller.setPreviousInput(point.slice(outputs.length, middle.length));
    const { status, regularised } = controller.step(measurement, { reference: measurement, disturbance });
    controller.reset();
    return status === 'solved' && !regularised;
  };
  if (isSolvedAt(mean) || isSolvedAt(middle)) return;
  const message =
    "in the middle of the model's range, rounding hides the input and move weights, from which the accuracy is proved; raise inputWeight or moveWeight, narrow the input bounds, or ask for less accuracy";
  throw new KmpcError('accuracy-unreachable', message);
}
