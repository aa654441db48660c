export { createNonlinearMap, type NonlinearMap } from './nonlinear/map.js';
