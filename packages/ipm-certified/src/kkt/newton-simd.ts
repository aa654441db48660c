import type { CheckedProblem } from '@kmpc/box-qp';
import { packPanels, panelIndex, panelLayout } from '@kmpc/linalg/internal';
import { ipmKernels } from '../kernels.js';
import type { NewtonSystem } from './newton.js';

/** For each four columns of the soft rows, the row above which they and all later columns are zero. */
export function firstRows({ n, softRows }: CheckedProblem): Int32Array {
  const first = new Int32Array(Math.ceil(n / 4));
  const { rows = 0, data = [] } = softRows?.matrix ?? {};
  for (let panel = first.length - 1, row = rows; panel >= 0; panel--) {
    for (let k = 0; k < row; k++) {
      for (let j = 4 * panel; j < Math.min(4 * panel + 4, n); j++) if (data[k * n + j] !== 0) row = k;
    }
    first[panel] = row;
  }
  return first;
}

/** The operations of `form` and `solve`, padding included. newton-plain.ts does no more. */
export function newtonFlops(problem: CheckedProblem): number {
  const count = problem.softRows?.weights.length ?? 0;
  const form = firstRows(problem).reduce(
    (sum, row, panel) => sum + (count - row) * (4 + 32 * (panel + 1)),
    0,
  );
  return form + panelLayout(problem.n, problem.diagonalTail).solveFlops;
}

/** Undefined without WebAssembly SIMD. */
export function createSimdNewton(problem: CheckedProblem): NewtonSystem | undefined {
  const { n, hessian, softRows } = problem;
  const layout = panelLayout(n, problem.diagonalTail);
  const { size, length, position, tail, panels } = layout;
  const count = softRows?.weights.length ?? 0;
  const firstAt = length + count * size;
  const constants = new Float64Array(firstAt + size);
  const G = softRows?.matrix.data ?? new Float64Array(0);
  function pack(): void {
    packPanels(hessian, layout, constants);
    for (let k = 0; k < count; k++) {
      for (let j = 0; j < n; j++) constants[length + (j & ~3) * count + 4 * k + (j & 3)] = G[k * n + j];
    }
  }
  pack();
  constants.set(firstRows(problem), firstAt);

  const matrixAt = constants.length;
  const diagonalAt = matrixAt + length;
  const yAt = diagonalAt + size;
  const scratchAt = yAt + size;
  const rowHessianAt = scratchAt + 5 * size + 4 * count;
  const workspace = ipmKernels.borrow(constants, rowHessianAt + count - matrixAt);
  if (!workspace) return undefined;
  const { heap, base, claim } = workspace;
  const { formNewton, solveNewton } = workspace.kernels;
  const at = (index: number): number => base + 8 * index;
  return {
    entries: heap,
    indexOf: (i, j) => matrixAt + panelIndex(layout, Math.min(i, j), Math.max(i, j)),
    load() {
      pack();
      claim();
      heap.set(constants);
    },
    form(rowHessian) {
      claim();
      for (let k = 0; k < count; k++) heap[rowHessianAt + k] = rowHessian[k];
      if (count === 0) heap.copyWithin(matrixAt, 0, length);
      else
        formNewton(
          at(matrixAt),
          base,
          at(length),
          at(firstAt),
          at(rowHessianAt),
          at(scratchAt),
          count,
          panels,
        );
    },
    solve(diagonal, y) {
      for (let i = 0; i < size; i++) {
        heap[diagonalAt + i] = 1;
        heap[yAt + i] = 0;
      }
      for (let i = 0; i < n; i++) {
        heap[diagonalAt + position[i]] = diagonal[i];
        heap[yAt + position[i]] = y[i];
      }
      const factored = solveNewton(
        at(matrixAt),
        length,
        at(diagonalAt),
        at(yAt),
        at(scratchAt),
        tail,
        panels,
      );
      for (let i = 0; i < n; i++) y[i] = heap[yAt + position[i]];
      return factored !== 0;
    },
  };
}
