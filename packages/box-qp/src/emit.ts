import type { BoxQpSolver, CUnit, SolverCode } from '@kmpc/core';
import { transpose } from '@kmpc/linalg';
import { emitMatrix, emitRowProducts } from '@kmpc/linalg/c';
import type { Assembly } from './assemble.js';
import reachSource from './error-bounds/magnitude.c';
import { reachOf } from './error-bounds/magnitude.js';
import type { Method } from './method.js';
import cutSource from './presolve/bound-tightening.c';
import { CUT_MARGIN } from './presolve/bound-tightening.js';
import { emitFolding } from './presolve/emit.js';
import type { CheckedProblem } from './problem/checked.js';
import slopeSource from './problem/gradient.c';

/** The sizes and tables that `standalone.h` lists for a solver, and the products with the soft rows. */
function emitProblem(c: CUnit, problem: CheckedProblem, accuracy = Infinity): void {
  const { root, applied, rateLimit, softRows, varying = false } = problem;
  const { share } = reachOf(problem, accuracy);
  c.sizes({ HAS_OPEN_SHARE: share > 0 });
  c.constants({ OPEN_SHARE: share });
  c.source(reachSource);
  c.sizes({
    VARYING: varying,
    HAS_ROOT: root !== undefined,
    APPLIED: applied,
    CHAINED: rateLimit !== undefined,
  });
  if (rateLimit) c.tables({ chain_limit: rateLimit });
  if (!softRows) return;
  c.tables({ row_weight: softRows.weights });
  if (!varying) emitRowProducts(c, softRows);
}

/** Writes `px_slope`. */
export function emitSlope(c: CUnit, { root, hessian }: CheckedProblem): void {
  if (root) {
    emitMatrix(c, 'root', root);
    emitMatrix(c, 'root_back', transpose(root));
  } else emitMatrix(c, 'hessian', hessian);
  c.source(slopeSource);
}

/** Writes `px_cut`. Returns the reals of stack that it needs. */
export function emitCut(c: CUnit, problem: CheckedProblem): number {
  const { inverse, spread } = problem.metric();
  emitSlope(c, problem);
  emitMatrix(c, 'whiten', inverse);
  emitMatrix(c, 'restore', transpose(inverse));
  c.tables({ spread });
  c.constants({ CUT_MARGIN });
  c.source(cutSource);
  return 5 * problem.n + (problem.softRows?.weights.length ?? 0);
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
      return { ...code, stack: (code.stack ?? 0) + emitFolding(c, coupling) };
    },
  });
}
