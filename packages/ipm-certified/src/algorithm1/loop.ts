// The interface of Algorithm 1's loop, which plain.ts and simd.ts both implement.

export interface LoopSettings {
  readonly iterations: number;
  readonly tolerance: number;
  readonly earlyStop: boolean;
}

/** An object, since a fraction that is passed or returned alone would be allocated. */
export interface LoopEnd {
  /** Given: the path is followed down to this τ, and no further. */
  leastTau: number;
  /** Written: the duality gap that was reached. */
  gap: number;
}

/**
 * Steps 3 to 5 of Algorithm 1. It minimises ½zᵀ·diag(f)·H·diag(f)·z + 2·startᵀz on the unit box, so in the
 * paper's symbols diag(f)·H·diag(f) is 2λH̃, and `start` is λh̃, with ‖start‖∞ ≤ 1/√(n + 1).
 * Writes z. Returns the iterations taken, negated if a factorisation broke down.
 */
export type FollowPath = (f: Float64Array, start: Float64Array, z: Float64Array, end: LoopEnd) => number;
