// Levenberg–Marquardt on the error of free runs.
import type { Matrix } from '@kmpc/core';
import { createMatrix } from '@kmpc/linalg';
import { solvePositive } from '@kmpc/linalg/decompose';
import type { Span } from '../data/excerpt.js';
import { countSteps } from './runs.js';
import type { Simulator } from './simulator.js';

/** Marquardt's damping, as a share of the Hessian's diagonal. The start is a least-squares fit, so the first step is nearly Gauss–Newton's. */
const FIRST_DAMPING = 1e-5;
const LEAST_DAMPING = 1e-12;
const MOST_DAMPING = 1e3;
/** Marquardt's rule: it rises by this after a step that fails, and falls by it after one that gains. */
const DAMPING_FACTOR = 10;

/** Iterations after the best one on the check runs, and those that are made however little they gain. */
const PATIENCE = 2;
const LEAST_ITERATIONS = 3;

/** A mean squared error below this is rounding, which no step can mend. */
export const EXACT = 1e-20;

export interface Objective {
  readonly simulator: Simulator;
  readonly runs: readonly Span[];
  /** The cost is the mean squared error, plus Σ penalty[p]·θ[p]². */
  readonly penalty: Float64Array;
}

/** `ridge` on each weight after the first `free` of an output and on the lift's parameters, and none on the offsets. */
export function ridgePenalty(
  { size, stride, parametersAt }: Simulator,
  ridge: number,
  free: number,
): Float64Array {
  const isPenalised = (p: number): boolean =>
    p >= parametersAt || (p % stride >= free && p % stride < stride - 1);
  return new Float64Array(size).map((_, p) => (isPenalised(p) ? ridge : 0));
}

/** Infinity once it is known to pass `limit`. */
export function costOf({ simulator, runs, penalty }: Objective, theta: Float64Array, limit?: number): number {
  const steps = countSteps(runs);
  const paid = theta.reduce((sum, value, p) => sum + penalty[p] * value * value, 0);
  return paid + simulator.error(theta, runs, limit && (limit - paid) * steps) / steps;
}

/** The minimiser of the cost's model, from normal equations over `steps` steps, with Marquardt's damping. */
function dampedStep(
  { columns, data }: Matrix,
  steps: number,
  penalty: Float64Array,
  theta: Float64Array,
  damping: number,
): Float64Array | undefined {
  const size = columns - 1;
  const hessian = createMatrix(size, size);
  for (let i = 0; i < size; i++) {
    for (let j = 0; j < i; j++) hessian.data[i * size + j] = data[j * columns + i] / steps;
    // A weight that has no effect stays where it is.
    hessian.data[i * size + i] = ((1 + damping) * data[i * columns + i] || 1) / steps + penalty[i];
  }
  const descent = theta.map((value, i) => data[i * columns + size] / steps - penalty[i] * value);
  return solvePositive(hessian, descent)?.map((change, i) => theta[i] + change);
}

export interface RefineOptions {
  readonly iterations: number;
  /** It stops after a full step that gains less than this share of the cost. */
  readonly tolerance: number;
  /** Runs that are not fitted. The result is the iterate that predicts them best. */
  readonly checks?: readonly Span[];
  onShare?(share: number): void;
}

/** The result never costs more than `start`, and is `start` itself where nothing was gained. */
export function refine(objective: Objective, start: Float64Array, options: RefineOptions): Float64Array {
  const { simulator, runs, penalty } = objective;
  const { iterations, tolerance, checks = [] } = options;
  const steps = countSteps(runs);
  let [theta, cost] = [start, costOf(objective, start)];
  let best = { theta, error: simulator.error(theta, checks), iteration: 0 };
  let damping = FIRST_DAMPING;
  for (let iteration = 1; iteration <= iterations && cost > EXACT && cost < Infinity; iteration++) {
    const equations = simulator.normalEquations(theta, runs);
    const [before, dampingBefore] = [cost, damping];
    for (; cost === before && damping <= MOST_DAMPING; damping *= DAMPING_FACTOR) {
      const trial = dampedStep(equations, steps, penalty, theta, damping);
      const trialCost = trial ? costOf(objective, trial, cost) : Infinity;
      if (trialCost < cost) [theta, cost] = [trial as Float64Array, trialCost];
    }
    if (cost === before) break;
    damping = Math.max(LEAST_DAMPING, damping / DAMPING_FACTOR ** 2);
    const error = simulator.error(theta, checks);
    if (error <= best.error) best = { theta, error, iteration };
    options.onShare?.(iteration / iterations);
    if (iteration - best.iteration >= PATIENCE) break;
    // Damping alone can make a step small, so one that was damped less than the last must gain little too.
    if (before - cost < tolerance * before && damping < dampingBefore && iteration > LEAST_ITERATIONS) break;
  }
  return best.theta;
}
