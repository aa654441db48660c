export { type Assembly, assembleSolver } from './assemble.js';
export { describeOpenReach, type Reach, reachOf } from './error-bounds/magnitude.js';
export { roundingOf } from './error-bounds/sensitivity.js';
export type { Assessment } from './error-bounds/suboptimality.js';
export {
  type Curvature,
  curvatureOf,
  proveCurvature,
  type Scaling,
  shortest,
  withRows,
} from './first-order/curvature.js';
export { createProjection, projectionFlops } from './first-order/projection.js';
export { createRounds, type Iteration } from './first-order/refinement.js';
export {
  FIRST_ORDER_OPTIONS,
  type FirstOrderSettings,
  type Schedule,
  scheduleFor,
} from './first-order/schedule.js';
export type { Origin, Products } from './first-order/shifted-problem.js';
export { estimateDefinite, estimateLargest, type Spectrum } from './first-order/spectrum.js';
export { createFrame, type FrameKernels } from './first-order/workspace.js';
export type { Call, Method, Outcome } from './method.js';
export { ACCURACY, SHARED_OPTIONS, type SharedOptions } from './options.js';
export { type Cut, createCut } from './presolve/bound-tightening.js';
export { type CheckedProblem, checkPlain } from './problem/checked.js';
export { createSlope, type Slope } from './problem/gradient.js';
export { readGradient, readPlainQp } from './problem/read.js';
