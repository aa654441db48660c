import type {
  Backend,
  BoxQpSolver,
  SolverGuarantee,
  SolveStatus,
  StructuredCall,
  StructuredSolver,
} from '@kmpc/core';
import type { Assessment } from './error-bounds/suboptimality.js';

/** One solve's checked data. A method writes `solution` alone, and keeps it inside the box. */
export interface Call
  extends Readonly<Record<'lower' | 'upper' | 'rowLower' | 'rowUpper' | 'solution', Float64Array>>,
    Pick<StructuredCall, 'rows'> {
  /** g in ½xᵀHx + gᵀx, or q in ½‖L·x + q‖² where the problem has a Cholesky factor L. */
  readonly linear: Float64Array;
  /** This call's L, row after row, where the problem is `varying`. */
  readonly factor?: Float64Array;
}

export interface Outcome {
  status: SolveStatus;
  iterations: number;
  /** A bound on the Euclidean error of the applied variables. */
  errorBound: number;
}

/** What differs between solvers. */
export interface Method
  extends Pick<BoxQpSolver, 'recipe' | 'reset'>,
    Pick<StructuredSolver, 'worstError' | 'conditions'> {
  readonly backend: Backend;
  readonly guarantee: SolverGuarantee;
  readonly iterations: number;
  /** The most operations that `run` does, together with `verify` where that is called. */
  readonly flops: number;
  /** c, with H ⪰ diag(c). It is positive wherever a bound is infinite. */
  readonly curvature: Float64Array;
  /** Returns the same object each time. */
  run(call: Call): Outcome;
  /** May correct the outcome from an independent assessment of the solution. A controller's solve skips it. */
  verify?(call: Call, assessment: Assessment, outcome: Outcome): void;
}
