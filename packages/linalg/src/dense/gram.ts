import type { Backend, Matrix } from '@kmpc/core';
import { normalKernels } from '../kernels/normal.js';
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
  const panelsAt = blockAt + BLOCK_ROWS * width;
  const workspace = normalKernels().borrow(new Float64Array(0), panelsAt + BLOCK_ROWS * width);
  if (!workspace) return undefined;
  const { heap, base, kernels, claim } = workspace;
  return ({ data }, rows, count) => {
    claim();
    heap.fill(0, 0, blockAt);
    for (let first = 0; first < count; first += BLOCK_ROWS) {
      const height = Math.min(BLOCK_ROWS, count - first);
      heap.set(rows.subarray(first * size, (first + height) * size), blockAt);
      // The padding columns hold other numbers, which reach only sums that are never read.
      kernels.subtractGram(base, base + 8 * blockAt, 8 * size, height, base + 8 * panelsAt, width / 4);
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
