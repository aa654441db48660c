import {
  type Bounds,
  type BoxQpResult,
  type BoxQpSolver,
  copyBound,
  copyFinite,
  type Matrix,
  type SolveStatus,
} from '@kmpc/core';
import { createSparseMap } from '@kmpc/linalg/internal';
import { createAssessor } from './error-bounds/suboptimality.js';
import type { Call, Method } from './method.js';
import { coverFixedRows } from './presolve/fixed-variables.js';
import type { CheckedProblem } from './problem/checked.js';
import type { PlainQp } from './problem/read.js';

/** For a method that was designed without the fixed variables. */
export interface Elimination {
  readonly whole: PlainQp;
  readonly coupling: Matrix;
  /** A solve for a call that frees one of them, if there is one within the certificate. */
  fallback(): BoxQpSolver['solve'] | undefined;
}

/** Wraps a method in what every call promises: checked input, a finite answer, bounds, multipliers. */
export function createSolve(
  problem: CheckedProblem,
  method: Method,
  elimination?: Elimination,
): { solve: BoxQpSolver['solve']; flops: number } {
  const { n } = problem;
  const [gradient, lower, upper, solution, lowerMultipliers, upperMultipliers] = Array.from(
    { length: 6 },
    () => new Float64Array(n),
  );
  const none = new Float64Array(0);
  const linear = elimination ? new Float64Array(n) : gradient;
  const call: Call = { linear, lower, upper, rowLower: none, rowUpper: none, solution };
  const candidate = { linear: gradient, lower, upper, solution };
  const coupling = elimination && createSparseMap(elimination.coupling, method.backend);
  const { assess, flops } = createAssessor(
    elimination
      ? {
          hessian: elimination.whole.hessian,
          sqrtDiagonal: coverFixedRows(elimination.whole, problem.sqrtDiagonal),
        }
      : problem,
    method.curvature,
    method.backend,
  );
  const result: { -readonly [Key in keyof BoxQpResult]-?: BoxQpResult[Key] } = {
    solution,
    status: 'invalid-input',
    iterations: 0,
    objective: Number.NaN,
    objectiveBound: Number.POSITIVE_INFINITY,
    errorBound: Number.POSITIVE_INFINITY,
    multipliers: { lower: lowerMultipliers, upper: upperMultipliers },
  };

  function placeNearestToZero(): void {
    for (let i = 0; i < n; i++) solution[i] = Math.min(Math.max(0, lower[i]), upper[i]);
  }

  function fail(status: SolveStatus): BoxQpResult {
    placeNearestToZero();
    lowerMultipliers.fill(0);
    upperMultipliers.fill(0);
    result.status = status;
    result.objective = Number.NaN;
    result.objectiveBound = Number.POSITIVE_INFINITY;
    result.errorBound = Number.POSITIVE_INFINITY;
    return result;
  }

  /** Whether `lower` and `upper` hold the set-up box. Copying and checking it again costs 5 % of a small solve. */
  let holdsOwnBox = false;

  /** False, with the set-up box in place, unless `bounds` will do. A side is open only if it was at set-up. */
  function placeBox(bounds: Bounds | undefined): boolean {
    let good = true;
    if (bounds) {
      good =
        copyBound(bounds.lower === undefined ? problem.lower : bounds.lower, -1, lower) &&
        copyBound(bounds.upper === undefined ? problem.upper : bounds.upper, 1, upper);
      for (let i = 0; good && i < n; i++) {
        good =
          lower[i] <= upper[i] &&
          (lower[i] > -Infinity || problem.lower[i] === -Infinity) &&
          (upper[i] < Infinity || problem.upper[i] === Infinity);
      }
      holdsOwnBox = false;
      if (good) return true;
    }
    if (!holdsOwnBox) {
      lower.set(problem.lower);
      upper.set(problem.upper);
      holdsOwnBox = true;
    }
    return good;
  }

  function freesFixed(): boolean {
    for (let i = 0; i < n; i++) if (problem.width[i] === 0 && lower[i] < upper[i]) return true;
    return false;
  }

  const solve: BoxQpSolver['solve'] = (givenGradient, bounds) => {
    result.iterations = 0;
    if (!placeBox(bounds) || typeof givenGradient === 'number' || !copyFinite(givenGradient, gradient))
      return fail('invalid-input');
    if (coupling) {
      if (freesFixed()) return elimination.fallback()?.(givenGradient, bounds) ?? fail('invalid-input');
      placeNearestToZero();
      coupling.apply(solution, gradient, linear);
    }

    const outcome = method.run(call);
    const assessment = assess(candidate);
    result.iterations = outcome.iterations;
    // A solution or a gradient that is not finite shows in one of these.
    if (!Number.isFinite(assessment.objective) || !Number.isFinite(assessment.objectiveBound))
      return fail('numerical-failure');
    method.verify?.(call, assessment, outcome);
    if (outcome.status !== 'solved') return fail(outcome.status);

    for (let i = 0; i < n; i++) {
      lowerMultipliers[i] = Math.max(assessment.gradient[i], 0);
      upperMultipliers[i] = Math.max(-assessment.gradient[i], 0);
    }
    result.status = 'solved';
    result.objective = assessment.objective;
    result.objectiveBound = assessment.objectiveBound;
    result.errorBound = outcome.errorBound;
    return result;
  };

  return { solve, flops: flops + method.flops + (coupling?.flops ?? 0) };
}
