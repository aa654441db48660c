export { type Accumulator, createAccumulator, type PartialFit } from './accumulator.js';
export { createDataset, type Episode } from './dataset.js';
export { type Fit, type FitOptions, fitModel, type Gather } from './fit.js';
export { parseModel, serializeModel } from './model-file.js';
export { createPredictor, type Predictor } from './predictor.js';
export { type Candidate, type Selection, selectFit } from './select.js';
export { type ModelStructure, restoreLift } from './structure.js';
export { type ValidateOptions, type Validation, validateModel } from './validate.js';
