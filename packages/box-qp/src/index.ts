export { type Assembly, assembleSolver } from './assemble.js';
export { roundingNorm } from './error-bounds/conditioning.js';
export { describeRelativeAccuracy, magnitudeOf } from './error-bounds/magnitude.js';
export type { Assessment } from './error-bounds/suboptimality.js';
export {
  type Curvature,
  curvatureOf,
  LEAST_CONDITION_NUMBER,
  proveCurvature,
  type Scaling,
  withRows,
} from './first-order/curvature.js';
export { createProjection, projectionFlops } from './first-order/projection.js';
export {
  createFirstOrderMethod,
  type FirstOrderDesign,
  type FirstOrderMethod,
  type Iteration,
} from './first-order/refinement.js';
export { fewestSteps, type Schedule, scheduleFor } from './first-order/schedule.js';
export type { Products, ShiftedProblem } from './first-order/shifted-problem.js';
export { estimateDefinite, estimateLargest } from './first-order/spectrum.js';
export { createSimdKernel, type FirstOrderKernels, type Kernel } from './first-order/workspace.js';
export type { Call, Method, Outcome } from './method.js';
export {
  ACCURACY,
  FIRST_ORDER_OPTIONS,
  type FirstOrderSettings,
  SHARED_OPTIONS,
  type SharedOptions,
} from './options.js';
export { type SolverDescription, solverPlugin } from './plugin.js';
export { createBoundTightening } from './presolve/bound-tightening.js';
export { type CheckedProblem, checkPlain } from './problem/checked.js';
export { createGradientMap, type GradientMap } from './problem/gradient.js';
export { countVariables, readGradient, readPlainQp, symmetrise } from './problem/read.js';
export { UNSET_DOUBLE } from './unset.js';
