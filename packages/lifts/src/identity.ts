import type { Lift, LiftContext } from '@kmpc/core';
import { requireSize } from './shared.js';

export function createIdentity({ dim, names }: LiftContext): Lift {
  requireSize('the identity lift', dim);
  return {
    liftedDim: dim,
    flops: 0,
    containsState: true,
    names,
    apply(x, out) {
      for (let i = 0; i < dim; i++) out[i] = x[i];
    },
    emitC: (_c, x, out) => `for (int i = 0; i < ${dim}; i++) ${out}[i] = ${x}[i];`,
  };
}
