import type { Backend, Matrix } from '@kmpc/core';
import { createMatrix } from '@kmpc/linalg';
import { createSparseMap } from '@kmpc/linalg/internal';
import { doubles, integers } from '../arrays.js';

/** The symmetric matrix [H Aᵀ; A 0] without its zeros, row by row. The `n` variables come first. */
export interface KktMatrix {
  readonly n: number;
  readonly size: number;
  /** Row i holds H's entries from start[i] up to middle[i], and then A's up to start[i + 1]. */
  readonly start: Int32Array;
  readonly middle: Int32Array;
  readonly index: Int32Array;
  readonly value: Float64Array;
}

/** From this size and share of nonzeros on, the SIMD product with all of H beats skipping its zeros. */
const SMALLEST_DENSE_HESSIAN = 12;
const DENSE_HESSIAN_SHARE = 0.25;

export function createKktMatrix({ rows: n, data: H }: Matrix, { rows: m, data: A }: Matrix): KktMatrix {
  const size = n + m;
  const [start, middle, next] = [integers(size + 1), integers(size), integers(size)];
  // First `start` takes the length of each row, one place late.
  for (let i = 0; i < n; i++) {
    for (let at = i * n, end = at + n; at < end; at++) if (H[at] !== 0) middle[i] += 1;
    start[i + 1] = middle[i];
  }
  for (let i = n, at = 0; i < size; i++) {
    for (let j = 0; j < n; j++, at++) {
      if (A[at] === 0) continue;
      start[i + 1] += 1;
      start[j + 1] += 1;
    }
  }
  for (let i = 0; i < size; i++) {
    start[i + 1] += start[i];
    next[i] = middle[i] += start[i];
  }
  const [index, value] = [integers(start[size]), doubles(start[size])];
  for (let i = 0; i < size; i++) {
    const data = i < n ? H : A;
    for (let j = 0, at = (i < n ? i : i - n) * n, p = start[i]; j < n; j++, at++) {
      if (data[at] === 0) continue;
      index[p] = j;
      value[p++] = data[at];
      if (i < n) continue;
      index[next[j]] = i;
      value[next[j]] = data[at];
      next[j] += 1;
    }
  }
  return { n, size, start, middle, index, value };
}

export interface KktProduct {
  readonly flops: number;
  /** Write the factor here. */
  readonly input: Float64Array;
  /** The matrix times `input`, after `multiply`. */
  readonly output: Float64Array;
  multiply(): void;
}

export function createKktProduct(matrix: KktMatrix, backend: Backend): KktProduct {
  const { n, size, start, middle } = matrix;
  let inHessian = 0;
  for (let i = 0; i < n; i++) inHessian += middle[i] - start[i];
  const isDense =
    backend === 'simd' && n >= SMALLEST_DENSE_HESSIAN && inHessian > DENSE_HESSIAN_SHARE * n * n;
  const dense = isDense ? createSparseMap(denseHessian(matrix)) : undefined;
  const product: KktProduct = {
    flops: 2 * start[size] + (dense ? dense.flops - 2 * inHessian : 0),
    input: doubles(size),
    output: doubles(size),
    multiply() {
      const { start, index, value } = matrix;
      const { input, output } = product;
      const first = isDense ? middle : start;
      for (let i = 0; i < size; i++) {
        let sum = 0;
        for (let p = first[i], end = start[i + 1]; p < end; p++) sum += value[p] * input[index[p]];
        output[i] = sum;
      }
      dense?.apply(input, output, output);
    },
  };
  return product;
}

function denseHessian({ n, start, middle, index, value }: KktMatrix): Matrix {
  const hessian = createMatrix(n, n);
  for (let i = 0; i < n; i++)
    for (let p = start[i]; p < middle[i]; p++) hessian.data[i * n + index[p]] = value[p];
  return hessian;
}
