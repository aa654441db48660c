// The plugin whose solvers can be exported. It has its own entry so that the solver alone loads no C.
import type { CheckedProblem } from '@kmpc/box-qp';
import { emitRounds, withC } from '@kmpc/box-qp/c';
import type { CUnit, Plugin, SolverCode } from '@kmpc/core';
import { emitSquare } from '@kmpc/linalg/c';
import source from './fast-gradient.c';
import type { FgmMethod } from './method.js';
import { pluginOf } from './plugin.js';
import { assembleFgm } from './solver.js';

function emitFgm(c: CUnit, { design }: FgmMethod, problem: CheckedProblem): SolverCode {
  const { schedule, recipe, threshold } = design;
  emitSquare(c, 'descent', recipe.stepMatrix);
  c.tables({ step_size: recipe.stepSize });
  c.constants({ MOMENTUM: recipe.momentum, THRESHOLD: threshold });
  return emitRounds(c, problem, schedule, source, 4 * problem.n);
}

const plugin: Plugin = pluginOf((problem, options) => withC(assembleFgm(problem, options), emitFgm));

export default plugin;
