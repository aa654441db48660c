export { createDataset, type Episode } from './data/dataset.js';
export { type Fit, fitModel } from './fit.js';
export { type Identification, type IdentifyOptions, identifyModel } from './identify.js';
export {
  type Accumulator,
  createAccumulator,
  type Gather,
  type PartialFit,
} from './least-squares/accumulator.js';
export { parseModel, serializeModel } from './model/file.js';
export { createPredictor, type Predictor } from './model/predictor.js';
export { type ModelStructure, restoreLift } from './model/structure.js';
export type { Refinement } from './narx/multi-step.js';
export type { FitOptions } from './options.js';
export { removeSpikes } from './screen/spikes.js';
export { type Candidate, type Selection, type StartSearch, selectFit } from './search/select.js';
export { createTrialRunner, type SearchJob, type Trial, type TrialRunner } from './search/trial.js';
export { type ValidateOptions, type Validation, validateModel } from './validation/validate.js';
