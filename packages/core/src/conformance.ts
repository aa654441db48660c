// Checks for plugin authors' own tests. Each returns what is wrong, so an empty list is a pass.
export { checkLift } from './conformance/lift.js';
export { checkPlant } from './conformance/plant.js';
export { checkSolver } from './conformance/solver.js';
