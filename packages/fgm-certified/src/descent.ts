import { createAffineMap } from '@kmpc/linalg';
import { type KernelModule, loadKernels, packStrips, roundUp } from '@kmpc/linalg/internal';
import type { Design } from './design.js';
import { wasmBase64 } from './generated/wasm.js';

/** Iterates x⁺ = clip(M·v + offset) from `x`, which becomes the result. Returns the steps taken. */
export type Descend = (
  offset: Float64Array,
  lower: Float64Array,
  upper: Float64Array,
  x: Float64Array,
) => number;

const module: KernelModule<{ descend(...addressAndCounts: number[]): number }> = loadKernels(wasmBase64);

/** The operations of the SIMD loop, padding included. The plain twin does no more. */
export function descentFlops({ steps, recipe }: Design): number {
  const n = recipe.stepSize.length;
  const size = roundUp(n, 2);
  return steps * (2 * size * n + 3 * size + (recipe.earlyStop ? 4 * size + 1 : 0));
}

export function createPlainDescent({ steps, recipe }: Design): Descend {
  const { earlyStop, momentum, stopThreshold } = recipe;
  const weight = recipe.preconditioner.map((p) => 1 / p);
  const n = weight.length;
  const step = createAffineMap(recipe.stepMatrix, 'plain');
  const v = new Float64Array(n);
  const next = new Float64Array(n);
  return (offset, lower, upper, x) => {
    v.set(x);
    for (let k = 1; k <= steps; k++) {
      step.apply(v, offset, next);
      // The first step has no momentum: it is what makes the bound independent of the gradient.
      const beta = k === 1 ? 0 : momentum;
      let moved = 0;
      for (let i = 0; i < n; i++) {
        const clipped = Math.min(Math.max(next[i], lower[i]), upper[i]);
        if (earlyStop) {
          const move = (v[i] - clipped) * weight[i];
          moved += move * move;
        }
        v[i] = clipped + beta * (clipped - x[i]);
        x[i] = clipped;
      }
      if (earlyStop && moved <= stopThreshold) return k;
    }
    return steps;
  };
}

/** Lays the problem out as `assembly/index.ts` describes. Undefined without WebAssembly SIMD. */
export function createSimdDescent({ steps, recipe }: Design): Descend | undefined {
  const n = recipe.stepSize.length;
  const size = roundUp(n, 2);
  const constants = new Float64Array(size * n + size + 2);
  constants.set(packStrips(recipe.stepMatrix));
  constants.set(
    recipe.preconditioner.map((p) => 1 / p),
    size * n,
  );
  constants.set([recipe.momentum, recipe.stopThreshold], size * n + size);

  const workspace = module.borrow(constants, 6 * size);
  if (!workspace) return undefined;
  const { heap, base, claim } = workspace;
  const { descend } = workspace.kernels;
  const [offsetAt, lowerAt, upperAt, xAt] = [0, 1, 2, 3].map((index) => constants.length + index * size);
  const earlyStop = recipe.earlyStop ? 1 : 0;
  return (offset, lower, upper, x) => {
    claim();
    heap.set(offset, offsetAt);
    heap.set(lower, lowerAt);
    heap.set(upper, upperAt);
    heap.set(x, xAt);
    const taken = descend(base, n, size, steps, earlyStop);
    for (let i = 0; i < n; i++) x[i] = heap[xAt + i];
    return taken;
  };
}
