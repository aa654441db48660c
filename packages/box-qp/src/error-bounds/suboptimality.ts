// Bounds a solution's distance from the optimum using the solution alone, so that the bound holds
// whatever went on inside the solver.
import type { Backend } from '@kmpc/core';
import { createAffineMap } from '@kmpc/linalg';
import type { CheckedProblem } from '../problem/checked.js';
import { UNSET_DOUBLE } from '../unset.js';

/** More than every underflow in one assessment can add up to. */
const UNDERFLOW = 1e-290;

/** A box, the cost's linear term and a candidate solution, in the caller's units. */
interface Candidate {
  readonly linear: Float64Array;
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  readonly solution: Float64Array;
}

export interface Assessment {
  /** H·x + g. */
  readonly gradient: Float64Array;
  objective: number;
  /** At least f(x) − f*. */
  gap: number;
  /** At least `objective` − f*: the gap and the rounding of `objective`. */
  objectiveBound: number;
}

export interface Assessor {
  readonly flops: number;
  /** Returns the same object each time. */
  assess(candidate: Candidate): Assessment;
}

/**
 * With H ⪰ diag(c), f(x + d) ≥ f(x) + Σ (∇f(x)ᵢ·dᵢ + cᵢ·dᵢ²/2). The right side separates, so its
 * least value on the box is a sum of one-dimensional minima, and that is a lower bound on f*.
 */
export function createAssessor(
  { hessian, sqrtDiagonal }: Pick<CheckedProblem, 'hessian' | 'sqrtDiagonal'>,
  curvature: Float64Array,
  backend: Backend,
): Assessor {
  const n = sqrtDiagonal.length;
  const gradientMap = createAffineMap(hessian, backend);
  const halfCurvature = curvature.map((c) => c / 2);
  // Twice the textbook error of a sum of n + 4 products.
  const rounding = (n + 4) * Number.EPSILON;
  const widening = 1 + 2 * rounding;
  const result: Assessment = {
    gradient: new Float64Array(n),
    objective: UNSET_DOUBLE,
    gap: UNSET_DOUBLE,
    objectiveBound: UNSET_DOUBLE,
  };

  function assess({ linear, lower, upper, solution }: Candidate): Assessment {
    const { gradient } = result;
    gradientMap.apply(solution, linear, gradient);
    let size = 0;
    for (let i = 0; i < n; i++) size += sqrtDiagonal[i] * Math.abs(solution[i]);
    let twiceObjective = 0;
    let objectiveError = 0;
    // UNDERFLOW is added at the end: V8 would allocate in every turn of a loop whose sum began at a named constant.
    let gap = 0;
    for (let i = 0; i < n; i++) {
      const x = solution[i];
      const error = rounding * (sqrtDiagonal[i] * size + Math.abs(linear[i]));
      twiceObjective += x * (gradient[i] + linear[i]);
      objectiveError += Math.abs(x) * error;
      // The fastest that the cost can fall as this variable goes down, and as it goes up.
      const descentDown = Math.max(error + gradient[i], 0);
      const descentUp = Math.max(error - gradient[i], 0);
      let down = x - lower[i];
      let up = upper[i] - x;
      if (curvature[i] > 0) {
        down = Math.min(down, descentDown / curvature[i]);
        up = Math.min(up, descentUp / curvature[i]);
      }
      gap += Math.max(
        down * (descentDown - halfCurvature[i] * down),
        up * (descentUp - halfCurvature[i] * up),
      );
    }
    result.objective = twiceObjective / 2;
    result.gap = gap * widening + UNDERFLOW;
    result.objectiveBound = result.gap + objectiveError;
    return result;
  }

  return { flops: gradientMap.flops + 21 * n + 2 * curvature.filter((c) => c > 0).length + 4, assess };
}
