import { createWeightedSquare } from './distance.js';
import { limitsOf, type RunLimit } from './limits.js';
import { rowOf, sum } from './series.js';
import type { ControlledPlant, Trajectory } from './simulate.js';

export function limitCost(limit: RunLimit, step: number, output: Float64Array): number {
  return sum(limit.excesses(step, output).map((size) => (limit.weight * Math.max(0, size) ** 2) / 2));
}

/** The terms of the controller's cost at one step of a run. */
export interface StageCost {
  readonly limits: readonly RunLimit[];
  /** Of the error, had the outputs been these. From step 1, against the reference of the step before. */
  tracking(step: number, output: Float64Array): number;
  /** The same, with the soft limits. */
  output(step: number, output: Float64Array): number;
  /** Of the input's distance from its reference. */
  input(step: number): number;
  move(step: number): number;
}

export function createStageCost({ model, controller }: ControlledPlant, trajectory: Trajectory): StageCost {
  const { settings } = controller.design.problem;
  const { inputs, references, inputReferences, initialInput = settings.initialInput } = trajectory;
  const ofOutput = createWeightedSquare(settings.outputWeight, settings.angles);
  const ofInput = createWeightedSquare(settings.inputWeight);
  const ofMove = settings.moveWeight ? createWeightedSquare(settings.moveWeight) : () => 0;
  const limits = limitsOf(model.names, settings.softLimits, trajectory);
  const zero = new Float64Array(inputs.columns);
  const tracking: StageCost['tracking'] = (k, output) => ofOutput(output, rowOf(references, k - 1)) / 2;
  return {
    limits,
    tracking,
    output: (k, output) => tracking(k, output) + sum(limits.map((limit) => limitCost(limit, k, output))),
    input: (k) => ofInput(rowOf(inputs, k), inputReferences ? rowOf(inputReferences, k) : zero) / 2,
    move: (k) => ofMove(rowOf(inputs, k), k > 0 ? rowOf(inputs, k - 1) : initialInput) / 2,
  };
}

/**
 * The closed loop's cost under the controller's own weights: half the sum, over every step but the last, of the
 * weighted squares of y[k+1] − reference[k], u[k] − inputReference[k], u[k] − u[k−1] and each soft limit's excess.
 * It is infinite for a plant that diverged, so that a short run never looks cheap.
 */
export function runCost(design: ControlledPlant, trajectory: Trajectory): number {
  if (trajectory.diverged) return Infinity;
  const { limits, tracking, input, move } = createStageCost(design, trajectory);
  const { outputs } = trajectory;
  let cost = 0;
  for (let k = 0; k + 1 < outputs.rows; k++) {
    cost += tracking(k + 1, rowOf(outputs, k + 1)) + input(k) + move(k);
    for (const limit of limits)
      cost += limitCost(limit, k + limit.firstStep, rowOf(outputs, k + limit.firstStep));
  }
  return cost;
}
