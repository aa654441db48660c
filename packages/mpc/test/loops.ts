import { createIpmSolver } from '@kmpc/ipm-certified';
import { createController } from '@kmpc/mpc';
import { linearModel } from '../../../test/support/models.js';
import { add, advance, control, outputOf } from '../../../test/support/state-space.js';

export const USUAL = { horizon: 10, moveWeight: 0.1, inputBounds: { min: -2, max: 2 } };

/** The same model as a nonlinear predictor. It must be in the form of a delay line. */
function asNonlinear(file, range = 50) {
  const outputs = file.C.length;
  const weights = file.A.slice(0, outputs).map((row, i) => [...row, ...file.B[i]]);
  const taps = weights[0].map((_, j) => j);
  const scaling = { centre: taps.map(() => 0), scale: taps.map(() => 1) };
  const nonlinear = {
    taps,
    lift: { name: 'identity' },
    scaling,
    weights,
    offset: weights.map(() => 0),
    range: { min: -range, max: range },
  };
  return { ...file, nonlinear };
}

export function controllerOf(predictor, file, settings) {
  if (predictor === 'linear') return control(file, { ...USUAL, ...settings });
  return createController(linearModel(asNonlinear(file)), { ...USUAL, ...settings }, (problem) =>
    createIpmSolver(problem, { accuracy: 1e-6 }),
  );
}

/** Closes the loop on `plant`. `sense` makes the measurement from the outputs, and `load` is added to the inputs. */
export function run(controller, plant, { start, steps = 200, signals, sense = (y) => y, load = undefined }) {
  let state = start;
  return Array.from({ length: steps }, (_, k) => {
    const output = outputOf(plant, state);
    const { input, status, missing } = controller.step(
      sense(output, k),
      typeof signals === 'function' ? signals(k) : signals,
    );
    state = advance(plant, state, add([...input], load));
    return { output, input: [...input], status, missing: missing && [...missing] };
  });
}

export const faultsIn = (samples) => samples.filter(({ status }) => status !== 'solved').length;
