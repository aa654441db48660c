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
  extends Readonly<Record<'linear' | 'lower' | 'upper' | 'rowLower' | 'rowUpper' | 'solution', Float64Array>>,
    Pick<StructuredCall, 'root' | 'rows'> {}

export interface Outcome {
  status: SolveStatus;
  iterations: number;
  /** On the Euclidean error of the applied variables. */
  errorBound: number;
}

/** What differs between solvers. */
export interface Method
  extends Pick<BoxQpSolver, 'recipe' | 'reset'>,
    Pick<StructuredSolver, 'worstError' | 'conditions'> {
  readonly backend: Backend;
  readonly guarantee: SolverGuarantee;
  readonly iterations: number;
  /** The most operations that `run` does, with `judge` where the problem has no root. */
  readonly flops: number;
  /** c, with H ⪰ diag(c). It is positive wherever a bound is infinite. */
  readonly curvature: Float64Array;
  /** Returns the same object each time. */
  run(call: Call): Outcome;
  /** Where the problem has no root, the solution is assessed, and this may then correct the outcome. */
  judge?(call: Call, assessment: Assessment, outcome: Outcome): void;
}
