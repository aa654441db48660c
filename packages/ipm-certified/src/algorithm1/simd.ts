import type { CheckedProblem } from '@kmpc/box-qp';
import { packPanels, panelLayout } from '@kmpc/linalg/internal';
import { ipmKernels } from '../kernels.js';
import { proximityCoefficient, shrinkFactor } from '../schedule.js';
import type { FollowPath, LoopSettings } from './loop.js';

/** The kernel's scalars come in two blocks of this many doubles: its constants, and then its argument. */
const SCALARS = 4;
/** Its vectors, which its two sets of panels follow. */
const VECTORS = 18;

/** The operations of the SIMD loop, padding included. The plain loop does no more. */
export function loopFlops({ n, diagonalTail }: CheckedProblem, { iterations }: LoopSettings): number {
  const { size, length, solveFlops } = panelLayout(n, diagonalTail);
  const iteration = solveFlops + 34 * size + 9;
  return 2 * length + 4 * size + 4 * n + iterations * iteration;
}

/** Lays the problem out as `assembly/algorithm1.ts` describes. Undefined without WebAssembly SIMD. */
export function createSimdLoop(problem: CheckedProblem, settings: LoopSettings): FollowPath | undefined {
  const { n, hessian } = problem;
  const layout = panelLayout(n, problem.diagonalTail);
  const { size, length, position, tail, panels } = layout;
  const constants = new Float64Array(length + 2 * size + SCALARS);
  packPanels(hessian, layout, constants);
  for (let i = 0; i < n; i++) {
    constants[length + position[i]] = hessian.data[i * n + i];
    constants[length + size + position[i]] = 1;
  }
  constants.set([shrinkFactor(n), settings.tolerance, proximityCoefficient(n)], length + 2 * size);

  const workspace = ipmKernels.borrow(constants, SCALARS + VECTORS * size + 2 * length);
  if (!workspace) return undefined;
  const { heap, base, claim } = workspace;
  const { followPath } = workspace.kernels;
  const fAt = constants.length + SCALARS;
  const startAt = fAt + size;
  const zAt = startAt + size;
  const earlyStop = settings.earlyStop ? 1 : 0;
  return (f, start, z, end) => {
    claim();
    heap[constants.length] = end.leastTau;
    for (let i = 0; i < n; i++) {
      heap[fAt + position[i]] = f[i];
      heap[startAt + position[i]] = start[i];
    }
    const taken = followPath(base, length, tail, panels, settings.iterations, earlyStop);
    let gap = 0;
    for (let i = 0; i < n; i++) {
      const at = zAt + position[i];
      z[i] = heap[at];
      // γ, θ, α and ω follow z.
      gap += heap[at + size] * heap[at + 3 * size] + heap[at + 2 * size] * heap[at + 4 * size];
    }
    end.gap = gap;
    return taken;
  };
}
