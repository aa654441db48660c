export { trajectoryCsv } from './report/csv.js';
export { runReport } from './report/run.js';
export { validationReport } from './report/validation.js';
