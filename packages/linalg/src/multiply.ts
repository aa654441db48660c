import type { Backend, Matrix } from '@kmpc/core';
import { linalgKernels } from './kernels.js';
import { createMatrix } from './matrix.js';
import { roundUp } from './workspace.js';

function multiplyPlain(left: Matrix, right: Matrix): Matrix {
  const product = createMatrix(left.rows, right.columns);
  const { columns } = right;
  for (let i = 0; i < left.rows; i++) {
    for (let k = 0; k < left.columns; k++) {
      const factor = left.data[i * left.columns + k];
      for (let j = 0; j < columns; j++) product.data[i * columns + j] += factor * right.data[k * columns + j];
    }
  }
  return product;
}

function multiplySimd(left: Matrix, right: Matrix): Matrix | undefined {
  const inner = left.columns;
  const height = roundUp(left.rows, 4);
  const width = roundUp(right.columns, 4);
  const rightAt = height * inner;
  const outAt = rightAt + width * inner;
  const workspace = linalgKernels.borrow(new Float64Array(0), outAt + height * width);
  if (!workspace) return undefined;
  const { heap, base, kernels } = workspace;
  workspace.claim();
  // The kernel subtracts, so the left factor goes in negated.
  for (let i = 0; i < left.rows; i++) {
    for (let k = 0; k < inner; k++) heap[(i & ~3) * inner + 4 * k + (i & 3)] = -left.data[i * inner + k];
  }
  for (let k = 0; k < inner; k++) {
    for (let j = 0; j < right.columns; j++) {
      heap[rightAt + (j & ~3) * inner + 4 * k + (j & 3)] = right.data[k * right.columns + j];
    }
  }
  kernels.subtractProducts(base + 8 * outAt, base, base + 8 * rightAt, height / 4, width / 4, inner);
  return createMatrix(left.rows, right.columns, (i, j) => heap[outAt + tiledIndex(i, j, width)]);
}

/** Where entry (i, j) lies in a matrix of `width` columns that is stored as rows of 4 × 4 tiles. */
export function tiledIndex(i: number, j: number, width: number): number {
  return (i & ~3) * width + 4 * (j & ~3) + 4 * (i & 3) + (j & 3);
}

/** left·right. Both backends give the same bits. */
export function multiply(left: Matrix, right: Matrix, backend: Backend = 'simd'): Matrix {
  if (left.columns !== right.rows) {
    throw new RangeError(
      `cannot multiply ${left.rows} × ${left.columns} by ${right.rows} × ${right.columns}`,
    );
  }
  return (backend === 'simd' && multiplySimd(left, right)) || multiplyPlain(left, right);
}
