import type { Matrix } from '@kmpc/core';
import { createMatrix } from '@kmpc/linalg';
import type { PlainQp } from '../problem/read.js';

/** A problem whose fixed variables are decoupled from the others, so that they do not count in its Hessian. */
export interface Reduced {
  readonly qp: PlainQp;
  /** The linear term of that problem is g + coupling·x, for any x in the box. */
  readonly coupling: Matrix;
}

/** Undefined when no variable is fixed. */
export function eliminateFixed(qp: PlainQp): Reduced | undefined {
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

/** Extends an s with |Hᵢⱼ| ≤ sᵢ·sⱼ from the free variables to the fixed ones, whose rows need not be convex. */
export function coverFixedRows(
  { hessian: { rows: n, data }, lower, upper }: PlainQp,
  free: Float64Array,
): Float64Array {
  const scales = free.slice();
  for (let i = 0; i < n; i++) {
    for (let j = 0; j < n && lower[i] === upper[i]; j++) {
      const size = Math.abs(data[i * n + j]);
      if (size <= scales[i] * scales[j]) continue;
      if (scales[j] === 0 || i === j) scales[j] = Math.sqrt(size);
      scales[i] = Math.max(scales[i], size / scales[j]);
    }
  }
  return scales;
}
