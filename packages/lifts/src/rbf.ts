import {
  createRandom,
  KmpcError,
  LIBRARY_CALL_FLOPS,
  type Lift,
  type LiftContext,
  numberedNames,
  readMatrix,
} from '@kmpc/core';
import { createStandardiser, requireSize } from './shared.js';

interface RbfOptions {
  readonly kernel: 'thin-plate' | 'gaussian';
  readonly count: number;
  readonly width: number;
  readonly seed: number;
  readonly centres?: readonly (readonly number[])[];
}

/** Keeps the logarithm finite at a centre, in single precision too. */
const LEAST_SQUARED_RADIUS = 1e-30;

/** Distinct training samples. There are fewer than `count` when the data has no more. */
function drawCentres({ count, seed }: RbfOptions, { samples }: LiftContext): number[][] {
  if (!samples?.length) {
    throw new KmpcError('invalid-option', 'centres is missing, and there is no data to draw them from', [
      'centres',
    ]);
  }
  const pool = [...new Map(samples.map((sample) => [sample.join(), sample])).values()];
  const random = createRandom(seed);
  return Array.from({ length: Math.min(count, pool.length) }, () => [
    ...pool.splice(Math.floor(random() * pool.length), 1)[0],
  ]);
}

export function createRbf(options: RbfOptions, context: LiftContext): Lift {
  const { dim, names, scaling } = context;
  requireSize('the radial basis lift', dim + (options.centres?.length ?? options.count));
  const given = options.centres ?? drawCentres(options, context);
  const count = Math.max(given.length, 1);
  const centres = readMatrix(given, count, dim, 'centres', ['centres']).data.map(
    (value, at) => (value - scaling.centre[at % dim]) / scaling.scale[at % dim],
  );
  const gaussian = options.kernel === 'gaussian';
  // Squared distances grow with the dimension, so the width is taken for each axis.
  const decay = -1 / (2 * dim * options.width ** 2);
  const twiceDecay = 2 * decay;
  const standardiser = createStandardiser(context);
  return {
    liftedDim: dim + count,
    flops: standardiser.flops + count * (3 * dim + LIBRARY_CALL_FLOPS + (gaussian ? 1 : 2)),
    containsState: true,
    names: [...names, ...numberedNames(options.kernel, count)],
    resolvedOptions: { count, centres: given },
    apply(x, out) {
      const s = standardiser.apply(x, out);
      for (let k = 0; k < count; k++) {
        let sum = 0;
        for (let i = 0; i < dim; i++) {
          const distance = s[i] - centres[k * dim + i];
          sum += distance * distance;
        }
        const squared = Math.max(sum, LEAST_SQUARED_RADIUS);
        // r²·ln r = r²·ln(r²)/2
        out[dim + k] = gaussian ? Math.exp(decay * squared) : 0.5 * squared * Math.log(squared);
      }
    },
    emitC: (c, x, out) => `${standardiser.emitC(c, x, out)}
for (long k = 0; k < ${count}; k++) {
  ${c.real} squared = ${c.literal(LEAST_SQUARED_RADIUS)};
  for (long i = 0; i < ${dim}; i++) {
    const ${c.real} distance = s[i] - ${c.table('centres', centres)}[k * ${dim} + i];
    squared += distance * distance;
  }
  ${out}[${dim} + k] = ${gaussian ? `${c.math('exp')}(${c.literal(decay)} * squared)` : `${c.literal(0.5)} * squared * ${c.math('log')}(squared)`};
}`,
    // A feature's gradient is its distance from the centre, times 2·decay·feature or ln(r²) + 1.
    jacobian: standardiser.chain({
      flops: count * (gaussian ? 3 * dim + 2 : 6 * dim + LIBRARY_CALL_FLOPS + 2),
      add(s, lifted, weights, out) {
        for (let k = 0; k < count; k++) {
          let derivative = 0;
          if (gaussian) derivative = twiceDecay * lifted[dim + k];
          else {
            let sum = 0;
            for (let i = 0; i < dim; i++) {
              const distance = s[i] - centres[k * dim + i];
              sum += distance * distance;
            }
            derivative = Math.log(Math.max(sum, LEAST_SQUARED_RADIUS)) + 1;
          }
          derivative *= weights[dim + k];
          for (let i = 0; i < dim; i++) out[i] += derivative * (s[i] - centres[k * dim + i]);
        }
      },
      emitC(c, lifted, weights, out) {
        const distance = `s[i] - ${c.table('centres', centres)}[k * ${dim} + i]`;
        const derivative = gaussian
          ? `const ${c.real} derivative = ${c.literal(twiceDecay)} * ${lifted}[${dim} + k] * ${weights}[${dim} + k];`
          : `${c.real} squared = ${c.literal(LEAST_SQUARED_RADIUS)};
  for (long i = 0; i < ${dim}; i++) {
    const ${c.real} distance = ${distance};
    squared += distance * distance;
  }
  const ${c.real} derivative = (${c.math('log')}(squared) + ${c.literal(1)}) * ${weights}[${dim} + k];`;
        return `for (long k = 0; k < ${count}; k++) {
  ${derivative}
  for (long i = 0; i < ${dim}; i++) ${out}[i] += derivative * (${distance});
}`;
      },
    }),
  };
}
