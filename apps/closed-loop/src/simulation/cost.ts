import type { Matrix } from '@kmpc/core';
import type { Design } from '../design.js';
import { rowOf } from './series.js';
import type { Trajectory } from './simulate.js';

/** (a − b)ᵀ·weight·(a − b) */
function weightedSquare({ rows, data }: Matrix, a: Float64Array, b: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < rows; i++)
    for (let j = 0; j < rows; j++) sum += data[i * rows + j] * (a[i] - b[i]) * (a[j] - b[j]);
  return sum;
}

/**
 * The closed loop's cost under the controller's own weights: half the sum, over every step but the last, of the
 * weighted squares of y[k+1] − reference[k], u[k] − inputReference[k], u[k] − u[k−1] and each soft limit's excess.
 * It is infinite for a plant that diverged, so that a short run never looks cheap.
 */
export function runCost({ controller }: Pick<Design, 'controller'>, trajectory: Trajectory): number {
  if (trajectory.diverged) return Infinity;
  const { settings } = controller.design.problem;
  const { outputWeight, inputWeight, moveWeight, softLimits } = settings;
  const { inputs, outputs, references, inputReferences, initialInput = settings.initialInput } = trajectory;
  const zero = new Float64Array(inputs.columns);
  let sum = 0;
  for (let k = 0; k + 1 < outputs.rows; k++) {
    const [input, output] = [rowOf(inputs, k), rowOf(outputs, k + 1)];
    sum += weightedSquare(outputWeight, output, rowOf(references, k));
    sum += weightedSquare(inputWeight, input, inputReferences ? rowOf(inputReferences, k) : zero);
    if (moveWeight) sum += weightedSquare(moveWeight, input, k > 0 ? rowOf(inputs, k - 1) : initialInput);
    for (const { output: i, min, max, weight } of softLimits)
      sum += weight * Math.max(0, output[i] - max, min - output[i]) ** 2;
  }
  return sum / 2;
}
