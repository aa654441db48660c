export { affine } from './affine';
export { factorInBands } from './cholesky';
export { subtractProducts } from './product';
export { rowsBackward, rowsForward } from './rows';
