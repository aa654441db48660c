import type { StructuredResult, StructuredSolver } from '@kmpc/core';
import type { Call, Method } from './method.js';
import type { CheckedProblem } from './problem/checked.js';

/** A controller checks its own calls, and needs no objective, so this adds no arithmetic to the method's. */
export function createStructuredSolve({ n }: CheckedProblem, method: Method): StructuredSolver['solve'] {
  const solution = new Float64Array(n);
  const call: { -readonly [Key in keyof Call]: Call[Key] } = {
    linear: solution,
    lower: solution,
    upper: solution,
    rowLower: solution,
    rowUpper: solution,
    factor: undefined,
    rows: undefined,
    solution,
  };
  const result: { -readonly [Key in keyof StructuredResult]: StructuredResult[Key] } = {
    solution,
    status: 'invalid-input',
    iterations: 0,
    errorBound: Number.POSITIVE_INFINITY,
  };
  return ({ residual, lower, upper, rowLower, rowUpper, root, rows }) => {
    call.linear = residual;
    call.lower = lower;
    call.upper = upper;
    call.rowLower = rowLower;
    call.rowUpper = rowUpper;
    call.factor = root;
    call.rows = rows;
    const outcome = method.run(call);
    result.status = outcome.status;
    result.iterations = outcome.iterations;
    result.errorBound = outcome.errorBound;
    for (let i = 0; i < n; i++) if (!Number.isFinite(solution[i])) result.status = 'numerical-failure';
    return result;
  };
}
