import {
  createRandom,
  LIBRARY_CALL_FLOPS,
  type Lift,
  type LiftContext,
  numberedNames,
  readMatrix,
  readVector,
  standardNormal,
} from '@kmpc/core';
import { createStandardiser, requireSize } from './shared.js';

interface FourierOptions {
  readonly count: number;
  readonly width: number;
  readonly seed: number;
  readonly frequencies?: readonly (readonly number[])[];
  readonly phases?: readonly number[];
}

/** cos(ωᵀs + φ), drawn so that the features' products average to the Gaussian kernel of this width. */
export function createFourier(options: FourierOptions, context: LiftContext): Lift {
  const { dim, names } = context;
  const count = Math.max(options.frequencies?.length ?? options.count, 1);
  requireSize('the Fourier lift', dim + count);
  const random = createRandom(options.seed);
  const deviation = 1 / (Math.sqrt(dim) * options.width);
  const resolvedOptions = {
    count,
    frequencies:
      options.frequencies ??
      Array.from({ length: count }, () => names.map(() => deviation * standardNormal(random))),
    phases: options.phases ?? Array.from({ length: count }, () => 2 * Math.PI * random()),
  };
  const frequencies = readMatrix(resolvedOptions.frequencies, count, dim, 'frequencies', [
    'frequencies',
  ]).data;
  const phases = readVector(resolvedOptions.phases, count, 'phases', ['phases']);
  const standardiser = createStandardiser(context);
  return {
    liftedDim: dim + count,
    flops: standardiser.flops + count * (2 * dim + LIBRARY_CALL_FLOPS),
    containsState: true,
    names: [...names, ...numberedNames('cos', count)],
    resolvedOptions,
    apply(x, out) {
      const s = standardiser.apply(x, out);
      for (let k = 0; k < count; k++) {
        let angle = phases[k];
        for (let i = 0; i < dim; i++) angle += frequencies[k * dim + i] * s[i];
        out[dim + k] = Math.cos(angle);
      }
    },
    emitC: (c, x, out) => `${standardiser.emitC(c, x, out)}
for (long k = 0; k < ${count}; k++) {
  ${c.real} angle = ${c.table('phases', phases)}[k];
  for (long i = 0; i < ${dim}; i++) angle += ${c.table('frequencies', frequencies)}[k * ${dim} + i] * s[i];
  ${out}[${dim} + k] = ${c.math('cos')}(angle);
}`,
    jacobian: standardiser.chain({
      flops: count * (4 * dim + LIBRARY_CALL_FLOPS + 1),
      add(s, _lifted, weights, out) {
        for (let k = 0; k < count; k++) {
          let angle = phases[k];
          for (let i = 0; i < dim; i++) angle += frequencies[k * dim + i] * s[i];
          const derivative = weights[dim + k] * Math.sin(angle);
          for (let i = 0; i < dim; i++) out[i] -= derivative * frequencies[k * dim + i];
        }
      },
      emitC(c, _lifted, weights, out) {
        const frequency = `${c.table('frequencies', frequencies)}[k * ${dim} + i]`;
        return `for (long k = 0; k < ${count}; k++) {
  ${c.real} angle = ${c.table('phases', phases)}[k];
  for (long i = 0; i < ${dim}; i++) angle += ${frequency} * s[i];
  const ${c.real} derivative = ${weights}[${dim} + k] * ${c.math('sin')}(angle);
  for (long i = 0; i < ${dim}; i++) ${out}[i] -= derivative * ${frequency};
}`;
      },
    }),
  };
}
