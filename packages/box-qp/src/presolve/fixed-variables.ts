import type { Matrix } from '@kmpc/core';
import { createMatrix } from '@kmpc/linalg';
import type { PlainQp } from '../problem/read.js';

/** A problem whose fixed variables are cut loose from the others, so that they do not count in its Hessian. */
export interface Dropped {
  readonly qp: PlainQp;
  /** The gradient of that problem is g + coupling·x, for any x in the box. */
  readonly coupling: Matrix;
}

/** Undefined when no variable is fixed. */
export function dropFixed(qp: PlainQp): Dropped | undefined {
  const { rows: n, data } = qp.hessian;
  const fixed = Array.from(qp.lower, (bound, i) => bound === qp.upper[i]);
  if (!fixed.includes(true)) return undefined;
  // A diagonal entry of the rest lies within their spectrum, so it leaves the condition number alone.
  const free = fixed.findIndex((is, i) => !is && data[i * n + i] > 0);
  const diagonal = free < 0 ? 1 : data[free * n + free];
  const hessian = createMatrix(n, n, (i, j) =>
    fixed[i] || fixed[j] ? diagonal * +(i === j) : data[i * n + j],
  );
  const coupling = createMatrix(n, n, (i, j) => (fixed[j] && !fixed[i] ? data[i * n + j] : 0));
  return { qp: { ...qp, hessian }, coupling };
}

/** s with |H_ij| ≤ s_i·s_j, given that for the free variables. The fixed rows may be anything. */
export function coverFixedRows(
  { hessian: { rows: n, data }, lower, upper }: PlainQp,
  free: Float64Array,
): Float64Array {
  const roots = free.slice();
  for (let i = 0; i < n; i++) {
    for (let j = 0; j < n && lower[i] === upper[i]; j++) {
      const size = Math.abs(data[i * n + j]);
      if (size <= roots[i] * roots[j]) continue;
      if (roots[j] === 0 || i === j) roots[j] = Math.sqrt(size);
      roots[i] = Math.max(roots[i], size / roots[j]);
    }
  }
  return roots;
}
