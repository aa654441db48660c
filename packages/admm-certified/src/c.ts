// The plugin whose solvers can be exported. It has its own entry so that the solver alone loads no C.
import type { CheckedProblem } from '@kmpc/box-qp';
import { emitRounds, withC } from '@kmpc/box-qp/c';
import type { CUnit, Plugin, SolverCode } from '@kmpc/core';
import { emitSquare } from '@kmpc/linalg/c';
import { rowConstants } from './design.js';
import type { AdmmMethod } from './method.js';
import { pluginOf } from './plugin.js';
import { assembleAdmm } from './solver.js';
import source from './splitting.c';

function emitAdmm(c: CUnit, { design }: AdmmMethod, problem: CheckedProblem): SolverCode {
  const { n, softRows } = problem;
  const { schedule, matrix, compliance, pull } = design;
  const m = softRows?.weights.length ?? 0;
  emitSquare(c, 'split_matrix', matrix);
  c.tables({ compliance });
  c.constants({ THRESHOLD: design.threshold });
  if (softRows) {
    const { offset, reflect, keep, restore } = rowConstants(design);
    c.tables({ pull });
    c.constants({ ROW_OFFSET: offset, ROW_REFLECT: reflect, ROW_KEEP: keep, ROW_RESTORE: restore });
    c.constants({ ROW_ALPHA: design.alpha, ROW_INVERSE_T: 1 / design.t, ROW_SHARE: design.rowShare });
  }
  return emitRounds(c, problem, schedule, source, 3 * n + (schedule.earlyStop ? 2 : 1) * (2 * n + m));
}

const plugin: Plugin = pluginOf((problem, options) => withC(assembleAdmm(problem, options), emitAdmm));

export default plugin;
