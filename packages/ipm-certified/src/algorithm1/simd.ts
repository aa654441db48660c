import type { CheckedProblem } from '@kmpc/box-qp';
import { packPanels, panelLayout } from '@kmpc/linalg/internal';
import { ipmKernels } from '../kernels.js';
import { shrinkFactor } from '../schedule.js';
import type { FollowPath, PathSettings } from './loop.js';

/** The operations of the SIMD loop, padding included. The plain twin does no more. */
export function pathFlops({ n, diagonalTail }: CheckedProblem, { iterations }: PathSettings): number {
  const { size, length, solveFlops } = panelLayout(n, diagonalTail);
  const iteration = solveFlops + 34 * size + 9;
  return 2 * length + 4 * size + 4 * n + iterations * iteration;
}

/** Lays the problem out as `assembly/paper.ts` describes. Undefined without WebAssembly SIMD. */
export function createSimdPath(problem: CheckedProblem, settings: PathSettings): FollowPath | undefined {
  const { n, hessian } = problem;
  const layout = panelLayout(n, problem.diagonalTail);
  const { size, length, position, tail, panels } = layout;
  const constants = new Float64Array(length + 2 * size + 4);
  packPanels(hessian, layout, constants);
  for (let i = 0; i < n; i++) {
    constants[length + position[i]] = hessian.data[i * n + i];
    constants[length + size + position[i]] = 1;
  }
  constants.set([shrinkFactor(n), settings.tolerance, 2 * n - 0.5], length + 2 * size);

  const workspace = ipmKernels.borrow(constants, 4 + 18 * size + 2 * length);
  if (!workspace) return undefined;
  const { heap, base, claim } = workspace;
  const { followPath } = workspace.kernels;
  const fAt = constants.length + 4;
  const startAt = fAt + size;
  const zAt = startAt + size;
  const earlyStop = settings.earlyStop ? 1 : 0;
  return (f, start, z, depth) => {
    claim();
    heap[constants.length] = depth.tau;
    for (let i = 0; i < n; i++) {
      heap[fAt + position[i]] = f[i];
      heap[startAt + position[i]] = start[i];
    }
    const taken = followPath(base, length, tail, panels, settings.iterations, earlyStop);
    let gap = 0;
    for (let i = 0; i < n; i++) {
      const at = zAt + position[i];
      z[i] = heap[at];
      gap += heap[at + size] * heap[at + 3 * size] + heap[at + 2 * size] * heap[at + 4 * size];
    }
    depth.gap = gap;
    return taken;
  };
}
