export { addBlock, block, createMatrix, toRows, transpose } from './dense/matrix.js';
export { multiply } from './dense/multiply.js';
export { createCholeskyTest } from './factor/cholesky.js';
export { createStreamingQr, type StreamingQr } from './factor/streaming-qr.js';
export { type AffineMap, createAffineMap } from './kernels/affine.js';
