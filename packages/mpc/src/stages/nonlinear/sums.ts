// The soft rows of a nonlinear predictor that limit a weighted sum of inputs and outputs.
import type { CondensedProblem } from '@kmpc/condense';
import { firstStepOf } from '@kmpc/condense/internal';
import type { Stage } from '../stage.js';
import type { Shooting } from './shooting.js';
import source from './sums.c';

/** Its `flops` are those of `formRows` and of two calls of `read`. */
export interface Sums extends Stage {
  /** Writes how each sum depends on the moves. */
  formRows(rows: Float64Array): void;
  /** Writes each sum, from the shooting's outputs and the moves that they belong to. */
  read(moves: Float64Array, limited: Float64Array): void;
}

/** @param history - It begins with the outputs at step 0. */
export function createSums(
  { softLimits, horizon, inputWeight, outputWeight }: CondensedProblem['settings'],
  { forced, outputs, widths }: Shooting,
  history: Float64Array,
): Sums | undefined {
  const places = Int32Array.from(softLimits.keys()).filter((at) => softLimits[at].terms !== undefined);
  if (places.length === 0) return undefined;
  const [inputDim, outputDim, n] = [inputWeight.rows, outputWeight.rows, widths[horizon - 1]];
  const firstSteps = places.map((at) => firstStepOf(softLimits[at]));
  const [ofInputs, ofOutputs] = (['inputs', 'outputs'] as const).map((part) =>
    Float64Array.from([...places].flatMap((at) => softLimits[at].terms?.[part] ?? [])),
  );
  const flopsOfStep = (width: number): number =>
    2 * outputDim * width + inputDim + 4 * (inputDim + outputDim);
  return {
    flops: places.length * widths.reduce((sum, width) => sum + flopsOfStep(width), 0),
    formRows(rows) {
      for (let k = 0; k < horizon; k++) {
        for (let s = 0; s < places.length; s++) {
          const row = (k * softLimits.length + places[s]) * n;
          const block = k + firstSteps[s] - 1;
          rows.fill(0, row, row + n);
          for (let i = 0; block >= 0 && i < outputDim; i++) {
            for (let c = 0; c < widths[block]; c++)
              rows[row + c] += ofOutputs[s * outputDim + i] * forced[(block * outputDim + i) * n + c];
          }
          for (let i = 0; i < inputDim; i++)
            rows[row + widths[k] - inputDim + i] += ofInputs[s * inputDim + i];
        }
      }
    },
    read(moves, limited) {
      for (let k = 0; k < horizon; k++) {
        for (let s = 0; s < places.length; s++) {
          const block = k + firstSteps[s] - 1;
          let sum = 0;
          for (let i = 0; i < outputDim; i++)
            sum += ofOutputs[s * outputDim + i] * (block < 0 ? history[i] : outputs[block * outputDim + i]);
          for (let i = 0; i < inputDim; i++)
            sum += ofInputs[s * inputDim + i] * moves[widths[k] - inputDim + i];
          limited[k * softLimits.length + places[s]] = sum;
        }
      }
    },
    emitC(c) {
      c.tables({
        sum_place: places,
        sum_first_step: firstSteps,
        sum_of_inputs: ofInputs,
        sum_of_outputs: ofOutputs,
      });
      c.source(source);
      return {};
    },
  };
}
