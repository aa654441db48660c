export type { MpcSettings } from '@kmpc/condense';
export { createController } from './controller.js';
export type { Controller, ControllerDesign, Plan, Signals, StageFlops, StepResult } from './types.js';
