// For the command and the playground, which inline it. It is not published, so it may change freely.
export { checkExportOptions, restate } from '@kmpc/codegen';
export { searchFacts } from './auto/facts.js';
export { claimLists, verdictLine } from './report/certificate.js';
export * from './report/certificate-facts.js';
export type { Facts } from './report/facts.js';
export * from './report/fit-facts.js';
export { formatCount, formatNumber, formatReading, formatSeconds, roundUpward } from './report/format.js';
export { factList, type Html, html } from './report/html.js';
export { lineChart } from './report/line-chart.js';
export * from './report/run-facts.js';
export { layoutOf, signalCharts } from './report/signals.js';
export { validationSection } from './report/validation.js';
export { createLoop } from './simulation/loop.js';
export { reviseStudy } from './study/revise.js';
export { studyJsonSchema } from './study/schema.js';
export { describeLoss, linesToPaste, tuningFacts, tuningReport, tuningSummary } from './tune/report.js';
export { tuneStudy } from './tune/search.js';
