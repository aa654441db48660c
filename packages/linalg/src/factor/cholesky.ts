import type { Backend, Matrix } from '@kmpc/core';
import { createMatrix } from '../dense/matrix.js';
import { linalgKernels } from '../kernels/module.js';
import { roundUp } from '../kernels/workspace.js';

/** A symmetric matrix as `assembly/cholesky.ts` stores it: the tail first, then the dense part. */
export interface PanelLayout {
  readonly tail: number;
  readonly panels: number;
  /** The length of a vector, padding included. */
  readonly size: number;
  /** The doubles in the panels. */
  readonly length: number;
  /** Where each variable lies in a vector. */
  readonly position: Int32Array;
  /** The operations of one factorisation and both substitutions. */
  readonly solveFlops: number;
}

export function panelLayout(n: number, diagonalTail: number): PanelLayout {
  const dense = n - diagonalTail;
  const tail = roundUp(diagonalTail, 2);
  const panels = Math.ceil(dense / 4);
  let length = 0;
  let solveFlops = tail * (4 + 8 * panels);
  for (let i = 0; i < panels; i++) {
    const above = tail + 4 * i;
    const beside = panels - 1 - i;
    length += 4 * (above + 4);
    // Scaling and forward substitution, the tiles' products, their elimination, the diagonal tile.
    solveFlops += 12 * above + 32 * above * (beside + 1) + 48 * beside + 46;
    // Back substitution.
    solveFlops += 32 * beside + 24;
  }
  const position = new Int32Array(n).map((_, i) => (i < dense ? tail + i : i - dense));
  return { tail, panels, size: tail + 4 * panels, length, position, solveFlops };
}

/** Where the panels keep the entry of two variables, given their positions with `row` ≤ `column`. */
export function panelIndex({ tail }: PanelLayout, row: number, column: number): number {
  const panel = (column - tail) >> 2;
  return 4 * panel * (tail + 2 * panel + 2) + ((column - tail) & 3) + 4 * row;
}

/** Writes the off-diagonal entries of `matrix` to the zeroed start of `out`. */
export function packPanels({ rows: n, data }: Matrix, layout: PanelLayout, out: Float64Array): void {
  const { tail, position } = layout;
  for (let j = 0; j < n && position[j] >= tail; j++) {
    const column = panelIndex(layout, 0, position[j]);
    for (let i = 0; i < n; i++) {
      if (position[i] < position[j]) out[column + 4 * position[i]] = data[j * n + i];
    }
  }
}

/**
 * The plain twin: overwrites the lower triangle of a row-major matrix with L, where M = L·Lᵀ.
 * False when a pivot is not positive.
 */
export function choleskyInPlace(matrix: Float64Array, n: number): boolean {
  for (let i = 0; i < n; i++) {
    for (let j = 0; j <= i; j++) {
      let sum = matrix[i * n + j];
      for (let k = 0; k < j; k++) sum -= matrix[i * n + k] * matrix[j * n + k];
      if (j < i) matrix[i * n + j] = sum / matrix[j * n + j];
      else if (sum > 0) matrix[i * n + i] = Math.sqrt(sum);
      else return false;
    }
  }
  return true;
}

/** As in `assembly/cholesky.ts`: the rows of a band, the rows above it that are taken at once, and a tile's scratch. */
const BAND = 64;
const DEPTH = 256;
const TILE_SCRATCH = 12;

/** The doubles of scratch that the `factorInBands` kernel needs. */
function bandScratchLength(size: number): number {
  return Math.min(size, BAND) * Math.min(size, DEPTH) + TILE_SCRATCH;
}

export interface Factorisation {
  /** Factors M + shift·I. False when a pivot is not positive. */
  attempt(shift: number): boolean;
  /** L of the attempt that has just succeeded. */
  lower(): Matrix;
}

/** For M = sign·diag(p)·`matrix`·diag(p), which is never formed. */
export function prepareFactorisation(
  { rows: n, data }: Matrix,
  backend: Backend,
  p: Float64Array = new Float64Array(n).fill(1),
  sign = 1,
): Factorisation {
  const entry = (i: number, j: number): number => sign * p[i] * data[i * n + j] * p[j];
  const layout = panelLayout(n, 0);
  const { size, length } = layout;
  const scratch = 2 * size + bandScratchLength(size);
  const workspace = backend === 'simd' && linalgKernels.borrow(new Float64Array(0), length + scratch);
  if (!workspace) {
    let lower: Matrix;
    return {
      attempt(shift) {
        lower = createMatrix(n, n, (i, j) => (j > i ? 0 : entry(i, j) + (i === j ? shift : 0)));
        return choleskyInPlace(lower.data, n);
      },
      lower: () => lower,
    };
  }
  const { heap, base, kernels } = workspace;
  const vector = (index: number): number => base + 8 * (length + index * size);
  return {
    attempt(shift) {
      workspace.claim();
      heap.fill(0);
      heap.fill(1, length, length + size);
      for (let i = 0; i < n; i++) {
        const column = panelIndex(layout, 0, i);
        for (let j = 0; j < i; j++) heap[column + 4 * j] = entry(i, j);
        heap[length + i] = entry(i, i) + shift;
      }
      return kernels.factorInBands(base, vector(0), vector(1), vector(2), size) !== 0;
    },
    lower() {
      // M = Uᵀ·D⁻¹·U, so L = Uᵀ/√D.
      const scale = heap.slice(length + size, length + size + n).map(Math.sqrt);
      const lower = createMatrix(n, n);
      for (let i = 0; i < n; i++) {
        const column = panelIndex(layout, 0, i);
        for (let j = 0; j < i; j++) lower.data[i * n + j] = heap[column + 4 * j] * scale[j];
        lower.data[i * n + i] = 1 / scale[i];
      }
      return lower;
    },
  };
}

/**
 * Prepares a symmetric M for the question: does the Cholesky factorisation of M + shift·I succeed?
 * When it does, λmin(M + shift·I) ≥ −(n + 3)·2⁻⁵²·trace(M + shift·I), by its backward error.
 */
export function createCholeskyTest(matrix: Matrix, backend: Backend = 'simd'): (shift: number) => boolean {
  return prepareFactorisation(matrix, backend).attempt;
}

/** The lower triangle L with M = L·Lᵀ, or undefined when a pivot is not positive. */
export function choleskyFactor(matrix: Matrix, backend: Backend = 'simd'): Matrix | undefined {
  const { attempt, lower } = prepareFactorisation(matrix, backend);
  return attempt(0) ? lower() : undefined;
}
