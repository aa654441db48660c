export type { LogColumns } from './columns.js';
export { type Inspection, inspectLog } from './inspect.js';
export { readLogs } from './read-logs.js';
export { listColumns, readTable } from './read-table.js';
export type { LogSource } from './source.js';
export type { LogSummary } from './summary.js';
export { decodeText } from './text/encoding.js';
