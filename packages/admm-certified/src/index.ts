import { solverPlugin } from '@kmpc/box-qp';
import type { Plugin } from '@kmpc/core';
import { ADMM, createAdmmSolver } from './solver.js';

export type { BoxQp, BoxQpResult, BoxQpSolver } from '@kmpc/core';
export { type AdmmOptions, createAdmmSolver } from './solver.js';

const plugin: Plugin = solverPlugin(ADMM, createAdmmSolver);

export default plugin;
