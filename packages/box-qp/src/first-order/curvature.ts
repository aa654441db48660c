// The curvature that a first-order method meets, under each diagonal scaling that is worth a try.
import { type Backend, KmpcError, type Matrix } from '@kmpc/core';
import { createMatrix } from '@kmpc/linalg';
import { gram } from '@kmpc/linalg/internal';
import { remember } from '../problem/cache.js';
import type { CheckedProblem } from '../problem/checked.js';
import type { Schedule } from './schedule.js';
import { diagonalOf, estimateDefinite, estimateLargest, proveSpectrum, type Spectrum } from './spectrum.js';

const USE_IPM = 'use the interior-point solver, @kmpc/ipm-certified (solver ipm)';

/** With more variables a proof takes seconds, so the solvers keep to one scaling and share it. */
const MOST_FOR_A_CHOICE = 2048;

/** The method runs on x/p. The spectrum, from the least of H to the most of H + W, is an estimate. */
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
  const message = `the Hessian is singular to working precision, expected a positive definite one; ${USE_IPM}`;
  throw new KmpcError('singular-hessian', message);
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
  const roots = diagonalOf(most).map(Math.sqrt);
  const scalings = [new Float64Array(n).fill(1), ...others]
    .map((shape) => {
      const norm = Math.max(...shape.map((entry, i) => entry * roots[i]));
      return shape.map((entry) => entry / norm);
    })
    .filter((p) => p.every((entry) => entry > 1e-150 && entry < 1e150))
    .map((p) => ({ p, mu: definite.least(p), lipschitz: estimateLargest(most, p) }))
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
  return (
    remember(hessian, `curvature ${backend}`, others, () => survey(problem, backend)) ?? refuseSingular()
  );
}

/**
 * Proves the estimates, of the least of H − below·W and the most of H + above·W.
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
  return remember(hessian, key, [p, rows?.gram.data], prove) ?? refuseSingular();
}

/**
 * The plan with the fewest steps.
 * @throws {KmpcError} `accuracy-unreachable` when each has only a reason in place of its schedule.
 */
export function shortest<Plan extends { readonly schedule: Schedule | string }>(
  plans: readonly Plan[],
): Plan & { readonly schedule: Schedule } {
  const count = ({ schedule }: Plan): number =>
    typeof schedule === 'string' ? Number.MAX_VALUE : schedule.rounds * schedule.steps;
  const best = plans.reduce((a, b) => (count(b) < count(a) ? b : a));
  const { schedule } = best;
  if (typeof schedule !== 'string') return { ...best, schedule };
  throw new KmpcError('accuracy-unreachable', `${schedule}; ask for less, or ${USE_IPM}`);
}
