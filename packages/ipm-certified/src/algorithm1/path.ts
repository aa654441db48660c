// The paper's algorithm, for a box alone and a tolerance on the scaled gap. This file scales the problem as the
// proof requires, and plain.ts has the loop.
import { type Call, type CheckedProblem, UNSET_DOUBLE } from '@kmpc/box-qp';
import type { Backend } from '@kmpc/core';
import type { IpmDesign } from '../design.js';
import { LEAST_SCALE, type Path, type PathEnd } from '../path.js';
import type { Presolved } from '../presolve/presolve.js';
import { tauSquaredPerGap } from '../schedule.js';
import type { LoopEnd } from './loop.js';
import { createPlainLoop } from './plain.js';
import { createSimdLoop, loopFlops } from './simd.js';

/**
 * A lower bound on the cost's scale, for each variable's half-width squared: a share of the Hessian's diagonal.
 * The proof allows any scale above ‖h‖∞. A singular Hessian is factored only thanks to the barrier Hessian,
 * which falls to tolerance/n, so that must stay above the Hessian's rounding errors.
 */
export function leastScales({ n, shift, sqrtDiagonal }: CheckedProblem, tolerance: number): Float64Array {
  const singular = (2 / Math.sqrt(n + 1)) * ((8 * n * (shift + 4 * n * Number.EPSILON)) / tolerance);
  return sqrtDiagonal.map((s) => (shift === 0 ? Number.EPSILON : singular) * s * s);
}

/** What rounding may add to the scaled gap: this loop never evaluates the gradient again, so its errors add up. */
export function gapRounding(n: number): number {
  return 8 * n * Math.sqrt(n) * Number.EPSILON;
}

/** Solves on the unit box, with x = centre + halfWidth∘z. */
export function createAlgorithm1(
  problem: CheckedProblem,
  design: IpmDesign,
  { lower, upper, centre, halfWidth, h }: Presolved,
  backend: Backend,
): Path {
  const { n, shift } = problem;
  const { lambda, tolerance } = design;
  const simdLoop = backend === 'simd' ? createSimdLoop(problem, design) : undefined;
  const followPath = simdLoop ?? createPlainLoop(problem, design).followPath;
  const [f, start, z] = Array.from({ length: 3 }, () => new Float64Array(n));
  const scales = leastScales(problem, tolerance);
  // At the least scale, a singular Hessian's path must end at the tolerance, or the factorisation would break down.
  const singularGap = shift > 0 ? tolerance : 0;
  const rounding = gapRounding(n);
  const perGap = tauSquaredPerGap(n);
  const loopEnd: LoopEnd = { leastTau: UNSET_DOUBLE, gap: UNSET_DOUBLE };
  const end: PathEnd = {
    iterations: 0,
    converged: true,
    scale: UNSET_DOUBLE,
    gap: UNSET_DOUBLE,
    stepNorm: 0,
  };

  /** Step 2, and the scaling of step 3: the cost is multiplied by 2λ/‖h‖∞. */
  function scaleCost(): void {
    let largest = 0;
    let least = 0;
    for (let i = 0; i < n; i++) {
      largest = Math.max(largest, Math.abs(h[i]));
      least = Math.max(least, scales[i] * halfWidth[i] * halfWidth[i]);
    }
    const scale = Math.max(largest, least, LEAST_SCALE);
    const toStart = lambda / scale;
    const toUnit = Math.sqrt(2 * toStart);
    for (let i = 0; i < n; i++) {
      f[i] = halfWidth[i] * toUnit;
      start[i] = h[i] * toStart;
    }
    loopEnd.leastTau = Math.sqrt(Math.max(design.leastScaledGap, (singularGap * least) / scale) * perGap);
    end.scale = 0.5 / toStart;
  }

  function run({ solution }: Call): PathEnd {
    scaleCost();
    const taken = followPath(f, start, z, loopEnd);
    for (let i = 0; i < n; i++) {
      solution[i] = Math.min(Math.max(centre[i] + halfWidth[i] * z[i], lower[i]), upper[i]);
    }
    end.iterations = Math.abs(taken);
    end.converged = taken >= 0 && loopEnd.gap <= tolerance;
    end.gap = loopEnd.gap + rounding;
    return end;
  }

  return { backend: simdLoop ? 'simd' : 'plain', flops: loopFlops(problem, design) + 6 * n + 9, run };
}
