import {
  createRandom,
  KmpcError,
  LIBRARY_CALL_FLOPS,
  type Lift,
  type LiftContext,
  numberedNames,
  readMatrix,
  readVector,
  standardNormal,
} from '@kmpc/core';
import { createMatrix, toRows, transpose } from '@kmpc/linalg';
import { createGram, solvePositive } from '@kmpc/linalg/decompose';
import { createStandardiser, requireSize } from './shared.js';

interface TanhOptions {
  readonly count: number;
  readonly seed: number;
  readonly weights?: readonly (readonly number[])[];
  readonly biases?: readonly number[];
}

/** Added to the covariance's eigenvalues, so that whitening does not magnify directions that hold only noise. */
const REGULARISATION = 0.01;

/** From here on tanh is 1 in double precision. The exponential of twice this is finite in single. */
const SATURATED = 20;

/**
 * Weights that are random in whitened coordinates. Neighbouring samples of a delay line are nearly equal, so
 * units that were random in s would all see the same few directions.
 */
function drawWeights({ count, seed }: TanhOptions, { dim, samples, scaling }: LiftContext): number[][] {
  if (!samples?.length) {
    throw new KmpcError('invalid-option', 'weights is missing, and there is no data to draw them for', [
      'weights',
    ]);
  }
  const { centre, scale } = scaling;
  const norm = Math.sqrt(samples.length);
  // The Gram matrix of these rows is C, the regularised covariance.
  const { rows, data } = createMatrix(samples.length + dim, dim, (k, i) =>
    k < samples.length
      ? (samples[k][i] - centre[i]) / scale[i] / norm
      : Math.sqrt(REGULARISATION) * Number(k - samples.length === i),
  );
  const upper = createMatrix(dim, dim);
  createGram(dim)(upper, data, rows);
  const random = createRandom(seed);
  return Array.from({ length: count }, () => {
    // A random sum of the rows has covariance C/dim, so C⁻¹ times it has covariance C⁻¹/dim.
    const sum = new Float64Array(dim);
    for (let k = 0; k < rows; k++) {
      const share = standardNormal(random) / Math.sqrt(dim);
      for (let i = 0; i < dim; i++) sum[i] += share * data[k * dim + i];
    }
    return [...(solvePositive(transpose(upper), sum) ?? sum)];
  });
}

/** Writes each unit's wᵀs + β to `out`, from `at` on. Four sums at once share the reads of s, and do not wait for each other. */
function activate(
  weights: Float64Array,
  biases: Float64Array,
  s: Float64Array,
  out: Float64Array,
  at: number,
): void {
  const dim = s.length;
  let k = 0;
  for (; k + 4 <= biases.length; k += 4) {
    let a = biases[k];
    let b = biases[k + 1];
    let c = biases[k + 2];
    let d = biases[k + 3];
    for (let i = 0, w = k * dim; i < dim; i++, w++) {
      const value = s[i];
      a += weights[w] * value;
      b += weights[w + dim] * value;
      c += weights[w + 2 * dim] * value;
      d += weights[w + 3 * dim] * value;
    }
    out[at + k] = a;
    out[at + k + 1] = b;
    out[at + k + 2] = c;
    out[at + k + 3] = d;
  }
  for (; k < biases.length; k++) {
    let sum = biases[k];
    for (let i = 0; i < dim; i++) sum += weights[k * dim + i] * s[i];
    out[at + k] = sum;
  }
}

/** A hidden layer of a neural network: tanh(wᵀs + β) for each unit. A fit learns every w and β. */
export function createTanh(options: TanhOptions, context: LiftContext): Lift {
  const { dim, names } = context;
  const count = Math.max(options.weights?.length ?? options.count, 1);
  requireSize('the tanh lift', dim + count);
  const random = createRandom(options.seed, 1);
  const givenWeights = options.weights ?? drawWeights(options, context);
  const givenBiases = options.biases ?? Array.from({ length: count }, () => 2 * random() - 1);
  const unitWeights = readMatrix(givenWeights, count, dim, 'weights', ['weights']).data;
  const biases = readVector(givenBiases, count, 'biases', ['biases']);
  const biasesAt = count * dim;
  const values = new Float64Array(biasesAt + count);
  values.set(unitWeights);
  values.set(biases, biasesAt);
  const toOptions = (data: Float64Array): { weights: number[][]; biases: number[] } => ({
    weights: toRows({ rows: count, columns: dim, data: data.subarray(0, biasesAt) }),
    biases: [...data.subarray(biasesAt)],
  });
  const standardiser = createStandardiser(context);
  const copy = new Float64Array(dim);
  return {
    liftedDim: dim + count,
    flops: standardiser.flops + count * (2 * dim + LIBRARY_CALL_FLOPS + 4),
    containsState: true,
    names: [...names, ...numberedNames('tanh', count)],
    resolvedOptions: { count, ...toOptions(values) },
    // tanh a = 1 − 2/(exp 2a + 1), which costs less than the library's tanh.
    apply(x, out) {
      activate(unitWeights, biases, standardiser.apply(x, out), out, dim);
      for (let k = 0; k < count; k++) {
        let activation = out[dim + k];
        if (activation > SATURATED) activation = SATURATED;
        out[dim + k] = 1 - 2 / (Math.exp(activation + activation) + 1);
      }
    },
    emitC: (c, x, out) => `${standardiser.emitC(c, x, out)}
for (long k = 0; k < ${count}; k++) {
  ${c.real} activation = ${c.table('biases', biases)}[k];
  for (long i = 0; i < ${dim}; i++) activation += ${c.table('unit_weights', unitWeights)}[k * ${dim} + i] * s[i];
  if (activation > ${c.literal(SATURATED)}) activation = ${c.literal(SATURATED)};
  ${out}[${dim} + k] = ${c.literal(1)} - ${c.literal(2)} / (${c.math('exp')}(activation + activation) + ${c.literal(1)});
}`,
    // The derivative of tanh is 1 − tanh².
    jacobian: standardiser.chain({
      flops: count * (2 * dim + 3),
      add(_s, lifted, weights, out) {
        for (let k = 0; k < count; k++) {
          const derivative = weights[dim + k] * (1 - lifted[dim + k] * lifted[dim + k]);
          for (let i = 0; i < dim; i++) out[i] += derivative * unitWeights[k * dim + i];
        }
      },
      emitC: (c, lifted, weights, out) => `(void)s;
for (long k = 0; k < ${count}; k++) {
  const ${c.real} derivative = ${weights}[${dim} + k] * (${c.literal(1)} - ${lifted}[${dim} + k] * ${lifted}[${dim} + k]);
  for (long i = 0; i < ${dim}; i++) ${out}[i] += derivative * ${c.table('unit_weights', unitWeights)}[k * ${dim} + i];
}`,
    }),
    parameters: {
      values,
      gradient(x, lifted, weights, out) {
        const s = standardiser.apply(x, copy);
        for (let k = 0; k < count; k++) {
          const derivative = weights[dim + k] * (1 - lifted[dim + k] * lifted[dim + k]);
          for (let i = 0; i < dim; i++) out[k * dim + i] = derivative * s[i];
          out[biasesAt + k] = derivative;
        }
      },
      toOptions,
    },
  };
}
