// For the solvers and the controller, which bundle this package from source. It is not published.

export { gram } from './dense/multiply.js';
export { borrowRowCombinations, type RowCombinations } from './dense/row-combinations.js';
export { type Complex, toHessenberg } from './eigen/hessenberg.js';
export { balance, eigenvalues } from './eigen/spectral-radius.js';
export {
  choleskyFactor,
  choleskyInPlace,
  type PanelLayout,
  packPanels,
  panelIndex,
  panelLayout,
  prepareFactorisation,
} from './factor/cholesky.js';
export { choleskySolve, invertLower, solveLower, solveLowerTransposed } from './factor/triangular.js';
export { packStrips } from './kernels/affine.js';
export type { Kernel } from './kernels/module.js';
export { createRowProducts, type RowProducts } from './kernels/row-products.js';
export { createSparseMap } from './kernels/sparse-map.js';
export { type KernelModule, loadKernels, roundUp } from './kernels/workspace.js';
