import type { CheckedProblem } from '@kmpc/box-qp';
import { choleskyInPlace, choleskySolve } from '@kmpc/linalg/internal';
import { rowWidths } from '../structured/varying-cost.js';
import type { NewtonSystem } from './newton.js';

/**
 * Solves (M + diag(d))·x = b in place. Each of the last variables couples only to the first `dense`,
 * so it is eliminated by a rank-one update, and only the dense part is factored.
 */
export function createPlainSolve(
  n: number,
  dense: number,
): (M: Float64Array, d: Float64Array, b: Float64Array) => boolean {
  const L = new Float64Array(dense * dense);
  return (M, d, b) => {
    for (let i = 0; i < dense; i++) {
      for (let j = 0; j <= i; j++) L[i * dense + j] = M[i * n + j];
      L[i * dense + i] += d[i];
    }
    for (let k = dense; k < n; k++) {
      d[k] += M[k * n + k];
      if (!(d[k] > 0)) return false;
      for (let i = 0; i < dense; i++) {
        const l = M[k * n + i] / d[k];
        for (let j = 0; j <= i; j++) L[i * dense + j] -= l * M[k * n + j];
        b[i] -= l * b[k];
      }
    }
    if (!choleskyInPlace(L, dense)) return false;
    choleskySolve(L, dense, b);
    for (let k = dense; k < n; k++) {
      for (let i = 0; i < dense; i++) b[k] -= M[k * n + i] * b[i];
      b[k] /= d[k];
    }
    return true;
  };
}

export function createPlainNewton(problem: CheckedProblem): NewtonSystem {
  const { n, hessian, diagonalTail, softRows } = problem;
  const base = new Float64Array(n * n);
  function load(): void {
    base.set(hessian.data);
    for (let i = 0; i < n; i++) base[i * n + i] = 0;
  }
  load();
  const entries = base.slice();
  const solve = createPlainSolve(n, n - diagonalTail);
  const G = softRows?.matrix.data ?? new Float64Array(0);
  const widths = rowWidths(problem);
  return {
    entries,
    indexOf: (i, j) => Math.max(i, j) * n + Math.min(i, j),
    load,
    form(rowHessian) {
      entries.set(base);
      for (let k = 0; k < widths.length; k++) {
        for (let i = 0; i < widths[k]; i++) {
          const scaled = rowHessian[k] * G[k * n + i];
          for (let j = 0; j <= i; j++) entries[i * n + j] += scaled * G[k * n + j];
        }
      }
    },
    solve: (diagonal, y) => solve(entries, diagonal, y),
  };
}
