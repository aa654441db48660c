import type { Backend } from '@kmpc/core';
import { transpose } from '@kmpc/linalg';
import { createSparseMap } from '@kmpc/linalg/internal';
import type { CheckedProblem } from './checked.js';

/** Evaluates the gradient of the cost without its soft rows. */
export interface GradientMap {
  readonly flops: number;
  apply(x: Float64Array, linear: Float64Array, out: Float64Array): void;
}

/** H·x + g, or with a Cholesky factor Lᵀ·(L·x + q), which loses half as many digits. */
export function createGradientMap({ n, hessian, factor }: CheckedProblem, backend: Backend): GradientMap {
  if (!factor) return createSparseMap(hessian, backend);
  const [forward, backward] = [factor, transpose(factor)].map((each) => createSparseMap(each, backend));
  const [residual, zero] = [new Float64Array(n), new Float64Array(n)];
  return {
    flops: forward.flops + backward.flops,
    apply(x, linear, out) {
      forward.apply(x, linear, residual);
      backward.apply(residual, zero, out);
    },
  };
}
