export { type Certificate, type CertifyOptions, certify } from './certificate.js';
export { chooseSolver, type SolverChoice, switchSolver } from './choose.js';
export { type Measurement, measure, type StepTimes, summariseTimes, warmUp } from './measure.js';
export { type Planning, planDesign } from './planning.js';
