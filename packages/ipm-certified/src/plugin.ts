import { solverPlugin } from '@kmpc/box-qp';
import type { BoxQp, BoxQpSolver, Plugin } from '@kmpc/core';
import { IPM, type IpmOptions } from './solver.js';

export function pluginOf(create: (problem: BoxQp, options: IpmOptions) => BoxQpSolver): Plugin {
  return solverPlugin(IPM, create);
}
