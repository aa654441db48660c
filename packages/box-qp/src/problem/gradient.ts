import type { Backend } from '@kmpc/core';
import { transpose } from '@kmpc/linalg';
import { createSparseMap } from '@kmpc/linalg/internal';
import type { CheckedProblem } from './checked.js';

/** The slope of the cost without its soft rows. */
export interface Slope {
  readonly flops: number;
  apply(x: Float64Array, linear: Float64Array, out: Float64Array): void;
}

/** H·x + g, or with a root Lᵀ·(L·x + q), whose rounding does not grow with the condition number. */
export function createSlope({ n, hessian, root }: CheckedProblem, backend: Backend): Slope {
  if (!root) return createSparseMap(hessian, backend);
  const [forward, backward] = [root, transpose(root)].map((each) => createSparseMap(each, backend));
  const [residual, zero] = [new Float64Array(n), new Float64Array(n)];
  return {
    flops: forward.flops + backward.flops,
    apply(x, linear, out) {
      forward.apply(x, linear, residual);
      backward.apply(residual, zero, out);
    },
  };
}
