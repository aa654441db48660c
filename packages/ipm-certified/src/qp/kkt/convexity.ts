import { KmpcError, type Matrix } from '@kmpc/core';
import { doubles } from '../arrays.js';
import type { Ldl } from './ldl.js';
import type { KktMatrix } from './matrix.js';
import { NO_WEIGHT } from './reduced.js';

/** The relative error of entries printed with six digits, which can leave a singular H slightly indefinite. */
const ENTRY_ERROR = 5e-6;
/** Gives a zero row a pivot, far above what the weightless rows of A add and far below any entry of H. */
const LEAST_PIVOT = 1e-50;

/**
 * Factors the scaled H, raised by as much as errors in its entries can lower it (Gershgorin's bound).
 * @throws {KmpcError} `not-convex`.
 */
export function checkConvexity({ data }: Matrix, matrix: KktMatrix, scale: Float64Array, ldl: Ldl): void {
  const { n, size, start, middle, value } = matrix;
  let largest = 0;
  for (let i = 0; i < n; i++) largest = Math.max(largest, data[i * n + i]);
  const diagonal = doubles(size).fill(-1 / NO_WEIGHT);
  const least = doubles(size).fill(-1);
  for (let i = 0; i < n; i++) {
    let sum = 0;
    for (let p = start[i]; p < middle[i]; p++) sum += Math.abs(value[p]);
    // A whole row may be rounding noise beside the largest entry.
    const noise = Math.min(n * Number.EPSILON * largest * scale[i] * scale[i], 2 * sum);
    diagonal[i] = ENTRY_ERROR * sum + noise + 2 * LEAST_PIVOT;
    least[i] = LEAST_PIVOT;
  }
  if (ldl.factor(diagonal, least)) return;
  const message =
    'the Hessian is not positive semidefinite: it has a negative eigenvalue that rounding its entries to six digits cannot explain; expected a convex problem';
  throw new KmpcError('not-convex', message, ['hessian']);
}
