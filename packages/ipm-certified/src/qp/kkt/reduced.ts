// Solves [H + δ·I  Gᵀ; G  −W]·v = f for a positive diagonal W. The sides of one bound or row are merged first: a
// bound's weight goes onto the diagonal of H, and a row is one row of the KKT matrix however many sides it has.
import { doubles } from '../arrays.js';
import type { Embedding } from '../embedding.js';
import type { Ldl } from './ldl.js';

/**
 * δ for the variables and for the rows, where x and z are of one size. The factor exists in any order while their
 * product is near the rounding unit. Rows tend to be eliminated first, so theirs is the larger.
 */
export const PRIMAL_REGULARISATION = 1e-10;
export const DUAL_REGULARISATION = 1e-8;
/** The weight of a row with no side. It is too small to reach any sum. */
export const NO_WEIGHT = 1e-100;

export interface ReducedSystem {
  readonly factorFlops: number;
  readonly solveFlops: number;
  /** `diagonal` holds δ for each variable, and then W. */
  factor(diagonal: Float64Array): void;
  /** In place. */
  solve(vector: Float64Array): void;
}

export function createReducedSystem(embedding: Embedding, ldl: Ldl, size: number): ReducedSystem {
  const vector = (): Float64Array => doubles(size);
  const work = {
    weight: doubles(embedding.capacity),
    added: vector(),
    least: vector(),
    merged: vector(),
    right: vector(),
  };

  function factor(diagonal: Float64Array): void {
    const { n, end, source } = embedding;
    const { weight, added, least } = work;
    for (let i = 0; i < size; i++) added[i] = i < n ? diagonal[i] : NO_WEIGHT;
    for (let j = n; j < end; j++) {
      weight[j] = 1 / diagonal[j];
      added[source[j]] += weight[j];
    }
    for (let i = 0; i < size; i++) {
      if (i >= n) added[i] = -1 / added[i];
      // Elimination only moves a pivot away from zero. Half leaves room for rounding.
      least[i] = added[i] / 2;
    }
    ldl.factor(added, least);
  }

  function solve(f: Float64Array): void {
    const { weight, added, merged, right } = work;
    const { end, n, source, sign } = embedding;
    for (let i = 0; i < size; i++) merged[i] = 0;
    for (let j = n; j < end; j++) merged[source[j]] += sign[j] * weight[j] * f[j];
    for (let i = 0; i < n; i++) right[i] = f[i] + merged[i];
    for (let i = n; i < size; i++) right[i] = -added[i] * merged[i];
    ldl.solve(right);
    for (let i = 0; i < n; i++) f[i] = right[i];
    // The rows' multipliers give A·x without a product.
    for (let i = n; i < size; i++) right[i] = -added[i] * (right[i] + merged[i]);
    for (let j = n; j < end; j++) f[j] = weight[j] * (sign[j] * right[source[j]] - f[j]);
  }

  return {
    factorFlops: ldl.factorFlops + 6 * size,
    solveFlops: ldl.solveFlops + 15 * size,
    factor,
    solve,
  };
}
