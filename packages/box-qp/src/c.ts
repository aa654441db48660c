// The C that the solvers share. It has its own entry so that a solver alone does not load it.
export { emitBoundTightening, emitGradient, withC } from './emit.js';
export { emitFirstOrderMethod } from './first-order/emit.js';
export { FLOAT_EPSILON } from './first-order/schedule.js';
