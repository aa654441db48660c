import type { Backend, Matrix } from '@kmpc/core';
import { linalgKernels } from './module.js';
import { roundUp } from './workspace.js';

export interface AffineMap {
  /** Operations in one `apply`, with the SIMD path's padding row. */
  readonly flops: number;
  /** out = offset + M·x, without allocating. `x` has exactly one entry a column, and is not `out`. */
  apply(x: Float64Array, offset: Float64Array, out: Float64Array): void;
}

/** A matrix, or a block of it, in the order that the `affine` kernel reads, padded to an even number of rows. */
export function packStrips(matrix: Matrix, block?: Block): Float64Array {
  const { rows, columns } = block ?? matrix;
  const corner = block ? block.row * matrix.columns + block.column : 0;
  const padded = roundUp(rows, 2);
  const packed = new Float64Array(padded * columns);
  for (let i = 0; i < rows; i++) {
    const height = i < padded - (padded % 8) ? 8 : 2;
    const at = (i - (i % height)) * columns + (i % height);
    for (let j = 0; j < columns; j++) packed[at + j * height] = matrix.data[corner + i * matrix.columns + j];
  }
  return packed;
}

export type Block = Readonly<Record<'row' | 'column' | 'rows' | 'columns', number>>;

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
  for (const [b, each] of blocks.entries()) packed.set(packStrips(matrix, each), table[5 * b + 4]);
  const workspace = linalgKernels.borrow(packed, roundUp(rows, 2) + columns);
  if (!workspace) return undefined;
  const { heap, base, claim } = workspace;
  const { affine } = workspace.kernels;
  const outAt = packed.length;
  const xAt = outAt + roundUp(rows, 2);
  return (x, offset, out) => {
    claim();
    if (x.length === columns) heap.set(x, xAt);
    else for (let j = 0; j < columns; j++) heap[xAt + j] = x[j];
    for (let i = 0; i < rows; i++) heap[outAt + i] = offset[i];
    for (let b = 0; b < table.length; b += 5) {
      const target = base + 8 * (outAt + table[b]);
      const source = base + 8 * (xAt + table[b + 1]);
      affine(target, target, base + 8 * table[b + 4], source, (table[b + 2] + 1) & ~1, table[b + 3]);
    }
    for (let i = 0; i < rows; i++) out[i] = heap[outAt + i];
  };
}

/** The map of a matrix that is zero outside these blocks. The arrays may be longer than it needs, and `offset` may be `out`. */
export function createBlockMap(matrix: Matrix, blocks: readonly Block[], backend: Backend): AffineMap {
  return {
    flops: blockFlops(blocks),
    apply: (backend === 'simd' && simdApply(matrix, blocks)) || plainApply(matrix, tabulate(blocks)),
  };
}

/** Prepares a fixed matrix for many products. Both backends give the same bits. */
export function createAffineMap(matrix: Matrix, backend: Backend = 'simd'): AffineMap {
  return createBlockMap(matrix, [{ row: 0, column: 0, rows: matrix.rows, columns: matrix.columns }], backend);
}
