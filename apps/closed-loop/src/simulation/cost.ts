import type { Matrix } from '@kmpc/core';
import { limitsOf, type RunLimit } from './limits.js';
import { rowOf } from './series.js';
import type { ControlledPlant, Trajectory } from './simulate.js';

/** ½·(a − b)ᵀ·weight·(a − b), over the weight's nonzero entries. */
function createQuadratic({ rows, data }: Matrix): (a: Float64Array, b: Float64Array) => number {
  const nonzeros = [...data.keys()].filter((at) => data[at] !== 0);
  return (a, b) => {
    let sum = 0;
    for (const at of nonzeros) {
      const [i, j] = [Math.floor(at / rows), at % rows];
      sum += data[at] * (a[i] - b[i]) * (a[j] - b[j]);
    }
    return sum / 2;
  };
}

export function limitCost(limit: RunLimit, step: number, output: Float64Array): number {
  return limit
    .excesses(step, output)
    .reduce((sum, size) => sum + (limit.weight * Math.max(0, size) ** 2) / 2, 0);
}

/** The terms of the controller's cost at one step of a run. */
export interface StageCost {
  /** Of the tracking error and the soft limits, had the outputs been these. From step 1. */
  output(step: number, output: Float64Array): number;
  /** Of the input's distance from its reference. */
  input(step: number): number;
  move(step: number): number;
}

export function createStageCost(design: ControlledPlant, trajectory: Trajectory): StageCost {
  const { settings } = design.controller.design.problem;
  const { inputs, references, inputReferences, initialInput = settings.initialInput } = trajectory;
  const [ofOutput, ofInput] = [settings.outputWeight, settings.inputWeight].map(createQuadratic);
  const ofMove = settings.moveWeight && createQuadratic(settings.moveWeight);
  const limits = limitsOf(design, trajectory);
  const zero = new Float64Array(inputs.columns);
  return {
    output: (k, output) =>
      limits.reduce(
        (sum, limit) => sum + limitCost(limit, k, output),
        ofOutput(output, rowOf(references, k - 1)),
      ),
    input: (k) => ofInput(rowOf(inputs, k), inputReferences ? rowOf(inputReferences, k) : zero),
    move: (k) => ofMove?.(rowOf(inputs, k), k > 0 ? rowOf(inputs, k - 1) : initialInput) ?? 0,
  };
}

/**
 * The closed loop's cost under the controller's own weights: half the sum, over every step but the last, of the
 * weighted squares of y[k+1] − reference[k], u[k] − inputReference[k], u[k] − u[k−1] and each soft limit's excess.
 * It is infinite for a plant that diverged, so that a short run never looks cheap.
 */
export function runCost(design: ControlledPlant, trajectory: Trajectory): number {
  if (trajectory.diverged) return Infinity;
  const { output, input, move } = createStageCost(design, trajectory);
  const { outputs } = trajectory;
  let sum = 0;
  for (let k = 0; k + 1 < outputs.rows; k++) sum += output(k + 1, rowOf(outputs, k + 1)) + input(k) + move(k);
  return sum;
}
