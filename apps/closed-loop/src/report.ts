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
export { factList, type Html, html } from './report/html.js';
export { lineChart } from './report/line-chart.js';
export { STYLE } from './report/page.js';
export { runReport } from './report/run.js';
export { signalCharts } from './report/signals.js';
export { validationReport, validationSection } from './report/validation.js';
