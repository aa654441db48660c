import type { MatrixLike, VectorLike } from './arrays.js';
import type { CUnit, SolverCode } from './c-unit.js';
import type { SolverRecipe } from './released.js';
import type { SolveStatus } from './status.js';
import type { StructuredQp, StructuredSolver } from './structured.js';
import type { Spec } from './validation/options.js';

/** `lower ≤ x ≤ upper`. A bound of 1e20 or more in size is no bound, and needs a positive definite Hessian. */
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
  /**
   * From a controller: the same problem without slacks. A solver that takes it returns `structured`.
   * It is not enumerable, so a changed copy of the problem does not carry it.
   */
  readonly structure?: StructuredQp;
}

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
  /** A bound on the distance to the minimiser. Infinity unless solved, or where the minimiser is not unique. */
  readonly errorBound?: number;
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
  /** The name and options that build this solver again. A certificate's hash covers them. */
  readonly spec?: Spec;
  /** Present when the solver took the problem's `structure`. The certificate is then that of this solve. */
  readonly structured?: StructuredSolver;
  /** Adds `static px_status px_solve(px_call *call)` to an export. */
  emitC?(c: CUnit): SolverCode | undefined;
  /** @deprecated A solver writes its own C, in `emitC`. */
  readonly recipe?: SolverRecipe;
}

export type Backend = 'simd' | 'plain';
