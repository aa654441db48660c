// The solve stage for a solver of box QPs alone, as a plugin's is. It is given the problem with slacks.
import { addSlacks, type SlackProblem } from '@kmpc/condense/internal';
import {
  type BoxQp,
  type BoxQpSolver,
  isKmpcError,
  type StructuredQp,
  type StructuredResult,
} from '@kmpc/core';
import { block, createMatrix, multiply } from '@kmpc/linalg';
import { emitMatrix } from '@kmpc/linalg/c';
import { createSparseMap, invertLower } from '@kmpc/linalg/internal';
import source from './box-solver.c';
import type { Solve } from './solve.js';

/** The rate limits' weights to try, in units of the Hessian's trace. The first leaves the least error. */
export const RATE_WEIGHTS = [1e6, 1e4, 1e2, 1];

/**
 * The plan that tries a solver out, in shares of each input's range: off the middle, where many solvers start, and
 * clear of the bounds. An open range counts as `widest`, and the first move must be found to within `tolerance`.
 */
const TRIAL = { level: 0.3, clearance: 0.2, widest: 1e6, tolerance: 1e-3 };

/** Two products and a square root. */
const ERROR_BOUND_FLOPS = 3;

function solveWithSlacks(
  solver: BoxQpSolver,
  { qp, rows, weights, ratePenalty }: SlackProblem,
  structure: StructuredQp,
): Solve {
  const { root, moveSize, softRows } = structure;
  const n = root.rows;
  const m = softRows?.weights.length ?? 0;
  // The gradient, from the residual and from how far each limit lies beyond its row's range.
  const toGradient = createMatrix(qp.lower.length, n + m, (i, j) => {
    if (j < n) return i < n ? root.data[j * n + i] : 0;
    return weights[j - n] * (i < n ? -rows.data[(j - n) * n + i] : +(i === j));
  });
  const gradientMap = createSparseMap(toGradient);
  const [gradient, zero, known] = [qp.lower.length, qp.lower.length, n + m].map(
    (length) => new Float64Array(length),
  );
  const box = { lower: qp.lower.slice(), upper: qp.upper.slice() };
  // The first move is within sensitivity·√(2·gap) of the optimal one. Under a penalty, that is not the limited optimum.
  const sensitivity = Math.hypot(...invertLower(block(root, 0, 0, moveSize, moveSize)).data) || Infinity;
  const promised = ratePenalty === undefined ? (solver.guarantee?.accuracy ?? Infinity) : Infinity;
  const result: { -readonly [Key in keyof StructuredResult]: StructuredResult[Key] } = {
    solution: new Float64Array(n),
    status: 'invalid-input',
    iterations: 0,
    errorBound: Infinity,
  };
  let whole: Float64Array = result.solution;
  return {
    solver,
    // The copy has no structure.
    given: { ...qp },
    ratePenalty,
    extraFlops: gradientMap.flops + m + ERROR_BOUND_FLOPS,
    solvedCall: () => ({ linear: gradient, solution: whole }),
    solve({ residual, lower, upper, rowLower, rowUpper }) {
      known.set(residual);
      box.lower.set(lower);
      box.upper.set(upper);
      for (let k = 0; k < m; k++) {
        const at = n + k;
        box.lower[at] = Math.min(Math.max(rowLower[k], qp.lower[at]), qp.upper[at]);
        box.upper[at] = Math.min(Math.max(rowUpper[k], qp.lower[at]), qp.upper[at]);
        known[at] = 0;
        if (rowLower[k] > qp.upper[at]) known[at] = rowLower[k] - qp.upper[at];
        if (rowUpper[k] < qp.lower[at]) known[at] = rowUpper[k] - qp.lower[at];
      }
      gradientMap.apply(known, zero, gradient);
      const answer = solver.solve(gradient, box);
      const measured = sensitivity * Math.sqrt(2 * answer.objectiveBound);
      whole = answer.solution;
      result.status = answer.status;
      result.iterations = answer.iterations;
      result.errorBound = ratePenalty === undefined && measured < promised ? measured : promised;
      for (let i = 0; i < n && result.status === 'solved'; i++) {
        result.solution[i] = answer.solution[i];
        if (!Number.isFinite(result.solution[i])) result.status = 'numerical-failure';
      }
      return result;
    },
    emitC(c, write) {
      c.sizes({ N: qp.lower.length, M: 0 });
      c.constants({ PROMISED: promised });
      emitMatrix(c, 'to_gradient', toGradient);
      c.tables({ widest_lower: qp.lower, widest_upper: qp.upper });
      const code = write();
      c.source(source);
      return { ...code, stack: (code.stack ?? 0) + 5 * qp.lower.length };
    },
  };
}

/** Whether it finds a plan that holds each input at one value, which heavy rate penalties make hard for a simple method. */
function findsSteadyPlan(
  { solve, solver }: Solve,
  { root, lower, upper, width, moveSize, softRows }: StructuredQp,
): boolean {
  const spans = lower.map((_, j) => Math.min(width[j % moveSize], TRIAL.widest));
  const wanted = lower.map((low, j) =>
    Math.min(
      Math.max(TRIAL.level * spans[j], low + TRIAL.clearance * spans[j]),
      upper[j] - TRIAL.clearance * spans[j],
    ),
  );
  const residual = multiply(root, { rows: root.rows, columns: 1, data: wanted.map((x) => -x) }).data;
  const open = new Float64Array(softRows?.weights.length ?? 0).fill(Infinity);
  const { status, solution } = solve({
    residual,
    lower,
    upper,
    rowLower: open.map((x) => -x),
    rowUpper: open,
  });
  solver.reset?.();
  return (
    status === 'solved' &&
    wanted.subarray(0, moveSize).every((x, j) => Math.abs(solution[j] - x) <= TRIAL.tolerance * spans[j])
  );
}

/** Takes the heaviest rate penalty that the solver accepts and can cope with. `first` is its answer to the heaviest. */
export function connectWithSlacks(
  structure: StructuredQp,
  createSolver: (problem: BoxQp) => BoxQpSolver,
  first?: { readonly solver: BoxQpSolver; readonly slacks: SlackProblem },
): Solve {
  for (let attempt = 0; ; attempt++) {
    const made = attempt === 0 ? first : undefined;
    const slacks = made?.slacks ?? addSlacks(structure, RATE_WEIGHTS[attempt]);
    const isLast = slacks.ratePenalty === undefined || attempt === RATE_WEIGHTS.length - 1;
    try {
      const solve = solveWithSlacks(made?.solver ?? createSolver(slacks.qp), slacks, structure);
      if (isLast || findsSteadyPlan(solve, structure)) return solve;
    } catch (error) {
      if (isLast || !isKmpcError(error)) throw error;
    }
  }
}
