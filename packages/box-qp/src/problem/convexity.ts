import { type Backend, KmpcError, type Matrix } from '@kmpc/core';
import { createCholeskyTest, createMatrix } from '@kmpc/linalg';
import { remember } from './cache.js';

export interface Convexity {
  /** s, with |H_ij| ≤ s_i·s_j to rounding: as a rule, the square roots of the diagonal. */
  readonly roots: Float64Array;
  /** The multiple of diag(s²) that H needed before it would factor: 0 when it is positive definite. */
  readonly shift: number;
  /** c, with H ⪰ diag(c) proved. It is slightly negative for a singular H. */
  readonly curvature: Float64Array;
}

/** Tries to prove H ⪰ −σ·diag(s²) for a σ of rounding size. A zero s_i must mean a zero row. */
function verifyScaled(
  { rows: n, data }: Matrix,
  roots: Float64Array,
  backend: Backend,
): Convexity | undefined {
  const scaled = createMatrix(n, n, (i, j) => {
    if (data[i * n + j] !== 0) return data[i * n + j] / roots[i] / roots[j];
    return i === j && roots[i] === 0 ? 1 : 0;
  });
  const factors = createCholeskyTest(scaled, backend);
  // The factorisation's backward error, and the rounding of the scaled entries.
  const doubt = (n + 8) * n * Number.EPSILON;
  if (roots.every((root) => root > 0) && factors(-2 * doubt)) {
    return { roots, shift: 0, curvature: new Float64Array(n) };
  }
  const shift = [4, 256].map((size) => size * (n + 4) * Number.EPSILON).find(factors);
  if (shift === undefined) return undefined;
  return { roots, shift, curvature: roots.map((root) => -(shift + doubt) * root * root) };
}

function verify(hessian: Matrix, backend: Backend): Convexity {
  const { rows: n, data } = hessian;
  const roots = Float64Array.from({ length: n }, (_, i) => Math.sqrt(Math.max(data[i * n + i], 0)));
  // Each variable is judged on its own scale. Failing that, a row may be noise beside the largest.
  const convexity =
    verifyScaled(hessian, roots, backend) ??
    verifyScaled(hessian, new Float64Array(n).fill(Math.max(...roots)), backend);
  if (convexity) return convexity;
  const negative = roots.findIndex((_, i) => data[i * n + i] < 0);
  const evidence =
    negative < 0
      ? 'it has a negative eigenvalue that rounding cannot explain'
      : `entry (${negative}, ${negative}) is ${data[negative * n + negative]}`;
  const message = `the Hessian is not positive semidefinite: ${evidence}; expected a convex problem`;
  throw new KmpcError('not-convex', message, ['hessian']);
}

/** @throws {KmpcError} `not-convex`. */
export function verifyConvexity(hessian: Matrix, backend: Backend): Convexity {
  return remember(hessian, `convexity ${backend}`, [], () => verify(hessian, backend));
}
