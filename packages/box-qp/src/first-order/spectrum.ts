// Extreme eigenvalues: estimated by Lanczos's method in a few products, then proved by one factorisation.
import { type Backend, createRandom, type Matrix } from '@kmpc/core';
import { choleskySolve, prepareFactorisation, solveLower, solveLowerTransposed } from '@kmpc/linalg/internal';

/** An extreme eigenvalue converges long before the others, and the proof catches an estimate that has not. */
const MOST_STEPS = 48;
/** Above this size, Lanczos's method looks at its estimate every few steps, and stops once that stalls. */
const LARGE = 2 * MOST_STEPS;
const STEPS_BETWEEN_LOOKS = 8;
/** A new Lanczos vector this small beside the matrix is rounding error: the Krylov space is complete. */
const BREAKDOWN = 1e-9;
/** The relative width at which the bisection ends, far below the spacing of the grid. */
const BISECTION_TOLERANCE = 1e-6;
/** Estimates are rounded up to a grid, so that the last bits of a factorisation do not change a design. */
const GRID_POINTS_PER_OCTAVE = 4096;
/** In grid spacings. It keeps an eigenvalue that lies on the grid, such as 1, from being rounded either way. */
const GRID_OFFSET = 0.01;
/** A proof first widens its estimate by this share, or for a large matrix's rougher estimate by the second. */
const MARGIN = 5e-4;
const LARGE_MARGIN = 0.015;
/** Each proof that fails multiplies the margin by the first of these. At the second, the estimate is given up. */
const MARGIN_GROWTH = 4;
const MOST_MARGIN = 1e3;

/** μ and L: the least and the largest eigenvalue. */
export interface Spectrum {
  readonly mu: number;
  readonly lipschitz: number;
}

/** Overwrites its argument with a symmetric matrix's product with it. */
type Operator = (x: Float64Array) => void;

function dot(data: Float64Array, at: number, x: Float64Array, length: number): number {
  let even = 0;
  let odd = length % 2 ? data[at + length - 1] * x[length - 1] : 0;
  for (let j = 1; j < length; j += 2) {
    even += data[at + j - 1] * x[j - 1];
    odd += data[at + j] * x[j];
  }
  return even + odd;
}

/** The largest eigenvalue of a tridiagonal matrix, by bisection on the signs of its pivots. */
function largestOfTridiagonal(diagonal: number[], offDiagonal: number[]): number {
  let low = Math.max(...diagonal);
  let high = low + 2 * Math.max(...offDiagonal);
  while (high > low * (1 + BISECTION_TOLERANCE) && low > 0) {
    const middle = (low + high) / 2;
    let pivot = 1;
    for (let k = 0; k < diagonal.length && pivot > 0; k++)
      pivot = middle - diagonal[k] - (offDiagonal[k] / pivot) * offDiagonal[k];
    if (pivot > 0) high = middle;
    else low = middle;
  }
  return high;
}

/** An estimate, from below, of the largest eigenvalue of a positive semidefinite operator. */
function lanczos(n: number, apply: Operator): number {
  const random = createRandom(n);
  let next = Float64Array.from({ length: n }, () => random() - 0.5);
  let [v, last] = [new Float64Array(n), new Float64Array(n)];
  const diagonal: number[] = [];
  const offDiagonal: number[] = [];
  let earlier = 0;
  // Exact arithmetic would need n steps. Half as many again make up for the loss of orthogonality.
  for (let k = 0; k < Math.min(n + (n >> 1), MOST_STEPS); k++) {
    const size = Math.sqrt(dot(next, 0, next, n));
    if (k > 0 && !(size > BREAKDOWN * diagonal[0])) break;
    [last, v, next] = [v, next, last];
    for (let i = 0; i < n; i++) next[i] = v[i] /= size;
    apply(next);
    const alpha = dot(next, 0, v, n);
    for (let i = 0; i < n; i++) next[i] -= alpha * v[i] + size * last[i];
    diagonal.push(alpha);
    offDiagonal.push(k > 0 ? size : 0);
    if (n <= LARGE || (k + 1) % STEPS_BETWEEN_LOOKS !== 0) continue;
    const estimate = largestOfTridiagonal(diagonal, offDiagonal);
    if (estimate < earlier * (1 + LARGE_MARGIN / 4)) break;
    earlier = estimate;
  }
  const octaves = Math.log2(largestOfTridiagonal(diagonal, offDiagonal));
  return 2 ** (Math.ceil(GRID_POINTS_PER_OCTAVE * octaves - GRID_OFFSET) / GRID_POINTS_PER_OCTAVE);
}

