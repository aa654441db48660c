// The C that the solvers share. It has its own entry so that a solver alone does not load it.
export { emitCut, emitSlope, withC } from './emit.js';
export { emitRounds } from './first-order/emit.js';
