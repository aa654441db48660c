import { type BoxQp, defineFactory, type Plugin } from '@kmpc/core';
import { createFgmSolver, FGM_OPTIONS, type FgmOptions } from './solver.js';

export type { BoxQp, BoxQpResult, BoxQpSolver } from '@kmpc/core';
export { createFgmSolver, type FgmOptions } from './solver.js';

const plugin: Plugin = {
  name: '@kmpc/fgm-certified',
  solvers: {
    fgm: defineFactory(
      { description: "Fast gradient: the count depends on the Hessian's conditioning", options: FGM_OPTIONS },
      (options: FgmOptions, problem: BoxQp) => createFgmSolver(problem, options),
    ),
  },
};

export default plugin;
