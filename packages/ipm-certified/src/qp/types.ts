import type { Backend, MatrixLike, SolverCertificate, VectorLike } from '@kmpc/core';

/** Each side is one number for all entries, or a list. It is open if it is missing, infinite, or 1e20 or more in size. */
export interface QpSides {
  readonly lower?: VectorLike;
  readonly upper?: VectorLike;
}

/** Minimise ½xᵀHx + gᵀx on lower ≤ x ≤ upper and constraints.lower ≤ A·x ≤ constraints.upper. */
export interface Qp extends QpSides {
  /** H: symmetric and positive semidefinite. Leave it out for a linear program. */
  readonly hessian?: MatrixLike;
  /** A, and its rows' sides. Equal sides make an equality. */
  readonly constraints?: QpSides & { readonly matrix: MatrixLike };
}

export interface QpOptions {
  /** The most that each residual of a solved problem may be, in your units. Default 1e-6. */
  readonly tolerance?: number;
  /** Adds this share of a residual's largest term to its tolerance. Default 0. */
  readonly relativeTolerance?: number;
  /** Gives up after this many iterations, if the certificate's count is higher. */
  readonly maxIterations?: number;
  /** `false` skips the quick steps and leaves only the short ones, whose count is proved. Default true. */
  readonly longSteps?: boolean;
  /** `'plain'` forces JavaScript. The default, `'simd'`, falls back to it when it must. */
  readonly backend?: Backend;
}

export interface QpMultipliers {
  readonly constraints: Float64Array;
  readonly bounds: Float64Array;
}

export interface QpResult {
  /** `'invalid-input'` comes only from a call of `solve` with bad data, which does not throw. */
  readonly status: 'solved' | 'infeasible' | 'unbounded' | 'undecided' | 'invalid-input';
  /** The best point found. It is finite and within the bounds, and if the problem is unbounded it is feasible. */
  readonly solution: Float64Array;
  /** H·x + g + Aᵀ·constraints + bounds = 0. An entry is positive at an upper side and negative at a lower one. */
  readonly multipliers: QpMultipliers;
  /** ½xᵀHx + gᵀx at `solution`. */
  readonly objective: number;
  /** The largest violation of a row, the largest entry of the multipliers' equation, and the duality gap. */
  readonly residuals: { readonly primal: number; readonly dual: number; readonly gap: number };
  /**
   * If infeasible, `constraints` and `bounds` weigh the sides so that they contradict each other. If unbounded,
   * the objective falls without end along `direction`. The rest is zero.
   */
  readonly ray: QpMultipliers & { readonly direction: Float64Array };
  readonly iterations: number;
}

export interface QpSolver {
  /** The most work of any call, whatever its gradient and sides. */
  readonly certificate: SolverCertificate;
  readonly backend: Backend;
  /**
   * Sides that are given hold for this call alone. It allocates nothing and never throws on data. The result and
   * its arrays are reused, so copy what must outlive the next call.
   */
  solve(gradient: VectorLike, sides?: QpSides & { readonly constraints?: QpSides }): QpResult;
}
