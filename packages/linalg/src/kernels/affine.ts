import type { Backend, Matrix } from '@kmpc/core';
import { linalgKernels } from './module.js';
import { roundUp } from './workspace.js';

export interface AffineMap {
  /** Operations in one `apply`, with the SIMD path's padding row. */
  readonly flops: number;
  /** out = offset + M·x, without allocating. `x` has exactly one entry a column, and is not `out`. */
  apply(x: Float64Array, offset: Float64Array, out: Float64Array): void;
}

/** A matrix in the order that the `affine` kernel reads, padded to an even number of rows. */
export function packStrips({ rows, columns, data }: Matrix): Float64Array {
  const padded = roundUp(rows, 2);
  const packed = new Float64Array(padded * columns);
  for (let i = 0; i < rows; i++) {
    const height = i < padded - (padded % 8) ? 8 : 2;
    const at = (i - (i % height)) * columns + (i % height);
    for (let j = 0; j < columns; j++) packed[at + j * height] = data[i * columns + j];
  }
  return packed;
}

function plainApply({ rows, columns, data }: Matrix): AffineMap['apply'] {
  return (x, offset, out) => {
    for (let i = 0; i < rows; i++) {
      let sum = offset[i];
      for (let j = 0; j < columns; j++) sum += data[i * columns + j] * x[j];
      out[i] = sum;
    }
  };
}

function simdApply(matrix: Matrix): AffineMap['apply'] | undefined {
  const { rows, columns } = matrix;
  const padded = roundUp(rows, 2);
  const workspace = linalgKernels.borrow(packStrips(matrix), padded + columns);
  if (!workspace) return undefined;
  const { heap, base, claim } = workspace;
  const { affine } = workspace.kernels;
  const outAt = padded * columns;
  const xAt = outAt + padded;
  const outAddress = base + 8 * outAt;
  const xAddress = base + 8 * xAt;
  return (x, offset, out) => {
    claim();
    heap.set(x, xAt);
    for (let i = 0; i < rows; i++) heap[outAt + i] = offset[i];
    affine(outAddress, outAddress, base, xAddress, padded, columns);
    for (let i = 0; i < rows; i++) out[i] = heap[outAt + i];
  };
}

/** Prepares a fixed matrix for many products. Both backends give the same bits. */
export function createAffineMap(matrix: Matrix, backend: Backend = 'simd'): AffineMap {
  return {
    flops: 2 * roundUp(matrix.rows, 2) * matrix.columns,
    apply: (backend === 'simd' && simdApply(matrix)) || plainApply(matrix),
  };
}