function multiplyBy({ rows: n, data }: Matrix): Operator {
  const given = new Float64Array(n);
  return (x) => {
    given.set(x);
    for (let i = 0; i < n; i++) x[i] = dot(data, i * n, given, n);
  };
}

function scale(x: Float64Array, p: Float64Array): void {
  for (let i = 0; i < x.length; i++) x[i] *= p[i];
}

export function diagonalOf({ rows: n, data }: Matrix): Float64Array {
  return Float64Array.from({ length: n }, (_, i) => data[i * n + i]);
}

/** An estimate of the largest eigenvalue of diag(p)·M·diag(p). */
export function estimateLargest(matrix: Matrix, p: Float64Array): number {
  const multiply = multiplyBy(matrix);
  return lanczos(p.length, (x) => {
    scale(x, p);
    multiply(x);
    scale(x, p);
  });
}

/** Estimates for a positive definite M. */
export interface Definite {
  /** The least eigenvalue of diag(p)·M·diag(p). */
  least(p: Float64Array): number;
  /** The largest xᵀ·other·x/xᵀMx. */
  ratio(other: Matrix): number;
}

/** Undefined when M does not factor. */
export function estimateDefinite(matrix: Matrix, backend: Backend): Definite | undefined {
  const jacobi = diagonalOf(matrix).map((entry) => entry ** -0.5);
  const factorisation = prepareFactorisation(matrix, backend, jacobi);
  if (!factorisation.attempt(0)) return undefined;
  const { rows: n, data } = factorisation.lower();
  return {
    least(p) {
      const ratios = jacobi.map((each, i) => each / p[i]);
      const inverse: Operator = (x) => {
        scale(x, ratios);
        choleskySolve(data, n, x);
        scale(x, ratios);
      };
      return 1 / lanczos(n, inverse);
    },
    ratio(other) {
      const multiply = multiplyBy(other);
      return lanczos(n, (x) => {
        solveLowerTransposed(data, n, x);
        scale(x, jacobi);
        multiply(x);
        scale(x, jacobi);
        solveLower(data, n, x);
      });
    },
  };
}

/** The first factor by which an estimate can be widened so that it `holds`. */
function widen(n: number, holds: (factor: number) => boolean): number | undefined {
  for (let margin = n > LARGE ? LARGE_MARGIN : MARGIN; margin < MOST_MARGIN; margin *= MARGIN_GROWTH) {
    if (holds(1 + margin)) return 1 + margin;
  }
  return undefined;
}

/**
 * μ and L near their estimates, with 0 < μ·I ⪯ diag(p)·`least`·diag(p) and diag(p)·`most`·diag(p) ⪯ L·I.
 * Each is proved by a Cholesky factorisation, and widened by its error and that of forming the matrix.
 * Undefined when `least` cannot be told from a singular matrix.
 */
export function proveSpectrum(
  least: Matrix,
  most: Matrix,
  p: Float64Array,
  estimate: Spectrum,
  backend: Backend,
): Spectrum | undefined {
  const n = p.length;
  const rounding = 2 * (n + 8) * Number.EPSILON;
  const above = prepareFactorisation(least, backend, p).attempt;
  const down = widen(n, (factor) => above(-estimate.mu / factor));
  const below = prepareFactorisation(most, backend, p, -1).attempt;
  const up = widen(n, (factor) => below(estimate.lipschitz * factor));
  if (!down || !up) return undefined;
  const trace = diagonalOf(most).reduce((sum, entry, i) => sum + p[i] * entry * p[i], 0);
  const mu = estimate.mu / down - rounding * trace;
  return mu > 0 ? { mu, lipschitz: estimate.lipschitz * up * (1 + n * rounding) } : undefined;
}
