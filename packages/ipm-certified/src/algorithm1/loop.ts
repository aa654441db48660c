export interface PathSettings {
  readonly iterations: number;
  readonly tolerance: number;
  readonly earlyStop: boolean;
}

/**
 * Minimises ½zᵀ·diag(f)·H·diag(f)·z + 2·startᵀz on the unit box, where ‖start‖∞ ≤ 1/√(n + 1).
 * Writes z. Returns the iterations taken, negated if a factorisation broke down.
 */
export type FollowPath = (f: Float64Array, start: Float64Array, z: Float64Array, depth: Depth) => number;

export interface Depth {
  /** The path is followed down to this τ, and no further. */
  tau: number;
  /** The duality gap that was reached. */
  gap: number;
}
