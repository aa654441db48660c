export { trajectoryCsv } from './report/csv.js';
export {
  certificateClaims,
  certificateFacts,
  DIVERGED,
  type Facts,
  fitFacts,
  planningFacts,
  runFacts,
  runWarnings,
  timingFacts,
  validationFacts,
  verdict,
} from './report/facts.js';
export { formatCount, formatNumber, formatSeconds } from './report/format.js';
export { runReport } from './report/run.js';
export { validationReport } from './report/validation.js';
