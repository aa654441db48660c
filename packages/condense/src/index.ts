export { type CondensedProblem, condense } from './condense.js';
export type { MpcSettings, SoftLimit, Weight } from './settings/settings.js';
