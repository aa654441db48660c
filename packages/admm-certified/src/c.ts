// The plugin whose solvers can be exported. It has its own entry so that the solver alone loads no C.
import { type CheckedProblem, type FirstOrderMethod, solverPlugin } from '@kmpc/box-qp';
import { emitFirstOrderMethod, withC } from '@kmpc/box-qp/c';
import type { CUnit, Plugin, SolverCode } from '@kmpc/core';
import { emitSquare } from '@kmpc/linalg/c';
import { type Design, rowConstants } from './design.js';
import { ADMM, type AdmmOptions, assembleAdmm } from './solver.js';
import source from './splitting.c';

function emitAdmm(c: CUnit, { design }: FirstOrderMethod<Design>, problem: CheckedProblem): SolverCode {
  const { n, softRows } = problem;
  const { schedule, matrix, inversePenalty, penaltyRatio } = design;
  const m = softRows?.weights.length ?? 0;
  emitSquare(c, 'split_matrix', matrix);
  c.tables({ inverse_penalty: inversePenalty });
  c.constants({ THRESHOLD: design.threshold });
  if (softRows) {
    const { offset, reflect, keep, restore } = rowConstants(design);
    c.tables({ penalty_ratio: penaltyRatio });
    c.constants({ ROW_OFFSET: offset, ROW_REFLECT: reflect, ROW_KEEP: keep, ROW_RESTORE: restore });
    c.constants({
      ROW_ALPHA: design.alpha,
      ROW_INVERSE_T: 1 / design.t,
      ROW_NORM_WEIGHT: design.rowNormWeight,
    });
  }
  return emitFirstOrderMethod(
    c,
    problem,
    schedule,
    source,
    3 * n + (schedule.earlyStop ? 2 : 1) * (2 * n + m),
  );
}

const plugin: Plugin = solverPlugin(ADMM, (problem, options: AdmmOptions) =>
  withC(assembleAdmm(problem, options), emitAdmm),
);

export default plugin;
