export { type AffineMap, createAffineMap } from './affine.js';
export { createCholeskyTest } from './cholesky.js';
export { addBlock, block, createMatrix, toRows, transpose } from './matrix.js';
export { multiply } from './multiply.js';
export { createStreamingQr, type StreamingQr } from './streaming-qr.js';
