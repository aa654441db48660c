import type { Backend, BoxQpResult, BoxQpSolver, SolveStatus, VectorLike } from '@kmpc/core';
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

/** Copies a list of the right length whose entries are finite numbers, and for a bound not too large. */
function copyList(source: unknown, out: Float64Array, isBound: boolean): boolean {
  const list = source as ArrayLike<number> | null | undefined;
  if (list === null || list === undefined || list.length !== out.length) return false;
  for (let i = 0; i < out.length; i++) {
    const value = list[i];
    if (!Number.isFinite(value) || (isBound && Math.abs(value) >= BOUND_LIMIT)) return false;
    out[i] = value;
  }
  return true;
}

function copyBound(source: VectorLike | undefined, fallback: Float64Array, out: Float64Array): boolean {
  if (source === undefined) out.set(fallback);
  else if (typeof source === 'number' && Math.abs(source) < BOUND_LIMIT) out.fill(source);
  else return copyList(source, out, true);
  return true;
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

  const solve: BoxQpSolver['solve'] = (givenGradient, bounds) => {
    result.iterations = 0;
    let boxed =
      copyBound(bounds?.lower, problem.lower, lower) && copyBound(bounds?.upper, problem.upper, upper);
    for (let i = 0; boxed && i < n; i++) boxed = lower[i] <= upper[i];
    if (!boxed) {
      lower.set(problem.lower);
      upper.set(problem.upper);
    }
    if (!boxed || !copyList(givenGradient, gradient, false)) return fail('invalid-input');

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
