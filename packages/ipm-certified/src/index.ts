import type { Plugin } from '@kmpc/core';
import { pluginOf } from './plugin.js';
import { createIpmSolver } from './solver.js';

export type { BoxQp, BoxQpResult, BoxQpSolver } from '@kmpc/core';
export { createQpSolver, solveQp } from './qp/solver.js';
export type { Qp, QpOptions, QpResult, QpSolver } from './qp/types.js';
export { iterationCount } from './schedule.js';
export { createIpmSolver, type IpmOptions, solveBoxQp } from './solver.js';

const plugin: Plugin = pluginOf(createIpmSolver);

export default plugin;
