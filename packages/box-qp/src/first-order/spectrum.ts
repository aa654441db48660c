// Extreme eigenvalues: estimated by Lanczos's method in a few products, then proved by one factorisation.
import { type Backend, createRandom, type Matrix } from '@kmpc/core';
import { prepareFactorisation } from '@kmpc/linalg/internal';

const MOST_STEPS = 48;
const LARGE = 2 * MOST_STEPS;
/** What an estimate is first widened by. */
const MARGIN = 5e-4;
const LARGE_MARGIN = 0.015;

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
function largestOfTridiagonal(diagonal: number[], beside: number[]): number {
  let low = Math.max(...diagonal);
  let high = low + 2 * Math.max(...beside);
  while (high > low * (1 + 1e-6) && low > 0) {
    const middle = (low + high) / 2;
    let pivot = 1;
    for (let k = 0; k < diagonal.length && pivot > 0; k++)
      pivot = middle - diagonal[k] - (beside[k] / pivot) * beside[k];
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
  const beside: number[] = [];
  let earlier = 0;
  for (let k = 0; k < Math.min(n + (n >> 1), MOST_STEPS); k++) {
    const size = Math.sqrt(dot(next, 0, next, n));
    if (k > 0 && !(size > 1e-9 * diagonal[0])) break;
    [last, v, next] = [v, next, last];
    for (let i = 0; i < n; i++) next[i] = v[i] /= size;
    apply(next);
    const along = dot(next, 0, v, n);
    for (let i = 0; i < n; i++) next[i] -= along * v[i] + size * last[i];
    diagonal.push(along);
    beside.push(k > 0 ? size : 0);
    // A large matrix's products are dear, and its estimate is widened anyway.
    if (n <= LARGE || k % 8 < 7) continue;
    const estimate = largestOfTridiagonal(diagonal, beside);
    if (estimate < earlier * (1 + LARGE_MARGIN / 4)) break;
    earlier = estimate;
  }
  // On a grid, so that the last bits of a factorisation do not change a design.
  return 2 ** (Math.ceil(4096 * Math.log2(largestOfTridiagonal(diagonal, beside)) - 0.01) / 4096);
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
  function forward(x: Float64Array): void {
    for (let i = 0; i < n; i++) x[i] = (x[i] - dot(data, i * n, x, i)) / data[i * n + i];
  }
  function backward(x: Float64Array): void {
    for (let i = n - 1; i >= 0; i--) {
      const known = x[i] / data[i * n + i];
      for (let j = 0; j < i; j++) x[j] -= data[i * n + j] * known;
      x[i] = known;
    }
  }
  return {
    least(p) {
      const ratios = jacobi.map((each, i) => each / p[i]);
      const inverse: Operator = (x) => {
        scale(x, ratios);
        forward(x);
        backward(x);
        scale(x, ratios);
      };
      return 1 / lanczos(n, inverse);
    },
    ratio(other) {
      const multiply = multiplyBy(other);
      return lanczos(n, (x) => {
        backward(x);
        scale(x, jacobi);
        multiply(x);
        scale(x, jacobi);
        forward(x);
      });
    },
  };
}

/** The first factor by which an estimate can be widened so that it `holds`. A large matrix's is rougher. */
function widen(n: number, holds: (factor: number) => boolean): number | undefined {
  for (let margin = n > LARGE ? LARGE_MARGIN : MARGIN; margin < 1e3; margin *= 4) {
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
  const doubt = 2 * (n + 8) * Number.EPSILON;
  const above = prepareFactorisation(least, backend, p).attempt;
  const down = widen(n, (factor) => above(-estimate.mu / factor));
  const below = prepareFactorisation(most, backend, p, -1).attempt;
  const up = widen(n, (factor) => below(estimate.lipschitz * factor));
  if (!down || !up) return undefined;
  const trace = diagonalOf(most).reduce((sum, entry, i) => sum + p[i] * entry * p[i], 0);
  const mu = estimate.mu / down - doubt * trace;
  return mu > 0 ? { mu, lipschitz: estimate.lipschitz * up * (1 + n * doubt) } : undefined;
}

export interface Spectrum {
  readonly mu: number;
  readonly lipschitz: number;
}
