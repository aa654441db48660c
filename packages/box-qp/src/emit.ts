import type { BoxQpSolver, CUnit, Matrix, SolverCode } from '@kmpc/core';
import { transpose } from '@kmpc/linalg';
import { emitMatrix, emitRowProducts } from '@kmpc/linalg/c';
import type { Assembly } from './assemble.js';
import magnitudeSource from './error-bounds/magnitude.c';
import { magnitudeOf } from './error-bounds/magnitude.js';
import type { Method } from './method.js';
import tighteningSource from './presolve/bound-tightening.c';
import { TIGHTENING_MARGIN } from './presolve/bound-tightening.js';
import fixedVariablesSource from './presolve/fixed-variables.c';
import type { CheckedProblem } from './problem/checked.js';
import gradientSource from './problem/gradient.c';

/** The sizes and tables that every solver reads, and the products with the soft rows. */
function emitProblem(c: CUnit, problem: CheckedProblem, accuracy = Infinity): void {
  const { factor, applied, rateLimit, softRows, varying = false } = problem;
  const { relativeAccuracy } = magnitudeOf(problem, accuracy);
  c.sizes({ HAS_RELATIVE_ACCURACY: relativeAccuracy > 0 });
  c.constants({ RELATIVE_ACCURACY: relativeAccuracy });
  c.source(magnitudeSource);
  c.sizes({
    VARYING: varying,
    HAS_FACTOR: factor !== undefined,
    APPLIED: applied,
    RATE_CONSTRAINED: rateLimit !== undefined,
  });
  if (rateLimit) c.tables({ rate_bound: rateLimit });
  if (!softRows) return;
  c.tables({ row_weight: softRows.weights });
  if (!varying) emitRowProducts(c, softRows);
}

/** Writes `px_cost_gradient`. */
export function emitGradient(c: CUnit, { factor, hessian }: CheckedProblem): void {
  if (factor) {
    emitMatrix(c, 'cholesky', factor);
    emitMatrix(c, 'cholesky_transposed', transpose(factor));
  } else emitMatrix(c, 'hessian', hessian);
  c.source(gradientSource);
}

/** Writes `px_tighten_bounds`. Returns the reals of stack that it needs. */
export function emitBoundTightening(c: CUnit, problem: CheckedProblem): number {
  const { inverseFactor, sensitivity } = problem.conditioning();
  emitGradient(c, problem);
  emitMatrix(c, 'inverse_factor', inverseFactor);
  emitMatrix(c, 'inverse_transposed', transpose(inverseFactor));
  c.tables({ sensitivity });
  c.constants({ TIGHTENING_MARGIN });
  c.source(tighteningSource);
  return 5 * problem.n + (problem.softRows?.weights.length ?? 0);
}

/** Writes `px_solve`, around a method's `px_method`. Returns the reals of stack that it needs. */
function emitFixedVariables(c: CUnit, coupling: Matrix | undefined): number {
  c.sizes({ ELIMINATES_FIXED: coupling !== undefined });
  if (coupling) emitMatrix(c, 'coupling', coupling);
  c.source(fixedVariablesSource);
  return 2 * (coupling?.rows ?? 0);
}

/** The solver, with `emitC`. `write` adds `static px_status px_method(px_call *call)`. */
export function withC<Own extends Method>(
  { solver, method, problem, coupling }: Assembly<Own>,
  write: (c: CUnit, method: Own, problem: CheckedProblem) => SolverCode,
): BoxQpSolver {
  return Object.assign(solver, {
    emitC(c: CUnit): SolverCode {
      emitProblem(c, problem, method.guarantee.accuracy);
      const code = write(c, method, problem);
      return { ...code, stack: (code.stack ?? 0) + emitFixedVariables(c, coupling) };
    },
  });
}
