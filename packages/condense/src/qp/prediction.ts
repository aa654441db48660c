import type { Matrix, Model } from '@kmpc/core';
import { addBlock, block, createMatrix, multiply } from '@kmpc/linalg';
import { column, identity, placeColumns, stack, sum } from '../algebra/blocks.js';
import type { ResolvedSettings } from '../settings/resolve.js';
import type { FullLayout, Layout } from './layout.js';

/** A quantity that is forced·moves + free·(θ, 1). */
export interface Prediction {
  readonly forced: Matrix;
  readonly free: Matrix;
}

/** `gain`·(what is added to ψ⁺ at every step: the offset and the mean error), as a map of (θ, 1). */
export function drift({ A, B, stateOffset }: Model, layout: Layout, gain: Matrix): Matrix {
  const offset = multiply(gain, column(stateOffset));
  const map = placeColumns(gain.rows, layout.length + 1, [[layout.length, offset]]);
  if (layout.meanLifted.length === 0) return map;
  addBlock(map, 0, layout.meanLifted.at, gain);
  addBlock(map, 0, layout.meanPreviousLifted.at, multiply(gain, A), -1);
  addBlock(map, 0, layout.meanPreviousInput.at, multiply(gain, B), -1);
  addBlock(map, 0, layout.meanOne.at, offset, -1);
  return map;
}

/**
 * y − C·ψ, as a map of (θ, 1). Under `offsetFree` it has the mean error of each measured output, but for the sensors
 * that the Kalman filter ignores.
 */
export function outputShift(
  { C, outputOffset }: Model,
  layout: Layout,
  measured: readonly number[] = [...outputOffset.keys()],
  ignored: readonly number[] = [],
): Matrix {
  const map = placeColumns(C.rows, layout.length + 1, [[layout.length, column(outputOffset)]]);
  for (const [sensor, output] of measured.entries()) {
    if (layout.meanOutput.length === 0 || ignored.includes(sensor)) continue;
    addBlock(map, output, layout.meanOutput.at + sensor, identity(1));
    addBlock(map, output, layout.meanLifted.at, block(C, output, 0, 1, C.columns), -1);
    addBlock(map, output, layout.meanOne.at, identity(1), -outputOffset[output]);
  }
  return map;
}

/**
 * `reading`·ψ at each of the steps from `first` to N. Step 0 is the sample at which the first move acts, which an
 * input delay puts into the future. It is built from the blocks reading·Aᵏ, so nothing of the lifted size is ever stacked.
 */
export function respond(
  model: Model,
  { moveAt, inputDelay = 0 }: Pick<ResolvedSettings, 'moveAt' | 'inputDelay'>,
  layout: FullLayout,
  reading: Matrix,
  first: number,
): Prediction[] {
  const { A, B, names } = model;
  const { rows } = reading;
  const [inputDim, disturbanceDim] = [names.inputs.length, names.disturbances.length];
  const disturbanceStride = layout.disturbance.length > disturbanceDim ? disturbanceDim : 0;
  const impulses: [input: Matrix, disturbance: Matrix][] = [];
  // Σ reading·Aʲ over the samples so far: the response to anything that is added to ψ⁺ at every step.
  const accumulated = createMatrix(rows, A.rows);
  const steps: Prediction[] = [];
  for (let time = 0, power = reading; time <= inputDelay + moveAt.length; time++) {
    if (time > 0) {
      const impulse = multiply(power, B);
      impulses.push([
        block(impulse, 0, 0, rows, inputDim),
        block(impulse, 0, inputDim, rows, disturbanceDim),
      ]);
      addBlock(accumulated, 0, 0, power);
      power = multiply(power, A);
    }
    if (time < inputDelay + first) continue;

    const forced = createMatrix(rows, (moveAt[moveAt.length - 1] + 1) * inputDim);
    const free = drift(model, layout, accumulated);
    addBlock(free, 0, layout.lifted.at, power);
    for (const [age, [byInput, byDisturbance]] of impulses.entries()) {
      const acted = time - 1 - age;
      if (layout.pendingInputs && acted < inputDelay)
        addBlock(free, 0, layout.pendingInputs.at + acted * inputDim, byInput);
      else addBlock(forced, 0, moveAt[acted - inputDelay] * inputDim, byInput);
      addBlock(free, 0, layout.disturbance.at + acted * disturbanceStride, byDisturbance);
    }
    steps.push({ forced, free });
  }
  return steps;
}

/** The outputs at step 0, and those at steps 1 to N, stacked. `shift` is the `outputShift`. */
export function predict(
  model: Model,
  settings: ResolvedSettings,
  layout: Layout,
  shift: Matrix,
): { start: Prediction; prediction: Prediction } {
  const [start, ...steps] = respond(model, settings, layout, model.C, 0).map(({ forced, free }) => ({
    forced,
    free: sum(free, shift),
  }));
  return {
    start,
    prediction: {
      forced: stack(steps.map(({ forced }) => forced)),
      free: stack(steps.map(({ free }) => free)),
    },
  };
}
