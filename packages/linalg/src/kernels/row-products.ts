import type { Backend, SoftRows } from '@kmpc/core';
import { linalgKernels } from './module.js';
import { LANES, layOutRows, packRows, type RowLayout } from './row-layout.js';
import { roundUp } from './workspace.js';

/** Products with the soft rows G. They allocate nothing, and the arrays may be longer than they need. */
export interface RowProducts {
  readonly forwardFlops: number;
  readonly backwardFlops: number;
  /** G, for a kernel that calls those of `assembly/rows.ts` itself. */
  readonly packed: Float64Array;
  /** out += G·x. */
  forward(x: Float64Array, out: Float64Array): void;
  /** out += Gᵀ·y. */
  backward(y: Float64Array, out: Float64Array): void;
}

type Products = Pick<RowProducts, 'forward' | 'backward'>;

function plainProducts({ entries, at, strips, groups }: RowLayout): Products {
  return {
    forward(x, out) {
      for (let s = 0; s < strips.length; s += 3) {
        for (let r = strips[s]; r < strips[s] + strips[s + 1]; r++) {
          let sum = out[r];
          for (let j = 0; j < strips[s + 2]; j++) sum += entries[at[j] + r] * x[j];
          out[r] = sum;
        }
      }
    },
    backward(y, out) {
      for (let g = 0; g < groups.length; g += 4) {
        const end = groups[g + 3];
        for (let j = groups[g]; j < groups[g] + groups[g + 1]; j++) {
          const column = at[j];
          let r = groups[g + 2];
          let total = out[j];
          for (; (end - r) % LANES !== 0; r++) total += entries[column + r] * y[r];
          let a = 0;
          let b = 0;
          let c = 0;
          let d = 0;
          for (; r < end; r += LANES) {
            a += entries[column + r] * y[r];
            b += entries[column + r + 1] * y[r + 1];
            c += entries[column + r + 2] * y[r + 2];
            d += entries[column + r + 3] * y[r + 3];
          }
          out[j] = total + (a + c + (b + d));
        }
      }
    },
  };
}

function simdProducts(packed: Float64Array, rows: number, columns: number): Products | undefined {
  const workspace = linalgKernels.borrow(packed, roundUp(rows, 2) + columns);
  if (!workspace) return undefined;
  const { heap, base, claim } = workspace;
  const { rowsForward, rowsBackward } = workspace.kernels;
  const yAt = packed.length;
  const xAt = yAt + roundUp(rows, 2);
  function load(x: Float64Array, y: Float64Array): void {
    claim();
    for (let j = 0; j < columns; j++) heap[xAt + j] = x[j];
    if (y.length === rows) heap.set(y, yAt);
    else for (let r = 0; r < rows; r++) heap[yAt + r] = y[r];
  }
  const result = heap.subarray(yAt, yAt + rows);
  return {
    forward(x, out) {
      load(x, out);
      rowsForward(base, base + 8 * xAt, base + 8 * yAt);
      out.set(result);
    },
    backward(y, out) {
      load(out, y);
      rowsBackward(base, base + 8 * yAt, base + 8 * xAt);
      for (let j = 0; j < columns; j++) out[j] = heap[xAt + j];
    },
  };
}

/** Both backends give the same bits. */
export function createRowProducts(softRows: SoftRows, backend: Backend = 'simd'): RowProducts {
  const { rows, columns } = softRows.matrix;
  const layout = layOutRows(softRows);
  const packed = packRows(layout);
  const products = (backend === 'simd' && simdProducts(packed, rows, columns)) || plainProducts(layout);
  return { forwardFlops: layout.forwardFlops, backwardFlops: layout.backwardFlops, packed, ...products };
}
