import type { Matrix, MatrixLike, VectorLike } from './arrays.js';

/** `lower ≤ x ≤ upper`. Both must be finite, and under 1e20 in size. */
export interface Bounds {
  readonly lower?: VectorLike;
  readonly upper?: VectorLike;
}

/** The fixed part of: minimise ½xᵀHx + gᵀx on a box. The bounds default to −1 and 1. */
export interface BoxQp extends Bounds {
  /** Symmetric and positive semidefinite. */
  readonly hessian: MatrixLike;
  /** How many of the last variables are coupled to the others but not to each other, as slacks are. */
  readonly diagonalTail?: number;
}

export type SolveStatus = 'solved' | 'invalid-input' | 'numerical-failure';

/** A solver reuses this object and its arrays: copy what must outlive the next call. */
export interface BoxQpResult {
  /** Finite and inside the box, whatever the status. */
  readonly solution: Float64Array;
  readonly status: SolveStatus;
  readonly iterations: number;
  /** NaN unless solved. */
  readonly objective: number;
  /** An upper bound on objective − optimum, rounding included. Infinity unless solved. */
  readonly objectiveBound: number;
  /** Non-negative, with `H·x + g − lower + upper = 0`. Zero unless solved. */
  readonly multipliers: { readonly lower: Float64Array; readonly upper: Float64Array };
}

/** The most work that one `solve` does, for any gradient and bounds. */
export interface SolverCertificate {
  readonly iterations: number;
  readonly flops: number;
}

/** What a `'solved'` result is promised to meet. */
export interface SolverGuarantee {
  /** A bound on the distance to the minimiser, in the variables' units. */
  readonly accuracy?: number;
  /** A bound on the duality gap of the problem scaled to the unit box and a unit gradient. */
  readonly tolerance?: number;
}

/** The constants of a built-in method, from which it can be written out in another language. */
export type SolverRecipe =
  | {
      readonly method: 'interior-point';
      readonly earlyStop: boolean;
      readonly tolerance: number;
      /** 1 − η: the factor by which τ falls in each iteration. */
      readonly shrink: number;
      /** The cost is scaled by the largest of ‖h‖∞ and scaleFloor∘halfWidth². */
      readonly scaleFloor: Float64Array;
    }
  | {
      readonly method: 'fast-gradient';
      readonly earlyStop: boolean;
      readonly warmStart: boolean;
      /** p, with μ·I ⪯ diag(p)·H·diag(p) ⪯ L·I. */
      readonly preconditioner: Float64Array;
      readonly mu: number;
      readonly lipschitz: number;
      /** One step is x⁺ = clip(stepMatrix·v − stepSize∘g), v⁺ = x⁺ + momentum·(x⁺ − x). */
      readonly stepMatrix: Matrix;
      readonly stepSize: Float64Array;
      readonly momentum: number;
      /** The distance to the minimiser that the count proves; the rest of `accuracy` is for rounding. */
      readonly exactAccuracy: number;
      /** An early stop is sound once Σ((v − x⁺)/p)² is at most this. */
      readonly stopThreshold: number;
    };

export interface BoxQpSolver {
  readonly name?: string;
  readonly certificate: SolverCertificate;
  /** Never throws on data and allocates nothing. `bounds` hold for this call alone. */
  solve(gradient: ArrayLike<number>, bounds?: Bounds): BoxQpResult;
  /** Forgets the warm start, if there is one. */
  reset?(): void;
  readonly guarantee?: SolverGuarantee;
  /** WebAssembly SIMD, or the plain JavaScript twin. */
  readonly backend?: Backend;
  readonly recipe?: SolverRecipe;
}

export type Backend = 'simd' | 'plain';
