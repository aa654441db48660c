// The schedule of τ, and the iteration bound that follows from it. n counts pairs of bounds.
import { describeValue, KmpcError, type OptionDeclaration, resolveOptions } from '@kmpc/core';

/** The ε of the paper's example. */
export const DEFAULT_TOLERANCE = 1e-6;
/** Below this, rounding in the iterates is as large as the gap that was asked for. */
export const LEAST_TOLERANCE = 1e-12;
/** The last τ aims this far below the gap that is wanted, so that rounding does not leave the gap just above it. */
const GAP_MARGIN = 0.999;

export const TOLERANCE: OptionDeclaration = {
  type: 'number',
  min: LEAST_TOLERANCE,
  max: 1,
  description: 'the duality gap of the scaled problem; 1e-6 unless an accuracy is given',
};

/** 1 − η: the factor by which τ falls in each iteration. */
export function shrinkFactor(n: number): number {
  return Math.sqrt(2 * n) / (Math.sqrt(2 * n) + Math.SQRT2 - 1);
}

/**
 * A full Newton step is safe while the proximity ‖τ − β‖/τ is at most 1/√2. Squared, that is
 * c·τ² − 2τ·Σβ + Σβ² ≤ 0 with this c, so the least safe τ is Σβ²/(Σβ + √((Σβ)² − c·Σβ²)).
 */
export function proximityCoefficient(n: number): number {
  return 2 * n - 0.5;
}

/** A full Newton step leaves a gap of at most 2n·τ², so a gap is reached at τ² = gap·this. */
export function tauSquaredPerGap(n: number): number {
  return GAP_MARGIN / (2 * n);
}

/** The paper's count for `n` pairs of bounds, at any gap. */
export function countTo(n: number, gap: number): number {
  return Math.ceil(Math.log((2 * n) / gap) / (-2 * Math.log(shrinkFactor(n)))) + 1;
}

/**
 * The iterations that bring the scaled duality gap of any problem of `n` variables to `tolerance`.
 * @example
 * iterationCount(40, 1e-6); // 202
 * @throws {KmpcError} `invalid-option` unless n is a positive whole number and 1e-12 ≤ tolerance ≤ 1.
 */
export function iterationCount(n: number, tolerance = 1e-6): number {
  if (!Number.isInteger(n) || n < 1) {
    throw new KmpcError('invalid-option', `n is ${describeValue(n)}, expected a whole number of at least 1`);
  }
  resolveOptions({ tolerance: TOLERANCE }, { tolerance });
  return countTo(n, tolerance);
}
