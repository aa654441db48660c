import type { Backend, Matrix } from '@kmpc/core';
import { linalgKernels } from '../kernels/module.js';
import { roundUp } from '../kernels/workspace.js';
import { createMatrix, transpose } from './matrix.js';

/** Three blocks of this size fit in a shared workspace. */
const BLOCK = 200;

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

/** A factor seen along the inner dimension: its entry (outer, k) is data[outer·across + k·along]. */
interface Factor {
  readonly data: Float64Array;
  readonly size: number;
  readonly across: number;
  readonly along: number;
}

/** Packs a block in panels of four. Undefined if it is all zeros. */
function packBlock(
  { data, size, across, along }: Factor,
  outer: number,
  from: number,
  depth: number,
  sign: number,
): Float64Array | undefined {
  const count = Math.min(BLOCK, size - outer);
  let packed: Float64Array | undefined;
  for (let i = 0; i < count; i++) {
    const to = (i & ~3) * depth + (i & 3);
    for (let k = 0, at = (outer + i) * across + from * along; k < depth; k++, at += along) {
      if (data[at] === 0) continue;
      packed ??= new Float64Array(roundUp(count, 4) * depth);
      packed[to + 4 * k] = sign * data[at];
    }
  }
  return packed;
}

/** Block by block, so that the work stays in the cache and skips the empty half of a triangle. */
function multiplySimd(left: Factor, right: Factor, inner: number, isSymmetric: boolean): Matrix | undefined {
  const [height, width, depth] = [left.size, right.size, inner].map((size) =>
    Math.min(roundUp(size, 4), BLOCK),
  );
  const rightAt = height * depth;
  const outAt = rightAt + width * depth;
  const workspace = linalgKernels.borrow(new Float64Array(0), outAt + height * width);
  if (!workspace) return undefined;
  const { heap, base, kernels } = workspace;
  workspace.claim();
  const product = createMatrix(left.size, right.size);
  const { data } = product;
  const starts = Array.from({ length: Math.ceil(inner / BLOCK) }, (_, k) => k * BLOCK);
  const depths = starts.map((start) => Math.min(BLOCK, inner - start));
  const rights: (Float64Array | undefined)[][] = [];
  for (let row = 0; row < left.size; row += BLOCK) {
    // The kernel subtracts, so the left factor goes in negated.
    const lefts = starts.map((start, k) => packBlock(left, row, start, depths[k], -1));
    const rows = Math.min(BLOCK, left.size - row);
    for (let column = 0; column < (isSymmetric ? row + 1 : right.size); column += BLOCK) {
      rights[column / BLOCK] ??= starts.map((start, k) => packBlock(right, column, start, depths[k], 1));
      const columns = Math.min(BLOCK, right.size - column);
      const padded = roundUp(columns, 4);
      heap.fill(0, outAt);
      for (const [k, other] of rights[column / BLOCK].entries()) {
        const own = lefts[k];
        if (!own || !other) continue;
        heap.set(own);
        heap.set(other, rightAt);
        kernels.subtractProducts(
          base + 8 * outAt,
          base,
          base + 8 * rightAt,
          Math.ceil(rows / 4),
          padded / 4,
          depths[k],
        );
      }
      for (let i = 0; i < rows; i++) {
        for (let j = 0; j < columns; j++)
          data[(row + i) * right.size + column + j] = heap[outAt + tiledIndex(i, j, padded)];
      }
      for (let j = 0; isSymmetric && column < row && j < columns; j++) {
        for (let i = 0; i < rows; i++)
          data[(column + j) * right.size + row + i] = heap[outAt + tiledIndex(i, j, padded)];
      }
    }
  }
  return product;
}

const byColumns = ({ columns, data }: Matrix): Factor => ({ data, size: columns, across: 1, along: columns });

/** Where entry (i, j) lies in a matrix of `width` columns that is stored as rows of 4 × 4 tiles. */
export function tiledIndex(i: number, j: number, width: number): number {
  return (i & ~3) * width + 4 * (j & ~3) + 4 * (i & 3) + (j & 3);
}

/** left·right. On finite factors, both backends give the same bits. */
export function multiply(left: Matrix, right: Matrix, backend: Backend = 'simd'): Matrix {
  if (left.columns !== right.rows) {
    throw new RangeError(
      `cannot multiply ${left.rows} × ${left.columns} by ${right.rows} × ${right.columns}`,
    );
  }
  const byRows = { data: left.data, size: left.rows, across: left.columns, along: 1 };
  return (
    (backend === 'simd' && multiplySimd(byRows, byColumns(right), right.rows, false)) ||
    multiplyPlain(left, right)
  );
}

/** Mᵀ·diag(weights)·M, exactly symmetric. */
export function gram(matrix: Matrix, weights?: Float64Array, backend: Backend = 'simd'): Matrix {
  const { rows, columns, data } = matrix;
  const rowScales = weights?.map(Math.sqrt);
  const scaled = rowScales
    ? createMatrix(rows, columns, (i, j) => rowScales[i] * data[i * columns + j])
    : matrix;
  const factor = byColumns(scaled);
  return (
    (backend === 'simd' && multiplySimd(factor, factor, rows, true)) ||
    multiplyPlain(transpose(scaled), scaled)
  );
}
