export { followPath } from './algorithm1';
export { formNewton, solveNewton } from './newton';
