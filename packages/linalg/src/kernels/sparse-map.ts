import type { Backend, Matrix } from '@kmpc/core';
import { block } from '../dense/matrix.js';
import { type AffineMap, packStrips } from './affine.js';
import { linalgKernels } from './module.js';
import { roundUp } from './workspace.js';

/** As many rows as the C keeps in registers. */
export const STRIP_ROWS = 16;

export type Block = Readonly<Record<'row' | 'column' | 'rows' | 'columns', number>>;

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

function blockFlops(blocks: readonly Block[]): number {
  return blocks.reduce((sum, { rows, columns }) => sum + 2 * roundUp(rows, 2) * columns, 0);
}

/** Five numbers a block: its row, column, rows and columns, and where its entries begin. */
function tabulate(blocks: readonly Block[]): Int32Array {
  let at = 0;
  return Int32Array.from(
    blocks.flatMap(({ row, column, rows, columns }) => {
      const start = at;
      at += roundUp(rows, 2) * columns;
      return [row, column, rows, columns, start];
    }),
  );
}

function plainApply({ rows, columns, data }: Matrix, table: Int32Array): AffineMap['apply'] {
  return (x, offset, out) => {
    for (let i = 0; i < rows; i++) out[i] = offset[i];
    for (let b = 0; b < table.length; b += 5) {
      for (let i = table[b]; i < table[b] + table[b + 2]; i++) {
        let sum = out[i];
        for (let j = table[b + 1]; j < table[b + 1] + table[b + 3]; j++) sum += data[i * columns + j] * x[j];
        out[i] = sum;
      }
    }
  };
}

function simdApply(matrix: Matrix, blocks: readonly Block[]): AffineMap['apply'] | undefined {
  const { rows, columns } = matrix;
  const table = tabulate(blocks);
  const packed = new Float64Array(blockFlops(blocks) / 2);
  for (const [b, each] of blocks.entries())
    packed.set(packStrips(block(matrix, each.row, each.column, each.rows, each.columns)), table[5 * b + 4]);
  const workspace = linalgKernels.borrow(packed, roundUp(rows, 2) + columns);
  if (!workspace) return undefined;
  const { heap, base, claim } = workspace;
  const { affine } = workspace.kernels;
  const outAt = packed.length;
  const xAt = outAt + roundUp(rows, 2);
  return (x, offset, out) => {
    claim();
    for (let j = 0; j < columns; j++) heap[xAt + j] = x[j];
    for (let i = 0; i < rows; i++) heap[outAt + i] = offset[i];
    for (let b = 0; b < table.length; b += 5) {
      const target = base + 8 * (outAt + table[b]);
      const source = base + 8 * (xAt + table[b + 1]);
      affine(target, target, base + 8 * table[b + 4], source, (table[b + 2] + 1) & ~1, table[b + 3]);
    }
    for (let i = 0; i < rows; i++) out[i] = heap[outAt + i];
  };
}

/**
 * An affine map that skips its blocks of zeros, such as half of a triangle. The arrays may be longer
 * than it needs, and `offset` may be `out`. Both backends give the same bits.
 */
export function createSparseMap(matrix: Matrix, backend: Backend = 'simd'): AffineMap {
  const blocks = nonzeroBlocks(matrix);
  return {
    flops: blockFlops(blocks),
    apply: (backend === 'simd' && simdApply(matrix, blocks)) || plainApply(matrix, tabulate(blocks)),
  };
}
