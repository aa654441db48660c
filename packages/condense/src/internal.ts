// For kmpc's other packages, which inline it. It is not published.
export type { FullLayout } from './qp/layout.js';
export { addSlacks, type SlackProblem } from './qp/slacks.js';
export { SETTINGS, type Setting, type Settings } from './settings/table.js';
