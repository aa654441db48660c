import {
  type Backend,
  type Bounds,
  type BoxQpResult,
  type BoxQpSolver,
  copyFinite,
  type SolveStatus,
  type VectorLike,
} from '@kmpc/core';
import { type Assessment, type Candidate, createAssessor } from './assess.js';
import { BOUND_LIMIT, type CheckedProblem } from './problem.js';

/** What differs between solvers. Both functions see checked data only. */
export interface Method {
  readonly backend: Backend;
  /** c, with H ⪰ diag(c). */
  readonly curvature: Float64Array;
  /** The most operations that `run` and `judge` do together. */
  readonly flops: number;
  /** Writes a solution inside the box and returns the iterations taken. */
  run(call: Candidate): number;
  /** Whether a finite result keeps the method's promise. */
  judge(call: Candidate, assessment: Assessment): SolveStatus;
}

function copyBound(source: VectorLike | undefined, fallback: Float64Array, out: Float64Array): boolean {
  return copyFinite(source === undefined ? fallback : source, out);
}

/** Wraps a method in what every call promises: checked input, a finite answer, a bound, multipliers. */
export function createSolve(
  problem: CheckedProblem,
  method: Method,
): { solve: BoxQpSolver['solve']; flops: number } {
  const { n } = problem;
  const [gradient, lower, upper, solution, lowerMultipliers, upperMultipliers] = Array.from(
    { length: 6 },
    () => new Float64Array(n),
  );
  const call: Candidate = { gradient, lower, upper, solution };
  const { assess, flops } = createAssessor(problem, method.curvature, method.backend);
  const result: { -readonly [Key in keyof BoxQpResult]: BoxQpResult[Key] } = {
    solution,
    status: 'invalid-input',
    iterations: 0,
    objective: Number.NaN,
    objectiveBound: Number.POSITIVE_INFINITY,
    multipliers: { lower: lowerMultipliers, upper: upperMultipliers },
  };

  function fail(status: SolveStatus): BoxQpResult {
    for (let i = 0; i < n; i++) solution[i] = Math.min(Math.max(0, lower[i]), upper[i]);
    lowerMultipliers.fill(0);
    upperMultipliers.fill(0);
    result.status = status;
    result.objective = Number.NaN;
    result.objectiveBound = Number.POSITIVE_INFINITY;
    return result;
  }

  /** Whether `lower` and `upper` hold the set-up box. Copying and checking it again costs 5 % of a small solve. */
  let holdsOwnBox = false;

  /** False, with the set-up box in place, unless `bounds` will do. */
  function placeBox(bounds: Bounds | undefined): boolean {
    let good = true;
    if (bounds) {
      good = copyBound(bounds.lower, problem.lower, lower) && copyBound(bounds.upper, problem.upper, upper);
      for (let i = 0; good && i < n; i++)
        good = -BOUND_LIMIT < lower[i] && lower[i] <= upper[i] && upper[i] < BOUND_LIMIT;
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

  const solve: BoxQpSolver['solve'] = (givenGradient, bounds) => {
    result.iterations = 0;
    if (!placeBox(bounds) || typeof givenGradient === 'number' || !copyFinite(givenGradient, gradient))
      return fail('invalid-input');

    result.iterations = method.run(call);
    const assessment = assess(call);
    // A non-finite solution or slope reaches both of these.
    const finite = Number.isFinite(assessment.objective) && Number.isFinite(assessment.objectiveBound);
    const status = finite ? method.judge(call, assessment) : 'numerical-failure';
    if (status !== 'solved') return fail(status);

    for (let i = 0; i < n; i++) {
      lowerMultipliers[i] = Math.max(assessment.slope[i], 0);
      upperMultipliers[i] = Math.max(-assessment.slope[i], 0);
    }
    result.status = status;
    result.objective = assessment.objective;
    result.objectiveBound = assessment.objectiveBound;
    return result;
  };

  return { solve, flops: flops + method.flops };
}
