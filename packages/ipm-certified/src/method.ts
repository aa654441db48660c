import type { Assessment, Candidate, CheckedProblem, Method } from '@kmpc/box-qp';
import type { Backend, SolveStatus } from '@kmpc/core';
import { createAffineMap } from '@kmpc/linalg';
import type { PathSettings } from './path.js';
import { createPlainPath } from './path-plain.js';
import { createSimdPath, pathFlops } from './path-simd.js';

/** Keeps the reciprocal of the scale finite. */
const LEAST_SCALE = 1e-290;

/**
 * The least scale for each variable's half-width squared: a share of the Hessian's diagonal. The proof
 * allows any scale above ‖h‖∞. A singular Hessian is factored only thanks to the barrier's diagonal,
 * which falls to tolerance/n, so that must stay above the Hessian's rounding errors.
 */
export function scaleFloor({ n, shift, roots }: CheckedProblem, tolerance: number): Float64Array {
  const singular = (2 / Math.sqrt(n + 1)) * ((8 * n * (shift + 4 * n * Number.EPSILON)) / tolerance);
  return roots.map((root) => (shift === 0 ? Number.EPSILON : singular) * root * root);
}

/** Maps each call to the unit box, x = centre + halfWidth∘z, and scales it as the proof requires. */
export function createIpmMethod(problem: CheckedProblem, settings: PathSettings, backend: Backend): Method {
  const { n, roots, curvature } = problem;
  const simdPath = backend === 'simd' ? createSimdPath(problem, settings) : undefined;
  const follow = simdPath ?? createPlainPath(problem, settings).follow;
  const slopeMap = createAffineMap(problem.hessian, backend);
  const [centre, halfWidth, h, f, z] = Array.from({ length: 5 }, () => new Float64Array(n));
  const lambda = 1 / Math.sqrt(n + 1);
  const floor = scaleFloor(problem, settings.tolerance);
  // The gap in the caller's units is the scaled gap times scale/2λ. The iterates drift by rounding.
  const promisePerScale = (settings.tolerance + 8 * n * Math.sqrt(n) * Number.EPSILON) / (2 * lambda);
  const noisePerSize = 8 * (n + 4) * Number.EPSILON;
  const last = { scale: 0.5, brokeDown: false };

  function run({ gradient, lower, upper, solution }: Candidate): number {
    for (let i = 0; i < n; i++) {
      halfWidth[i] = (upper[i] - lower[i]) / 2;
      centre[i] = lower[i] + halfWidth[i];
    }
    slopeMap.apply(centre, gradient, h);
    // A fixed variable gets a zero row and gradient, so it leaves the others alone.
    let largest = 0;
    for (let i = 0; i < n; i++) {
      h[i] *= halfWidth[i];
      largest = Math.max(largest, Math.abs(h[i]), floor[i] * halfWidth[i] * halfWidth[i]);
    }
    const scale = Math.max(largest, LEAST_SCALE);
    const toStart = lambda / scale;
    const toUnit = Math.sqrt(2 * toStart);
    for (let i = 0; i < n; i++) {
      f[i] = halfWidth[i] * toUnit;
      h[i] *= toStart;
    }
    const taken = follow(f, h, z);
    for (let i = 0; i < n; i++) {
      solution[i] = Math.min(Math.max(centre[i] + halfWidth[i] * z[i], lower[i]), upper[i]);
    }
    last.scale = scale;
    last.brokeDown = taken < 0;
    return Math.abs(taken);
  }

  /** Solved means that the measured gap is the promised one, to the objective's rounding on this box. */
  function judge({ gradient }: Candidate, { gap }: Assessment): SolveStatus {
    let size = 0;
    let linear = 0;
    let concave = 0;
    for (let i = 0; i < n; i++) {
      const reach = Math.abs(centre[i]) + halfWidth[i];
      size += roots[i] * reach;
      linear += Math.abs(gradient[i]) * reach;
      concave -= curvature[i] * halfWidth[i] * halfWidth[i];
    }
    const noise = noisePerSize * (2 * size * size + linear) + 4 * concave + 2 * LEAST_SCALE;
    const allowed = promisePerScale * last.scale + noise;
    return !last.brokeDown && Number.isFinite(allowed) && gap <= allowed ? 'solved' : 'numerical-failure';
  }

  return {
    backend: simdPath ? 'simd' : 'plain',
    curvature,
    flops: slopeMap.flops + pathFlops(problem, settings) + 18 * n + 13,
    run,
    judge,
  };
}
