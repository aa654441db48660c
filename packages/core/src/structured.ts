// A controller's problem in the form that keeps its structure and its digits:
//
//     minimise ½‖root·x + residual‖² + Σⱼ weightⱼ/2·dist²(rowⱼ·x, [rowLowerⱼ, rowUpperⱼ])
//     on lower ≤ x ≤ upper, and |x[k + moveSize] − x[k]| ≤ rateLimit[k % moveSize]
import type { Matrix } from './arrays.js';
import { KmpcError } from './errors.js';
import type { SolveStatus } from './status.js';

export interface SoftRows {
  /** Sample after sample, so it is causal, and block Toeplitz unless moves are blocked. */
  readonly matrix: Matrix;
  readonly weights: Float64Array;
  /** The rows of one sample. */
  readonly blockRows: number;
}

/** What is fixed at set-up. x is the moves, of which the first is applied. */
export interface StructuredQp {
  /** The Hessian's Cholesky factor, lower triangular. Working with it loses half as many digits as working with the Hessian. */
  readonly root: Matrix;
  /** rootᵀ·root. */
  readonly hessian: Matrix;
  /** Every call's box lies within these, which may be infinite. */
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  /** No call's box is wider than this. */
  readonly width: Float64Array;
  readonly moveSize: number;
  /** For a warm start: the variable of the last plan that covers each variable's time. */
  readonly successor: Int32Array;
  /** One for each input. */
  readonly rateLimit?: Float64Array;
  readonly softRows?: SoftRows;
  /**
   * Each call brings its own Cholesky factor and soft rows. `hessian` is then a positive definite lower bound on
   * every call's, and the soft rows' matrix shows only which entries can differ from zero.
   */
  readonly varying?: boolean;
}

/**
 * One sample's data. Nothing is NaN, and only a bound or a row's limit can be infinite. Under a rate
 * limit, each move's box holds that of the move before, and passes it by at most the limit.
 */
export interface StructuredCall
  extends Readonly<Record<'residual' | 'lower' | 'upper' | 'rowLower' | 'rowUpper', Float64Array>> {
  /** Of a `varying` problem, row after row. */
  readonly root?: Float64Array;
  readonly rows?: Float64Array;
}

export interface StructuredResult {
  readonly solution: Float64Array;
  readonly status: SolveStatus;
  readonly iterations: number;
  /** When solved, no entry of the first move is further than this from the optimal one. */
  readonly errorBound: number;
}

export interface StructuredSolver {
  /** Never throws and allocates nothing. It leaves the call as it is, and reuses its result. */
  solve(call: StructuredCall): StructuredResult;
  /** The solver's own `solve`. A wrapper that replaces it is given the problem with slacks instead. */
  readonly insteadOf: (gradient: ArrayLike<number>) => unknown;
  /** It reads each call's `root` and `rows`. No other solver is given a `varying` problem. */
  readonly varying?: boolean;
  /** Without a guaranteed accuracy: the largest `errorBound` that a call can have. */
  readonly worstError?: number;
  /** Where the guarantee stops, in sentences for the certificate. */
  readonly conditions?: readonly string[];
}

/** For a solver that cannot take a `varying` problem. */
export function needsFixedHessian(): KmpcError {
  const message = 'this solver needs a fixed Hessian, and a nonlinear predictor gives a new one each sample';
  return new KmpcError('varying-hessian', message, [], 'use solver ipm or auto');
}
