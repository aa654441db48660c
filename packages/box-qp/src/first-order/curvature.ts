// The extreme eigenvalues that set a first-order method's rate, under each diagonal preconditioner worth a try.
import { type Backend, KmpcError, type Matrix } from '@kmpc/core';
import { createMatrix } from '@kmpc/linalg';
import { gram } from '@kmpc/linalg/internal';
import { cached } from '../problem/cache.js';
import type { CheckedProblem } from '../problem/checked.js';
import { diagonalOf, estimateDefinite, estimateLargest, proveSpectrum, type Spectrum } from './spectrum.js';

export const USE_IPM = 'use the interior-point solver, @kmpc/ipm-certified (solver ipm)';

/** With more variables a proof takes seconds, so the solvers keep to one scaling and share it. */
const MOST_FOR_A_CHOICE = 2048;
/** A scaling is dropped unless its entries lie within these, so that their squares neither underflow nor overflow. */
const [LEAST_SCALING, MOST_SCALING] = [1e-150, 1e150];
/** The formulas for the rates divide by zero at L = μ, so a design takes L/μ to be at least this. */
export const LEAST_CONDITION_NUMBER = 1.001;

/** The method runs on x/p. μ estimates the least eigenvalue of the scaled H, and L the largest of H + W. */
export interface Scaling extends Spectrum {
  readonly p: Float64Array;
}

export interface Curvature {
  readonly hessian: Matrix;
  /** W = GᵀρG, and an estimate of the largest xᵀWx/xᵀHx. */
  readonly rows?: { readonly gram: Matrix; readonly ratio: number };
  readonly scalings: readonly Scaling[];
}

/** H + share·W. */
export function withRows({ hessian, rows }: Pick<Curvature, 'hessian' | 'rows'>, share: number): Matrix {
  if (!rows || share === 0) return hessian;
  const sum = createMatrix(hessian.rows, hessian.columns);
  for (let k = 0; k < sum.data.length; k++) sum.data[k] = hessian.data[k] + share * rows.gram.data[k];
  return sum;
}

function refuseSingular(): never {
  const message = 'the Hessian is singular to working precision, expected a positive definite one';
  throw new KmpcError('singular-hessian', message, undefined, USE_IPM);
}

function survey(problem: CheckedProblem, backend: Backend): Curvature | undefined {
  const { n, hessian, softRows, width, shift } = problem;
  if (shift > 0) return undefined;
  const definite = estimateDefinite(hessian, backend);
  if (!definite) return undefined;
  const product = softRows && gram(softRows.matrix, softRows.weights, backend);
  const rows = product && { gram: product, ratio: definite.ratio(product) };
  const most = withRows({ hessian, rows }, 1);

  // No scaling, Jacobi's, and the box's own. Each makes the largest diagonal entry 1.
  const jacobi = [...new Set([hessian, most])].map((each) => diagonalOf(each).map((entry) => entry ** -0.5));
  const others = [...jacobi, width].filter((shape) => shape.some((entry) => entry !== shape[0]));
  const columnNorms = diagonalOf(most).map(Math.sqrt);
  const scalings = [new Float64Array(n).fill(1), ...others]
    .map((shape) => {
      const norm = Math.max(...shape.map((entry, i) => entry * columnNorms[i]));
      return shape.map((entry) => entry / norm);
    })
    .filter((p) => p.every((entry) => entry > LEAST_SCALING && entry < MOST_SCALING))
    .map((p) => ({ p, mu: definite.least(p), lipschitz: estimateLargest(most, p) }))
    // A smaller μ could not be told from the rounding error of its proof.
    .filter(({ mu }) => mu > 4 * (n + 8) * Number.EPSILON);
  if (scalings.length === 0) return undefined;
  if (n <= MOST_FOR_A_CHOICE) return { hessian, rows, scalings };
  const best = scalings.reduce((a, b) => (b.lipschitz / b.mu < a.lipschitz / a.mu ? b : a));
  return { hessian, rows, scalings: [best] };
}

/** @throws {KmpcError} `singular-hessian`. */
export function curvatureOf(problem: CheckedProblem, backend: Backend): Curvature {
  const { hessian, width, softRows } = problem;
  const others = [width, softRows?.matrix.data, softRows?.weights];
  return cached(hessian, `curvature ${backend}`, others, () => survey(problem, backend)) ?? refuseSingular();
}

/**
 * Proves bounds near the estimates: on the least eigenvalue of H − below·W, and on the largest of H + above·W.
 * @throws {KmpcError} `singular-hessian`.
 */
export function proveCurvature(
  curvature: Curvature,
  { p, ...estimate }: Scaling,
  [below, above]: readonly [number, number],
  backend: Backend,
): Spectrum {
  const prove = (): Spectrum | undefined =>
    proveSpectrum(withRows(curvature, -below), withRows(curvature, above), p, estimate, backend);
  const { hessian, rows } = curvature;
  const key = `spectrum ${backend} ${below} ${above}`;
  return cached(hessian, key, [p, rows?.gram.data], prove) ?? refuseSingular();
}
