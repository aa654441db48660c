export type { Assessment, Candidate } from './assess.js';
export { SHARED_OPTIONS, type SharedOptions } from './options.js';
export { type CheckedProblem, readGradient, readProblem } from './problem.js';
export { createSolve, type Method } from './solve.js';
