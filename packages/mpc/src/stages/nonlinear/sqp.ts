// Sequential quadratic programming with a fixed number of iterations. sqp.c is its twin.
import type { CondensedProblem } from '@kmpc/condense';
import type { StepResult } from '../../types.js';
import { allFinite } from '../gradient.js';
import type { Limits } from '../limits.js';
import type { Solve } from '../solve.js';
import type { Stage } from '../stage.js';
import type { NonlinearGradient } from './gradient.js';
import source from './sqp.c';

/** A step's result, which the iterations write into. */
export type SqpResult = { -readonly [Key in keyof StepResult]?: StepResult[Key] } & {
  iterations: number;
  plannedViolation: number;
};

/** Its `flops` are those of one iteration, without the stages that it calls. */
export interface Sqp extends Stage {
  /**
   * The moves of the last iteration that was solved. Failing that, and without a safe input, those of the last that
   * cost less than holding the input. `result` must come in as that of a fault.
   */
  plan(previousInput: Float64Array, result: SqpResult): Float64Array | undefined;
}

export function createSqp(
  { settings, structure }: CondensedProblem,
  gradient: NonlinearGradient,
  limits: Limits,
  { solve }: Pick<Solve, 'solve'>,
): Sqp {
  const { sqpIterations = 1, safeInput } = settings;
  const { lower, upper, rowLower, rowUpper } = limits;
  const { residual, root, rows, regularisation } = gradient;
  const call = { residual, root, rows, lower, upper, rowLower, rowUpper };
  const weights = structure.softRows?.weights ?? new Float64Array(0);
  const n = residual.length;
  const [held, candidate, moves] = [n, n, n].map((length) => new Float64Array(length));
  /** Twice the cost of `held`, and of `candidate`. */
  const costs = new Float64Array(2);

  function evaluateCost(x: Float64Array, slot: number): void {
    let cost = 0;
    for (let i = 0; i < n; i++) {
      let term = residual[i];
      for (let j = 0; j <= i; j++) term += root[i * n + j] * x[j];
      cost += term * term;
    }
    for (let k = 0; k < weights.length; k++) {
      let row = 0;
      for (let j = 0; j < n; j++) row += rows[k * n + j] * x[j];
      const excess = row - Math.min(Math.max(row, rowLower[k]), rowUpper[k]);
      cost += weights[k] * excess * excess;
    }
    costs[slot] = cost;
  }

  /** Leaves the solution in `candidate`, within its bounds. False if it is not finite. */
  function beatsHolding(solution: Float64Array, previousInput: Float64Array): boolean {
    for (let j = 0; j < n; j++) {
      const i = j % previousInput.length;
      held[j] = Math.min(Math.max(previousInput[i], lower[i]), upper[i]);
      candidate[j] = Math.min(Math.max(solution[j], lower[j]), upper[j]);
    }
    evaluateCost(held, 0);
    evaluateCost(candidate, 1);
    return allFinite(solution) && costs[1] < costs[0];
  }

  function iterate(previousInput: Float64Array, result: SqpResult): void {
    if (!gradient.form(previousInput)) return;
    limits.placeRows(gradient.limited);
    regularisation.scaleRows(call);
    const answer = solve(call);
    const solved = answer.status === 'solved';
    const regularised = regularisation.state.scale < 1;
    result.iterations = Math.max(result.iterations, answer.iterations);
    if (result.status !== 'solved') result.status = answer.status;
    if (!beatsHolding(answer.solution, previousInput) && !solved) return;
    gradient.respond(candidate);
    // The later states of a regularised plan are poorly determined, and linearising there can lose the plant.
    if (regularised) gradient.forget();
    if (!solved && (result.status === 'solved' || safeInput)) return;
    moves.set(candidate);
    gradient.keepPrediction();
    limits.measureViolation(gradient.limited, result);
    if (solved) result.errorBound = answer.errorBound;
    result.regularised = regularised;
    result.unproved = !solved;
  }

  return {
    flops: 2 * (n * (n + 3) + weights.length * (2 * n + 4)),
    plan(previousInput, result) {
      for (let k = 0; k < sqpIterations; k++) iterate(previousInput, result);
      return result.status === 'solved' || result.unproved ? moves : undefined;
    },
    emitC(c) {
      c.sizes({ SQP_ITERATIONS: sqpIterations });
      c.source(source);
      return { memory: 2 * n };
    },
  };
}
