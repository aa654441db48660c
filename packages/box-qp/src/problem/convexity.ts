import { type Backend, KmpcError, type Matrix } from '@kmpc/core';
import { createCholeskyTest, createMatrix } from '@kmpc/linalg';
import { cached } from './cache.js';

/** The shifts that are tried on a singular H, in units of a dot product's rounding: the usual need, then a generous one. */
const SHIFTS = [4, 256];

export interface Convexity {
  /** s, with |Hᵢⱼ| ≤ sᵢ·sⱼ to rounding. It is √diag H, unless a row of H is only rounding error. */
  readonly sqrtDiagonal: Float64Array;
  /** The multiple of diag(s²) that H needed before it would factor: 0 when it is positive definite. */
  readonly shift: number;
  /** c, with H ⪰ diag(c) proved. It is slightly negative for a singular H. */
  readonly curvature: Float64Array;
}

/** Tries to prove H ⪰ −σ·diag(s²) for a σ of rounding size. A zero sᵢ must mean a zero row. */
function verifyScaled(
  { rows: n, data }: Matrix,
  sqrtDiagonal: Float64Array,
  backend: Backend,
): Convexity | undefined {
  const scaled = createMatrix(n, n, (i, j) => {
    if (data[i * n + j] !== 0) return data[i * n + j] / sqrtDiagonal[i] / sqrtDiagonal[j];
    return i === j && sqrtDiagonal[i] === 0 ? 1 : 0;
  });
  const factors = createCholeskyTest(scaled, backend);
  // The factorisation's backward error, and the rounding of the scaled entries.
  const rounding = (n + 8) * n * Number.EPSILON;
  if (sqrtDiagonal.every((s) => s > 0) && factors(-2 * rounding)) {
    return { sqrtDiagonal, shift: 0, curvature: new Float64Array(n) };
  }
  const shift = SHIFTS.map((size) => size * (n + 4) * Number.EPSILON).find(factors);
  if (shift === undefined) return undefined;
  return { sqrtDiagonal, shift, curvature: sqrtDiagonal.map((s) => -(shift + rounding) * s * s) };
}

function verify(hessian: Matrix, backend: Backend): Convexity {
  const { rows: n, data } = hessian;
  const sqrtDiagonal = Float64Array.from({ length: n }, (_, i) => Math.sqrt(Math.max(data[i * n + i], 0)));
  // Each variable is judged on its own scale. Failing that, a row may be noise beside the largest.
  const convexity =
    verifyScaled(hessian, sqrtDiagonal, backend) ??
    verifyScaled(hessian, new Float64Array(n).fill(Math.max(...sqrtDiagonal)), backend);
  if (convexity) return convexity;
  const negative = sqrtDiagonal.findIndex((_, i) => data[i * n + i] < 0);
  const evidence =
    negative < 0
      ? 'it has a negative eigenvalue that rounding cannot explain'
      : `entry (${negative}, ${negative}) is ${data[negative * n + negative]}`;
  const message = `the Hessian is not positive semidefinite: ${evidence}; expected a convex problem`;
  throw new KmpcError('not-convex', message, ['hessian']);
}

/** @throws {KmpcError} `not-convex`. */
export function verifyConvexity(hessian: Matrix, backend: Backend): Convexity {
  return cached(hessian, `convexity ${backend}`, [], () => verify(hessian, backend));
}
