import type { Backend, Matrix } from '@kmpc/core';
import { block, createMatrix } from '../dense/matrix.js';
import { tiledIndex } from '../dense/multiply.js';
import { qrWasmBase64 } from '../generated/wasm.js';
import type { Kernel } from '../kernels/module.js';
import { type KernelModule, loadKernels, roundUp } from '../kernels/workspace.js';

/** Enough rows to hide the work on R, few enough for a wide block to stay in cache. */
const BLOCK_ROWS = 96;
/** The doubles that `absorbRows` in `assembly/qr/` needs. */
const SCRATCH_LENGTH = 40;
/** An entry below this is taken for zero, as in the kernel, where its square would lose digits to underflow. */
const NEGLIGIBLE = 1e-140;

/**
 * Least squares on rows [x y] that are seen once. It keeps [R Z] with RᵀR = XᵀX and RᵀZ = XᵀY, found
 * by orthogonal transformations, so the condition number is not squared.
 */
export interface StreamingQr {
  /** Takes the regressors, then the targets. To merge two results, add the rows of one's triangle. */
  addRow(row: Float64Array): void;
  /** A copy of [R Z], one row a regressor. */
  triangle(): Matrix;
  /** Forgets every row, and keeps the memory. */
  reset(): void;
}

/** The plain twin: one Givens rotation for each entry. */
function plainQr(regressors: number, columns: number): StreamingQr {
  const result = createMatrix(regressors, columns);
  const rest = new Float64Array(columns);
  return {
    addRow(row) {
      rest.set(row);
      for (let i = 0; i < regressors; i++) {
        if (Math.abs(rest[i]) < NEGLIGIBLE) continue;
        const radius = Math.hypot(result.data[i * columns + i], rest[i]);
        const cos = result.data[i * columns + i] / radius;
        const sin = rest[i] / radius;
        for (let j = i; j < columns; j++) {
          const kept = result.data[i * columns + j];
          result.data[i * columns + j] = cos * kept + sin * rest[j];
          rest[j] = cos * rest[j] - sin * kept;
        }
      }
    },
    triangle: () => block(result, 0, 0, regressors, columns),
    reset: () => void result.data.fill(0),
  };
}

/** Made on first use, so that a bundle without the QR can drop it. */
let qrKernels: KernelModule<{ absorbRows: Kernel }> | undefined;

function simdQr(regressors: number, columns: number): StreamingQr | undefined {
  const height = roundUp(regressors, 4);
  const width = roundUp(columns, 4);
  const blockAt = height * width;
  // The spare rows keep the panels from falling on the same cache sets.
  const stride = BLOCK_ROWS + 2;
  const scratchAt = blockAt + stride * width;
  qrKernels ??= loadKernels(qrWasmBase64);
  const workspace = qrKernels.own(scratchAt + SCRATCH_LENGTH);
  if (!workspace) return undefined;
  const { heap, kernels } = workspace;
  let waiting = 0;
  const flush = (): void => {
    kernels.absorbRows(0, 8 * blockAt, 8 * scratchAt, height / 4, width / 4, waiting, 32 * stride);
    waiting = 0;
  };
  return {
    addRow(row) {
      const at = blockAt + 4 * waiting;
      for (let j = 0; j < columns; j++) heap[at + (j & ~3) * stride + (j & 3)] = row[j];
      if (++waiting === BLOCK_ROWS) flush();
    },
    triangle() {
      if (waiting > 0) flush();
      return createMatrix(regressors, columns, (i, j) => heap[tiledIndex(i, j, width)]);
    },
    reset() {
      waiting = 0;
      heap.fill(0);
    },
  };
}

/** Entries must lie within about 1e±140, so that their squares are representable. */
export function createStreamingQr(
  regressors: number,
  targets: number,
  backend: Backend = 'simd',
): StreamingQr {
  const columns = regressors + targets;
  return (backend === 'simd' && simdQr(regressors, columns)) || plainQr(regressors, columns);
}
