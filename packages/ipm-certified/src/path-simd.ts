import type { CheckedProblem } from '@kmpc/box-qp';
import { type KernelModule, loadKernels, packPanels, panelLayout } from '@kmpc/linalg/internal';
import { wasmBase64 } from './generated/wasm.js';
import type { FollowPath, PathSettings } from './path.js';
import { shrinkFactor } from './schedule.js';

const module: KernelModule<{ followPath(...addressAndCounts: number[]): number }> = loadKernels(wasmBase64);

/** The operations of the SIMD loop, padding included. The plain twin does no more. */
export function pathFlops(
  { n, diagonalTail }: CheckedProblem,
  { iterations, earlyStop }: PathSettings,
): number {
  const { size, length, solveFlops } = panelLayout(n, diagonalTail);
  const iteration = solveFlops + 22 * size + 1 + (earlyStop ? 8 * size + 8 : 0);
  return 2 * length + 4 * size + iterations * iteration;
}

/** Lays the problem out as `assembly/index.ts` describes. Undefined without WebAssembly SIMD. */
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

  const workspace = module.borrow(constants, 18 * size + 2 * length);
  if (!workspace) return undefined;
  const { heap, base, claim } = workspace;
  const { followPath } = workspace.kernels;
  const fAt = constants.length;
  const startAt = fAt + size;
  const zAt = startAt + size;
  const earlyStop = settings.earlyStop ? 1 : 0;
  return (f, start, z) => {
    claim();
    for (let i = 0; i < n; i++) {
      heap[fAt + position[i]] = f[i];
      heap[startAt + position[i]] = start[i];
    }
    const taken = followPath(base, length, tail, panels, settings.iterations, earlyStop);
    for (let i = 0; i < n; i++) z[i] = heap[zAt + position[i]];
    return taken;
  };
}
