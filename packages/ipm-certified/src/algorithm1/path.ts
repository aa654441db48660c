// The paper's mode on a plain box: the whole path is one kernel, which never works out the slope again.
import type { Call, CheckedProblem } from '@kmpc/box-qp';
import type { Backend } from '@kmpc/core';
import type { IpmDesign } from '../design.js';
import { LEAST_SCALE, type Path, type PathEnd } from '../path.js';
import type { Frame } from '../presolve/presolve.js';
import { createPlainPath } from './plain.js';
import { createSimdPath, pathFlops } from './simd.js';

/**
 * The least scale for each variable's half-width squared: a share of the Hessian's diagonal. The proof
 * allows any scale above ‖h‖∞. A singular Hessian is factored only thanks to the barrier's diagonal,
 * which falls to tolerance/n, so that must stay above the Hessian's rounding errors.
 */
export function scaleFloor({ n, shift, roots }: CheckedProblem, tolerance: number): Float64Array {
  const singular = (2 / Math.sqrt(n + 1)) * ((8 * n * (shift + 4 * n * Number.EPSILON)) / tolerance);
  return roots.map((root) => (shift === 0 ? Number.EPSILON : singular) * root * root);
}

/** Maps the frame to the unit box, x = centre + halfWidth∘z, and scales it as the proof requires. */
export function createPaperPath(
  problem: CheckedProblem,
  design: IpmDesign,
  frame: Frame,
  backend: Backend,
): Path {
  const { n, shift } = problem;
  const { lambda, tolerance } = design;
  const { lower, upper, centre, halfWidth, h } = frame;
  const simdPath = backend === 'simd' ? createSimdPath(problem, design) : undefined;
  const follow = simdPath ?? createPlainPath(problem, design).follow;
  const [f, start, z] = Array.from({ length: 3 }, () => new Float64Array(n));
  const floor = scaleFloor(problem, tolerance);
  const floorDepth = shift > 0 ? tolerance : 0;
  // The iterates drift by rounding.
  const drift = 8 * n * Math.sqrt(n) * Number.EPSILON;
  const perPair = 0.999 / (2 * n);
  const depth = { tau: 0.5, gap: 0.5 };
  const end: PathEnd = { iterations: 0, sound: true, scale: 0.5, gap: 0.5, wobble: 0 };

  function run({ solution }: Call): PathEnd {
    let largest = 0;
    let least = 0;
    for (let i = 0; i < n; i++) {
      largest = Math.max(largest, Math.abs(h[i]));
      least = Math.max(least, floor[i] * halfWidth[i] * halfWidth[i]);
    }
    const scale = Math.max(largest, least, LEAST_SCALE);
    const toStart = lambda / scale;
    const toUnit = Math.sqrt(2 * toStart);
    for (let i = 0; i < n; i++) {
      f[i] = halfWidth[i] * toUnit;
      start[i] = h[i] * toStart;
    }
    depth.tau = Math.sqrt(Math.max(design.depth, (floorDepth * least) / scale) * perPair);
    const taken = follow(f, start, z, depth);
    for (let i = 0; i < n; i++) {
      solution[i] = Math.min(Math.max(centre[i] + halfWidth[i] * z[i], lower[i]), upper[i]);
    }
    end.iterations = Math.abs(taken);
    end.sound = taken >= 0 && depth.gap <= tolerance;
    end.scale = 0.5 / toStart;
    end.gap = depth.gap + drift;
    return end;
  }

  return { backend: simdPath ? 'simd' : 'plain', flops: pathFlops(problem, design) + 6 * n + 9, run };
}
