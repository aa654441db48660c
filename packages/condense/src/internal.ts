// For kmpc's other packages, which inline it. It is not published.
export { sensedBy } from './estimator/kalman-filter.js';
export { covarianceFactors, gainLimits, nextMeasurement } from './estimator/missing.js';
export { findSpareInputs, type SpareInputs } from './estimator/spare-inputs.js';
export type { FullLayout } from './qp/layout.js';
export { addSlacks, type SlackProblem } from './qp/slacks.js';
export { measurementNames, type Readout, readoutOf } from './settings/sensors.js';
export { firstStepOf } from './settings/soft-limits.js';
export { SETTINGS, type Setting, type Settings } from './settings/table.js';
