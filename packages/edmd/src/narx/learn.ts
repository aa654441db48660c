// The fit of a lift's parameters together with the weights. It is Levenberg–Marquardt again, but for a cost
// that is far from quadratic: many cheap iterations, with Moré's scaling and Nielsen's rule for the damping.
import type { ResolvedLift } from '@kmpc/core';
import { createMatrix } from '@kmpc/linalg';
import { solvePositive } from '@kmpc/linalg/decompose';
import { costOf, EXACT, type Objective, type RefineOptions, refine } from './levenberg-marquardt.js';
import { countSteps } from './runs.js';

/** As shares of the scaled Hessian's diagonal. Beyond the last, no step lowers the cost. */
const FIRST_DAMPING = 1e-3;
const MOST_DAMPING = 1e6;
/** Nielsen's limit on how fast the damping falls. */
const FASTEST_FALL = 1 / 3;

/** JᵀJ from so many rows for each unknown gives steps as good as the exact one's. */
const HESSIAN_ROWS = 12;
/** The Gram kernel does about so many multiplications in the time of one in plain JavaScript. */
const GRAM_SPEED = 8;
/** Passes over a row of sensitivities, besides those that feed it back. */
const ROW_PASSES = 4;

/** Progress is uneven, so it is judged over so many iterations, in which the cost must fall by this share. */
const SPELL = 10;
const LEAST_GAIN = 0.01;
/** Spells after the best one on the check runs. */
const PATIENCE = 3;

/** Enough iterations to show what a lift can do, and few enough not to fit the noise of a short log. */
export const BRIEF_LEARNING = 40;

export interface LearningSize {
  /** The length of θ. */
  readonly unknowns: number;
  readonly outputDim: number;
  /** The predictions that one step reads. */
  readonly fedBack: number;
}

export function sizeOfLearning(
  { liftedDim, parameters }: ResolvedLift,
  outputDim: number,
  order: number,
  stepsAhead: number,
): LearningSize {
  const unknowns = outputDim * (liftedDim + 1) + (parameters?.values.length ?? 0);
  return { unknowns, outputDim, fedBack: outputDim * Math.min(order + 1, stepsAhead - 1) };
}

/** Multiplications in one iteration on so many steps, of which a core does about 10⁹ a second. */
export function workOfIteration({ unknowns, outputDim, fedBack }: LearningSize, steps: number): number {
  const rows = steps * outputDim;
  const gram = (Math.min(rows, HESSIAN_ROWS * unknowns) * unknowns ** 2) / GRAM_SPEED;
  return rows * unknowns * (fedBack + ROW_PASSES) + gram + unknowns ** 3 / 6;
}

function learn(objective: Objective, start: Float64Array, options: RefineOptions): Float64Array {
  const { simulator, runs, penalty } = objective;
  const { iterations, checks = [] } = options;
  const { size, stride, parametersAt } = simulator;
  const steps = countSteps(runs);
  const share = Math.min(1, (HESSIAN_ROWS * size * stride) / (steps * parametersAt));
  // The largest that each diagonal entry has been. A unit that saturates would otherwise be thrown far.
  const scale = new Float64Array(size);
  let [theta, cost, damping] = [start, costOf(objective, start), FIRST_DAMPING];

  /** False when no step lowers the cost. */
  function step(): boolean {
    const { data, columns } = simulator.normalEquations(theta, runs, share);
    for (let p = 0; p < size; p++) scale[p] = Math.max(scale[p], data[p * columns + p] / steps);
    const descent = theta.map((value, p) => data[p * columns + size] / steps - penalty[p] * value);
    for (let rise = 2; damping <= MOST_DAMPING; damping *= rise, rise *= 2) {
      const added = scale.map((value) => damping * (value || 1));
      const hessian = createMatrix(size, size, (i, j) =>
        j > i ? 0 : data[j * columns + i] / steps + (i === j ? added[i] + penalty[i] : 0),
      );
      const change = solvePositive(hessian, descent);
      if (!change) continue;
      const trial = theta.map((value, p) => value + change[p]);
      const trialCost = trial.every(Number.isFinite) ? costOf(objective, trial, cost) : Infinity;
      if (!(trialCost < cost)) continue;
      const predicted = change.reduce((sum, value, p) => sum + value * (descent[p] + added[p] * value), 0);
      damping *= Math.max(FASTEST_FALL, 1 - ((2 * (cost - trialCost)) / predicted - 1) ** 3);
      [theta, cost] = [trial, trialCost];
      return true;
    }
    return false;
  }

  let best = { theta, error: simulator.error(theta, checks), spell: 0 };
  for (let spell = 1, done = 0; done < iterations && cost > EXACT && cost < Infinity; spell++) {
    const before = cost;
    for (; done < Math.min(iterations, spell * SPELL) && step(); done++) options.onShare?.(done / iterations);
    const error = simulator.error(theta, checks);
    if (error <= best.error) best = { theta, error, spell };
    if (spell - best.spell >= PATIENCE || cost > (1 - LEAST_GAIN) * before) break;
  }
  return best.theta;
}

/**
 * Lowers the cost from the best of `starts`, and returns that start itself where nothing was gained. A lift
 * with parameters starts from the last, the linear model: large weights on features that are still random
 * would hold the parameters where they are.
 */
export function minimise(
  objective: Objective,
  starts: readonly Float64Array[],
  options: RefineOptions,
): Float64Array {
  const { size, parametersAt } = objective.simulator;
  if (size > parametersAt) return learn(objective, starts[starts.length - 1], options);
  const costs = starts.map((start) => costOf(objective, start));
  return refine(objective, starts[costs.indexOf(Math.min(...costs))], options);
}
