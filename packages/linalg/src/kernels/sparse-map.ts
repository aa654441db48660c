import type { Backend, Matrix } from '@kmpc/core';
import { type AffineMap, type Block, createBlockMap } from './affine.js';

/** As many rows as the C keeps in registers. */
export const STRIP_ROWS = 16;

/** Splits a matrix into strips of rows, and each strip into the runs of columns that are not zero. */
export function nonzeroBlocks({ rows, columns, data }: Matrix): Block[] {
  const blocks: Block[] = [];
  const used = new Uint8Array(columns + 1);
  for (let row = 0; row < rows; row += STRIP_ROWS) {
    const height = Math.min(STRIP_ROWS, rows - row);
    used.fill(0);
    for (let i = row; i < row + height; i++) {
      for (let j = 0; j < columns; j++) if (data[i * columns + j] !== 0) used[j] = 1;
    }
    for (let column = used.indexOf(1); column >= 0; ) {
      const end = used.indexOf(0, column);
      blocks.push({ row, column, rows: height, columns: end - column });
      column = used.indexOf(1, end);
    }
  }
  return blocks;
}

/**
 * An affine map that skips its blocks of zeros, such as half of a triangle. The arrays may be longer
 * than it needs, and `offset` may be `out`. Both backends give the same bits.
 */
export function createSparseMap(matrix: Matrix, backend: Backend = 'simd'): AffineMap {
  return createBlockMap(matrix, nonzeroBlocks(matrix), backend);
}
