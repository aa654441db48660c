// The plugin whose solvers can be exported. It has its own entry so that the solver alone loads no C.
import { type CheckedProblem, type FirstOrderMethod, solverPlugin } from '@kmpc/box-qp';
import { emitFirstOrderMethod, withC } from '@kmpc/box-qp/c';
import type { CUnit, Plugin, SolverCode } from '@kmpc/core';
import { emitSquare } from '@kmpc/linalg/c';
import type { Design } from './design.js';
import source from './fast-gradient.c';
import { assembleFgm, FGM, type FgmOptions } from './solver.js';

function emitFgm(c: CUnit, { design }: FirstOrderMethod<Design>, problem: CheckedProblem): SolverCode {
  const { schedule, recipe, threshold } = design;
  emitSquare(c, 'step_matrix', recipe.stepMatrix);
  c.tables({ step_size: recipe.stepSize });
  c.constants({ MOMENTUM: recipe.momentum, THRESHOLD: threshold });
  return emitFirstOrderMethod(c, problem, schedule, source, 4 * problem.n);
}

const plugin: Plugin = solverPlugin(FGM, (problem, options: FgmOptions) =>
  withC(assembleFgm(problem, options), emitFgm),
);

export default plugin;
