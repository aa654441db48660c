// Factors the KKT matrix plus a diagonal as Uᵀ·D⁻¹·U, with U upper triangular and D its diagonal. The sum is
// quasi-definite, so any order of elimination will do, and the sign of each pivot is known.

import type { Backend } from '@kmpc/core';
import { type Kernel, type KernelModule, loadKernels, panelIndex, panelLayout } from '@kmpc/linalg/internal';
import { qpWasmBase64 } from '../../generated/wasm.js';
import { doubles, integers } from '../arrays.js';
import type { KktMatrix } from './matrix.js';
import { orderByMinimumDegree } from './ordering.js';

/** Made on first use, so that a bundle of the box solver alone can drop it. */
let qpKernels: KernelModule<Record<'factorBlock' | 'solveBlock', Kernel>> | undefined;

/** A pivot of the wrong sign is rounding noise. One this many times its size keeps the noise out of later rows. */
const REPLACEMENT_FACTOR = 100;

export interface Ldl {
  readonly backend: Backend;
  readonly factorFlops: number;
  readonly solveFlops: number;
  /**
   * Factors the matrix + diag(`diagonal`). `least` holds the size that each pivot has at least, with its sign. A
   * pivot that rounding has taken below that is replaced, and then the answer is false.
   */
  factor(diagonal: Float64Array, least: Float64Array): boolean;
  solve(vector: Float64Array): void;
}

/** Without SIMD there is no dense block, so the sparse loops are the kernels' plain twin. */
export function createLdl(matrix: KktMatrix, backend: Backend): Ldl {
  const { size, index, value } = matrix;
  const { position, sparse, tail, start, below } = orderByMinimumDegree(matrix, backend === 'simd');
  const block = panelLayout(size - sparse, tail);
  const padded = sparse + block.size;

  // The memory holds U's sparse rows, the block's panels, three vectors in the order of elimination, and scratch.
  const panelsAt = below.length + (below.length % 2);
  const pivotsAt = panelsAt + block.length;
  const leastAt = pivotsAt + padded;
  const vectorAt = leastAt + padded;
  const scratchAt = vectorAt + padded;
  const length = scratchAt + 4 * (block.size + 2);
  qpKernels ??= loadKernels(qpWasmBase64);
  const workspace = backend === 'simd' ? qpKernels.borrow(doubles(0), length) : undefined;
  if (backend === 'simd' && !workspace) return createLdl(matrix, 'plain');
  const heap = workspace?.heap ?? doubles(length);
  const kernels = block.panels > 0 ? workspace?.kernels : undefined;
  const address = (at: number): number => (workspace?.base ?? 0) + 8 * at;

  // Entry (k, i) of U, with k in the block, is at columnAt[i] + 4·k.
  const columnAt = integers(size);
  for (let i = sparse + tail; i < size; i++) columnAt[i] = panelsAt + panelIndex(block, -sparse, i - sparse);

  // Each factorisation starts from this copy of the matrix, in the places of U and D.
  const initial = doubles(vectorAt)
    .fill(1, pivotsAt + size, leastAt)
    .fill(1, leastAt + size);
  const entryAt = integers(size);
  for (let row = 0; row < size; row++) {
    const k = position[row];
    if (k < sparse) for (let p = start[k]; p < start[k + 1]; p++) entryAt[below[p]] = p;
    for (let p = matrix.start[row]; p < matrix.start[row + 1]; p++) {
      const i = position[index[p]];
      if (i === k) initial[pivotsAt + k] = value[p];
      if (i > k) initial[k < sparse ? entryAt[i] : columnAt[i] + 4 * k] = value[p];
    }
  }

  const storage = { heap, position, start, below, columnAt, pivotsAt, vectorAt };

  /** Subtracts row k's outer product from the later rows. Its pivot already holds 1/D. */
  function eliminate(k: number): void {
    const { heap, start, below, columnAt, pivotsAt } = storage;
    const end = start[k + 1];
    for (let p = start[k]; p < end; p++) {
      const row = below[p];
      const multiplier = heap[p] * heap[pivotsAt + k];
      heap[pivotsAt + row] -= multiplier * heap[p];
      if (row >= sparse) {
        for (let q = p + 1; q < end; q++) heap[columnAt[below[q]] + 4 * row] -= multiplier * heap[q];
        continue;
      }
      // The later row has every nonzero that is left of this one.
      for (let q = p + 1, at = start[row]; q < end; q++, at++) {
        while (below[at] !== below[q]) at++;
        heap[at] -= multiplier * heap[q];
      }
    }
  }

  function factor(diagonal: Float64Array, least: Float64Array): boolean {
    const { heap, position, pivotsAt } = storage;
    heap.set(initial);
    for (let i = 0; i < size; i++) {
      heap[pivotsAt + position[i]] += diagonal[i];
      heap[leastAt + position[i]] = least[i];
    }
    let replaced = 0;
    for (let k = 0; k < sparse; k++) {
      const pivot = heap[pivotsAt + k];
      const leastPivot = heap[leastAt + k];
      const isSound = pivot / leastPivot >= 1;
      if (!isSound) replaced++;
      heap[pivotsAt + k] =
        1 / (isSound ? pivot : REPLACEMENT_FACTOR * leastPivot * Math.max(1, Math.abs(pivot / leastPivot)));
      eliminate(k);
    }
    if (kernels) {
      replaced += kernels.factorBlock(
        address(panelsAt),
        address(pivotsAt + sparse),
        address(leastAt + sparse),
        address(scratchAt),
        tail,
        block.panels,
      );
    }
    return replaced === 0;
  }

  function solve(vector: Float64Array): void {
    const { heap, position, start, below, pivotsAt, vectorAt } = storage;
    for (let i = 0; i < size; i++) heap[vectorAt + position[i]] = vector[i];
    for (let i = size; i < padded; i++) heap[vectorAt + i] = 0;
    for (let k = 0; k < sparse; k++) {
      const known = heap[vectorAt + k] * heap[pivotsAt + k];
      for (let p = start[k], end = start[k + 1]; p < end; p++) heap[vectorAt + below[p]] -= known * heap[p];
    }
    kernels?.solveBlock(
      address(panelsAt),
      address(pivotsAt),
      address(pivotsAt + sparse),
      address(vectorAt + sparse),
      address(scratchAt),
      tail,
      block.panels,
    );
    for (let k = sparse - 1; k >= 0; k--) {
      let sum = heap[vectorAt + k];
      for (let p = start[k], end = start[k + 1]; p < end; p++) sum -= heap[p] * heap[vectorAt + below[p]];
      heap[vectorAt + k] = sum * heap[pivotsAt + k];
    }
    for (let i = 0; i < size; i++) vector[i] = heap[vectorAt + position[i]];
  }

  // The layout's count is of a factorisation with one solve, which takes two products with each entry.
  let factorFlops = size + 6 * padded + 16 * block.panels + block.solveFlops;
  for (let k = 0; k < sparse; k++) factorFlops += (start[k + 1] - start[k]) * (start[k + 1] - start[k] + 2);
  const solveFlops = 4 * (below.length + block.length + padded);
  return { backend, factorFlops, solveFlops, factor, solve };
}
