// Bounds a solution's distance from the optimum using the solution alone, so that the bound holds
// whatever went on inside the solver.
import type { Backend } from '@kmpc/core';
import { createAffineMap } from '@kmpc/linalg';
import type { CheckedProblem } from '../problem/checked.js';

/** More than every underflow in one assessment can add up to. */
const UNDERFLOW = 1e-290;

/** A box, a gradient and a candidate solution, in the caller's units. */
interface Candidate {
  readonly gradient: Float64Array;
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  readonly solution: Float64Array;
}

export interface Assessment {
  /** H·x + g. */
  readonly slope: Float64Array;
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
 * With H ⪰ diag(c), f(x + d) ≥ f(x) + Σ (slope_i·d_i + c_i·d_i²/2). The right side separates, so its
 * least value on the box is a sum of one-dimensional minima, and that is a lower bound on f*.
 */
export function createAssessor(
  { hessian, roots }: Pick<CheckedProblem, 'hessian' | 'roots'>,
  curvature: Float64Array,
  backend: Backend,
): Assessor {
  const n = roots.length;
  const slopeMap = createAffineMap(hessian, backend);
  const halfCurvature = curvature.map((c) => c / 2);
  // Twice the textbook error of a sum of n + 4 products.
  const rounding = (n + 4) * Number.EPSILON;
  const widening = 1 + 2 * rounding;
  const result: Assessment = { slope: new Float64Array(n), objective: 0.5, gap: 0.5, objectiveBound: 0.5 };

  function assess({ gradient, lower, upper, solution }: Candidate): Assessment {
    const { slope } = result;
    slopeMap.apply(solution, gradient, slope);
    let size = 0;
    for (let i = 0; i < n; i++) size += roots[i] * Math.abs(solution[i]);
    let twiceObjective = 0;
    let objectiveError = 0;
    // A sum that began at a named constant would be boxed in each turn of the loop.
    let gap = 0;
    for (let i = 0; i < n; i++) {
      const x = solution[i];
      const error = rounding * (roots[i] * size + Math.abs(gradient[i]));
      twiceObjective += x * (slope[i] + gradient[i]);
      objectiveError += Math.abs(x) * error;
      const pullDown = Math.max(error + slope[i], 0);
      const pullUp = Math.max(error - slope[i], 0);
      let down = x - lower[i];
      let up = upper[i] - x;
      if (curvature[i] > 0) {
        down = Math.min(down, pullDown / curvature[i]);
        up = Math.min(up, pullUp / curvature[i]);
      }
      gap += Math.max(down * (pullDown - halfCurvature[i] * down), up * (pullUp - halfCurvature[i] * up));
    }
    result.objective = twiceObjective / 2;
    result.gap = gap * widening + UNDERFLOW;
    result.objectiveBound = result.gap + objectiveError;
    return result;
  }

  return { flops: slopeMap.flops + 21 * n + 2 * curvature.filter((c) => c > 0).length + 4, assess };
}
