// For the solvers' kernels, which bundle this package from source. It is not published.
export { packStrips } from './affine.js';
export { choleskyInPlace, type PanelLayout, packPanels, panelLayout } from './cholesky.js';
export { type KernelModule, loadKernels, roundUp } from './workspace.js';
