import { solverPlugin } from '@kmpc/box-qp';
import type { Plugin } from '@kmpc/core';
import { createFgmSolver, FGM } from './solver.js';

export type { BoxQp, BoxQpResult, BoxQpSolver } from '@kmpc/core';
export { createFgmSolver, type FgmOptions } from './solver.js';

const plugin: Plugin = solverPlugin(FGM, createFgmSolver);

export default plugin;
