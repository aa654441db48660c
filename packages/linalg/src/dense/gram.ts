import type { Backend, Matrix } from '@kmpc/core';
import { linalgKernels } from '../kernels/module.js';
import { roundUp } from '../kernels/workspace.js';
import { tiledIndex } from './multiply.js';

/** Few enough to stay in the cache, and not a power of two, so that the panels fall on different cache sets. */
const BLOCK_ROWS = 66;

/** Adds XᵀX to the upper triangle of `sum`, where X is the first `count` rows of the row-major `rows`. */
export type AddGram = (sum: Matrix, rows: Float64Array, count: number) => void;

function plainGram(size: number): AddGram {
  return ({ data }, rows, count) => {
    for (let at = 0; at < count * size; at += size) {
      for (let i = 0; i < size; i++) {
        for (let j = i; j < size; j++) data[i * size + j] += rows[at + i] * rows[at + j];
      }
    }
  };
}

function simdGram(size: number): AddGram | undefined {
  const width = roundUp(size, 4);
  const blockAt = width * width;
  const workspace = linalgKernels.borrow(new Float64Array(0), blockAt + BLOCK_ROWS * width);
  if (!workspace) return undefined;
  const { heap, base, kernels, claim } = workspace;
  return ({ data }, rows, count) => {
    claim();
    heap.fill(0);
    for (let first = 0; first < count; first += BLOCK_ROWS) {
      const height = Math.min(BLOCK_ROWS, count - first);
      for (let j = 0; j < size; j++) {
        const to = blockAt + (j & ~3) * height + (j & 3);
        for (let k = 0, from = first * size + j; k < height; k++, from += size) heap[to + 4 * k] = rows[from];
      }
      // The padding columns hold stale numbers, which reach only sums that are never read.
      for (let i = 0; i < width; i += 4) {
        const panel = base + 8 * (blockAt + i * height);
        kernels.subtractProducts(
          base + 8 * tiledIndex(i, i, width),
          panel,
          panel,
          1,
          (width - i) / 4,
          height,
        );
      }
    }
    for (let i = 0; i < size; i++) {
      for (let j = i; j < size; j++) data[i * size + j] -= heap[tiledIndex(i, j, width)];
    }
  };
}

/**
 * For rows of `size` entries. A Gram matrix is half the work of a QR and its parts add and subtract, but
 * it squares the condition number: it suits damped steps, not a last solve.
 */
export function createGram(size: number, backend: Backend = 'simd'): AddGram {
  return (backend === 'simd' && simdGram(size)) || plainGram(size);
}
