export type { Matrix, MatrixLike, VectorLike } from './arrays.js';
export { copyFinite, numberedNames, readMatrix, readVector } from './arrays.js';
export type { CUnit, SolvedCall, SolverCode } from './c-unit.js';
export type { Dataset, Segment } from './dataset.js';
export { createDelayLine, type DelayLine } from './delay-line.js';
export {
  describeValue,
  isKmpcError,
  isList,
  isRecord,
  KmpcError,
  messageOf,
  type Path,
  withinPath,
} from './errors.js';
export type {
  CWriter,
  Lift,
  LiftContext,
  LiftJacobian,
  LiftParameters,
  ResolvedLift,
  Scaling,
} from './lift.js';
export { LIBRARY_CALL_FLOPS, MAX_LIFTED_DIM } from './lift.js';
export {
  type Model,
  type ModelNames,
  measuresOutputs,
  type NonlinearPredictor,
  sampleTimesMatch,
} from './model.js';
export { createNonlinearMap, type NonlinearMap } from './nonlinear/map.js';
export type { Plant, Range, ResolvedPlant, SignalNames } from './plant.js';
export { defineFactory, definePlugin, type Factory, type Plugin } from './plugins/plugin.js';
export { createRegistry, type Registry, type RegistryEntry } from './plugins/registry.js';
export { createRandom, type Random, standardNormal } from './random.js';
export type { SolverRecipe } from './released.js';
export type {
  Backend,
  Bounds,
  BoxQp,
  BoxQpResult,
  BoxQpSolver,
  SolverCertificate,
  SolverGuarantee,
} from './solver.js';
export type { SolveStatus } from './status.js';
export {
  needsFixedHessian,
  type SoftRows,
  type StructuredCall,
  type StructuredQp,
  type StructuredResult,
  type StructuredSolver,
} from './structured.js';
export { copyBound, MAX_VARIABLES, readBound } from './validation/bounds.js';
export { parseJson } from './validation/json.js';
export { matchNames } from './validation/names.js';
export type { OptionDeclaration, OptionDeclarations, Options, Spec } from './validation/options.js';
export { resolveOptions } from './validation/options.js';
export { unknownName } from './validation/suggest.js';
