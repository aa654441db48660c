export type { LogColumns } from './log.js';
export { readLogs } from './read-logs.js';
export { listColumns, readTable } from './read-table.js';
export type { LogSource } from './source.js';
