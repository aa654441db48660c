// The proofs that a problem has no solution. As τ goes to 0, z or x tends to a ray, but for a quadratic objective only
// as √τ does. So each is first projected onto the equations that it should meet.

import { addProducts, clearSum, createSum, TERM_FLOPS } from './accurate-sum.js';
import { doubles } from './arrays.js';
import type { Embedding, ScaledQp } from './embedding.js';
import { DUAL_REGULARISATION, NO_WEIGHT, PRIMAL_REGULARISATION, type ReducedSystem } from './kkt/reduced.js';
import type { QpResult } from './types.js';

/**
 * A sum that should be zero may keep this share of its terms' sizes. So a ray is exact for matrices whose entries
 * differ from the user's by at most this share, whatever the units.
 */
const RAY_ERROR = 2e-14;
/** An entry below this share of the largest is what the projection left of a zero. */
const NOISE = 1e-12;
/** What the ray shows must exceed this share of its terms' sizes, so that errors of that kind cannot explain it. */
const LEAST_MARGIN = 1e-9;
/** The second takes out most of the first one's rounding. */
const PROJECTIONS = 2;
/**
 * A side is active if its multiplier is this many times its slack, and inactive if its slack is. Where both vanish
 * together, a ray must hold either way: its multiplier is zero, and its direction runs along the side.
 */
const CLEAR_RATIO = 1e3;

export interface Rays {
  readonly flops: number;
  /**
   * `infeasible`: the ray's multipliers show that no point within the bounds meets the rows to the tolerance.
   * `unbounded`: the objective falls along the ray's direction by more than the tolerance, and no side stops it.
   * It overwrites the factor.
   */
  find(): 'infeasible' | 'unbounded' | 'undecided';
}

export function createRays(
  { matrix, scale, gradient, lower, upper }: ScaledQp,
  embedding: Embedding,
  reduced: ReducedSystem,
  tolerance: number,
  ray: QpResult['ray'],
): Rays {
  const { n, size, start, middle, index, value } = matrix;
  const { capacity, data, point, slack } = embedding;
  const [projected, correction] = [doubles(capacity), doubles(capacity)];
  const candidate = doubles(size);
  const sum = createSum();

  /** Takes the iterate's x towards H·x = 0 and G·x = 0, or its z towards Gᵀz = 0, without the inactive sides. */
  function project(isDirection: boolean): void {
    const { firstInequality, end } = embedding;
    const from = isDirection ? 0 : n;
    const to = isDirection ? n : end;
    const ratio = embedding.primalScale / embedding.dualScale;
    const threshold = isDirection ? ratio * CLEAR_RATIO : ratio / CLEAR_RATIO;
    const diagonal = correction;
    for (let j = 0; j < end; j++) {
      const isDropped = j >= firstInequality && slack[j] > threshold * point[j];
      projected[j] = j >= from && j < to && !isDropped ? point[j] : 0;
      diagonal[j] =
        j < n ? PRIMAL_REGULARISATION / ratio : isDropped ? 1 / NO_WEIGHT : DUAL_REGULARISATION * ratio;
    }
    reduced.factor(diagonal);
    for (let pass = 0; pass < PROJECTIONS; pass++) {
      embedding.multiply(projected, correction);
      reduced.solve(correction);
      for (let j = from; j < to; j++) projected[j] -= correction[j];
    }
  }

  /** Zeroes the candidate's entries that point at the wrong kind of side, and then those that are noise. */
  function clean(from: number, to: number, needsOpenSide: boolean): void {
    let largest = 0;
    for (let i = from; i < to; i++) {
      const isOpen = candidate[i] > 0 ? upper[i] === Infinity : lower[i] === -Infinity;
      if (isOpen !== needsOpenSide) candidate[i] = 0;
      largest = Math.max(largest, Math.abs(candidate[i]));
    }
    for (let i = from; i < to; i++) if (Math.abs(candidate[i]) < NOISE * largest) candidate[i] = 0;
  }

  /** Sums entries of the KKT matrix times the candidate, and rounds to zero what is within the ray's error. */
  function sumRow(from: number, to: number): void {
    clearSum(sum);
    addProducts(sum, value, candidate, from, to, index);
    if (Math.abs(sum.value) < RAY_ERROR * sum.magnitude) sum.value = 0;
  }

  function isInfeasible(): boolean {
    project(false);
    embedding.netMultipliers(projected, candidate);
    clean(n, size, false);
    // The bounds' multipliers cancel what the rows leave. One on an open side makes the total infinite.
    for (let i = 0; i < n; i++) {
      sumRow(middle[i], start[i + 1]);
      candidate[i] = 0 - sum.value;
    }
    let total = 0;
    let largest = 0;
    for (let i = 0; i < size; i++) {
      if (candidate[i] === 0) continue;
      const term = candidate[i] * (candidate[i] > 0 ? upper[i] : lower[i]);
      const weight = Math.abs(candidate[i]);
      total += term + LEAST_MARGIN * Math.abs(term);
      if (i >= n) total += weight * (tolerance * scale[i] + LEAST_MARGIN * embedding.primalScale);
      largest = Math.max(largest, i < n ? weight / scale[i] : weight * scale[i]);
    }
    if (!(total < 0)) return false;
    for (let i = 0; i < n; i++) ray.bounds[i] = candidate[i] / scale[i] / largest;
    for (let i = n; i < size; i++) ray.constraints[i - n] = (candidate[i] * scale[i]) / largest;
    return true;
  }

  function hasDescentRay(): boolean {
    project(true);
    for (let i = 0; i < n; i++) candidate[i] = projected[i];
    clean(0, n, true);
    let total = 0;
    let largest = 0;
    for (let i = 0; i < n; i++) {
      const term = gradient[i] * candidate[i];
      const entry = Math.abs(candidate[i]) * scale[i];
      total += term + LEAST_MARGIN * Math.abs(term) + tolerance * entry;
      largest = Math.max(largest, entry);
    }
    if (!(total < 0)) return false;
    for (let i = 0; i < size; i++) {
      sumRow(start[i], i < n ? middle[i] : start[i + 1]);
      const isOpen = sum.value > 0 ? upper[i] === Infinity : sum.value < 0 && lower[i] === -Infinity;
      if (sum.value !== 0 && (i < n || !isOpen)) return false;
    }
    for (let i = 0; i < n; i++) ray.direction[i] = (candidate[i] * scale[i]) / largest;
    return true;
  }

  /** κ is at most −gᵀx − hᵀz, so the larger of the two says which ray to look for. */
  function find(): ReturnType<Rays['find']> {
    let descent = 0;
    let contradiction = 0;
    for (let j = 0; j < n; j++) descent -= data[j] * point[j];
    for (let j = n, { end } = embedding; j < end; j++) contradiction += data[j] * point[j];
    if (descent > Math.max(contradiction, 0)) return hasDescentRay() ? 'unbounded' : 'undecided';
    return isInfeasible() ? 'infeasible' : 'undecided';
  }

  const projectionFlops =
    reduced.factorFlops + PROJECTIONS * (embedding.multiplyFlops + reduced.solveFlops + capacity);
  return { flops: projectionFlops + TERM_FLOPS * (value.length + size) + 6 * capacity + 14 * size + 2, find };
}
