// Free runs of a NARX model over an excerpt: their error, and its Gauss–Newton model.
import {
  createNonlinearMap,
  type Matrix,
  type NonlinearMap,
  type NonlinearPredictor,
  type ResolvedLift,
} from '@kmpc/core';
import { createMatrix } from '@kmpc/linalg';
import { type AddGram, createGram } from '@kmpc/linalg/decompose';
import { borrowRowCombinations, type RowCombinations } from '@kmpc/linalg/internal';
import { type Excerpt, longestOf, type Span } from '../data/excerpt.js';
import { STILL } from '../least-squares/regression.js';
import { type Coefficients, type NarxStructure, tapOffsets } from './structure.js';

/** Rows of sensitivities that wait for one call of the Gram kernel. */
const BATCH_ROWS = 512;

/**
 * A NARX model's coefficients as one vector θ, a row for each output, in which every feature and output
 * has unit variance and the features have no mean. Errors are in the outputs' standard deviations too.
 * The changes of the lift's parameters, if it has any, come last.
 */
export interface Simulator {
  /** The length of θ. */
  readonly size: number;
  /** Each output's weights are followed by its offset. */
  readonly stride: number;
  /** Where the lift's parameters begin. */
  readonly parametersAt: number;
  /** For the lift as it was drawn. */
  pack(coefficients: Coefficients): Float64Array;
  unpack(theta: Float64Array): Coefficients;
  /** The sum of the squared errors, or Infinity once it passes `limit`. */
  error(theta: Float64Array, runs: readonly Span[], limit?: number): number;
  /**
   * The upper triangle of [J e]ᵀ[J e], for the errors e, measured less predicted, and J = −∂e/∂θ. JᵀJ is
   * most of the work, so it may be estimated from a `share` of the steps. The last column is always exact.
   */
  normalEquations(theta: Float64Array, runs: readonly Span[], share?: number): Matrix;
  /** The upper triangle of XᵀX, with a row [features, 1, next outputs] of X for each step of the runs, all measured. */
  oneStepEquations(runs: readonly Span[]): Matrix;
}

type StepMap = Pick<NonlinearMap, 'features' | 'apply' | 'linearise'>;

/** The mean of each feature, and one over its standard deviation: zero for one that never moves. */
function measureFeatures(excerpt: Excerpt, narx: NarxStructure): { mean: Float64Array; gain: Float64Array } {
  const { values, width, episodes } = excerpt;
  const offsets = tapOffsets(narx, width);
  const argument = new Float64Array(offsets.length);
  const [features, mean, squares] = [0, 1, 2].map(() => new Float64Array(narx.lift.liftedDim));
  let count = 0;
  for (const { from, length } of episodes) {
    for (let row = from + narx.delays; row < from + length - 1; row++) {
      for (let j = 0; j < offsets.length; j++) argument[j] = values[row * width + offsets[j]];
      narx.lift.apply(argument, features);
      const share = 1 / ++count;
      for (let f = 0; f < features.length; f++) {
        const change = features[f] - mean[f];
        mean[f] += change * share;
        squares[f] += change * (features[f] - mean[f]);
      }
    }
  }
  const deviation = squares.map((sum) => Math.sqrt(sum / count));
  return {
    mean,
    gain: deviation.map((value, f) => (value > STILL * Math.abs(mean[f]) ? 1 / value : 0)),
  };
}

/** The identity lift's features are its argument, and its model's Jacobian is its weights, so nothing need be copied. */
function createLinearMap({ weights, offset }: Coefficients, argument: Float64Array): StepMap {
  const { rows, columns, data } = weights;
  function apply(z: Float64Array, out: Float64Array): void {
    for (let i = 0; i < rows; i++) {
      let sum = offset[i];
      for (let k = 0, row = i * columns; k < columns; k++) sum += data[row + k] * z[k];
      out[i] = sum;
    }
  }
  return { features: argument, apply, linearise: apply };
}

/** Predictions are clipped to `range`, which for a linear model is everything. */
export function createSimulator(
  excerpt: Excerpt,
  narx: NarxStructure,
  range: NonlinearPredictor['range'],
): Simulator {
  const { values, width } = excerpt;
  const { sources, scaling } = narx;
  const { liftedDim, parameters } = narx.lift;
  const { min, max } = range;
  const outputDim = excerpt.names.outputs.length;
  const stride = liftedDim + 1;
  const parametersAt = outputDim * stride;
  const size = parametersAt + (parameters?.values.length ?? 0);
  const columns = size + 1;
  const dim = sources.length;
  const offsets = tapOffsets(narx, width);
  // The outputs' taps come first, the present ones at their head.
  const fedBack = sources.filter(({ signal }) => signal < outputDim).length;
  const deviation = scaling.scale;
  const perDeviation = deviation.map((value) => 1 / value);
  const { mean, gain } = measureFeatures(excerpt, narx);
  const live = { weights: createMatrix(outputDim, liftedDim), offset: new Float64Array(outputDim) };
  const weightRows = Array.from({ length: outputDim }, (_, i) =>
    live.weights.data.subarray(i * liftedDim, (i + 1) * liftedDim),
  );
  const [argument, next] = [new Float64Array(dim), new Float64Array(outputDim)];
  const isLinear = narx.lift.containsState && liftedDim === dim && !parameters;
  const jacobian = isLinear ? live.weights.data : new Float64Array(outputDim * dim);
  const mapOf = (lift: ResolvedLift): StepMap =>
    isLinear
      ? createLinearMap(live, argument)
      : createNonlinearMap({ ...live, taps: [...sources.keys()], lift, scaling, range });
  let { lift } = narx;
  let map = mapOf(lift);
  let byParameter: Float64Array;
  /** Made when first needed: a model of many outputs may only be run. */
  let addGram: AddGram | undefined;
  // For each prediction that a step is fed: its output's deviation, and its row of J, from this step's first.
  const fedDeviation = Float64Array.from({ length: fedBack }, (_, j) => deviation[j % outputDim]);
  const fedRow = Int32Array.from(
    { length: fedBack },
    (_, j) => (2 * (j % outputDim) - j - outputDim) * columns,
  );

  function pack({ weights, offset }: Coefficients): Float64Array {
    const theta = new Float64Array(size);
    for (let i = 0; i < outputDim; i++) {
      let level = offset[i] - scaling.centre[i];
      for (let f = 0; f < liftedDim; f++) {
        const weight = weights.data[i * liftedDim + f];
        theta[i * stride + f] = gain[f] && (weight * perDeviation[i]) / gain[f];
        level += weight * mean[f];
      }
      theta[i * stride + liftedDim] = level * perDeviation[i];
    }
    return theta;
  }

  function load(theta: Float64Array): void {
    if (parameters) {
      lift = narx.rebuildLift(
        parameters.toOptions(parameters.values.map((value, p) => value + theta[parametersAt + p])),
      );
      map = mapOf(lift);
    }
    for (let i = 0; i < outputDim; i++) {
      live.offset[i] = scaling.centre[i] + deviation[i] * theta[i * stride + liftedDim];
      for (let f = 0; f < liftedDim; f++) {
        const weight = deviation[i] * gain[f] * theta[i * stride + f];
        live.weights.data[i * liftedDim + f] = weight;
        live.offset[i] -= weight * mean[f];
      }
    }
  }

  /** Sets the argument for a step from `row`: at a run's start all is measured, and later the inputs. */
  function gather(row: number, step: number): void {
    if (step > 0) {
      for (let j = fedBack - 1; j >= outputDim; j--) argument[j] = argument[j - outputDim];
      for (let i = 0; i < outputDim; i++) argument[i] = next[i];
    }
    for (let j = step > 0 ? fedBack : 0; j < dim; j++) argument[j] = values[row * width + offsets[j]];
  }

  function error(theta: Float64Array, runs: readonly Span[], limit = Number.MAX_VALUE): number {
    load(theta);
    let sum = 0;
    for (const { from, length } of runs) {
      for (let step = 0; step < length; step++) {
        gather(from + step, step);
        map.apply(argument, next);
        for (let i = 0; i < outputDim; i++) {
          if (next[i] < min[i]) next[i] = min[i];
          else if (next[i] > max[i]) next[i] = max[i];
          const miss = (values[(from + step + 1) * width + i] - next[i]) * perDeviation[i];
          sum += miss * miss;
        }
      }
      if (!(sum <= limit)) return Infinity;
    }
    return sum;
  }

  /**
   * Forward sensitivities. The row of output i is the derivative of this step alone, plus the rows of the
   * predictions that it was fed, each times the derivative with respect to it.
   */
  function propagateSensitivity(rows: RowCombinations, at: number, i: number, step: number): void {
    const { values: all, sources: fed, gains } = rows;
    const { features } = map;
    for (let f = 0; f < liftedDim; f++) all[at + i * stride + f] = (features[f] - mean[f]) * gain[f];
    all[at + i * stride + liftedDim] = 1;
    if (lift.parameters) {
      lift.parameters.gradient(argument, features, weightRows[i], byParameter);
      const count = byParameter.length;
      rows.addOne(at + parametersAt, count, all.length - count, perDeviation[i]);
    }
    const predicted = Math.min(fedBack, step * outputDim);
    const stepAt = at - i * columns;
    for (let j = 0; j < predicted; j++) {
      gains[j] = jacobian[i * dim + j] * fedDeviation[j] * perDeviation[i];
      fed[j] = stepAt + fedRow[j];
    }
    rows.add(at, size, predicted);
  }

  /** Writes a row of [J e] for each step and output of a run, from row `first` of `rows`. */
  function differentiate(rows: RowCombinations, { from, length }: Span, first: number): void {
    rows.values.fill(0, first * columns, (first + length * outputDim) * columns);
    for (let step = 0, at = first * columns; step < length; step++) {
      gather(from + step, step);
      if (step > 0) map.linearise(argument, next, jacobian);
      else map.apply(argument, next);
      for (let i = 0; i < outputDim; i++, at += columns) {
        if (next[i] >= min[i] && next[i] <= max[i]) propagateSensitivity(rows, at, i, step);
        else next[i] = next[i] < min[i] ? min[i] : max[i];
        rows.values[at + size] = (values[(from + step + 1) * width + i] - next[i]) * perDeviation[i];
      }
    }
  }

  function normalEquations(theta: Float64Array, runs: readonly Span[], share = 1): Matrix {
    load(theta);
    addGram ??= createGram(columns);
    const sum = createMatrix(columns, columns);
    const stepSize = outputDim * columns;
    // After the rows of [J e] come the last column of the result, and room for the lift's gradient.
    const lastAt = BATCH_ROWS * columns + longestOf(runs) * stepSize;
    const rows = borrowRowCombinations(lastAt + columns + size - parametersAt, fedBack);
    const all = rows.values.fill(0, lastAt);
    byParameter = all.subarray(lastAt + columns);
    let [count, due] = [0, 0];
    for (const run of runs) {
      differentiate(rows, run, count);
      const height = run.length * outputDim;
      if (share === 1) count += height;
      else {
        const first = count * columns;
        const end = first + height * columns;
        for (let at = first; at < end; at += columns) rows.addOne(lastAt, columns, at, all[at + size]);
        for (let at = first; at < end; at += stepSize) {
          due += share;
          if (due < 1) continue;
          all.copyWithin(count * columns, at, at + stepSize);
          [count, due] = [count + outputDim, due - 1];
        }
      }
      if (count < BATCH_ROWS) continue;
      addGram(sum, all, count);
      count = 0;
    }
    addGram(sum, all, count);
    if (share < 1) {
      for (let at = 0; at < sum.data.length; at++) sum.data[at] /= share;
      for (let p = 0; p < columns; p++) sum.data[p * columns + size] = all[lastAt + p];
    }
    return sum;
  }

  function oneStepEquations(runs: readonly Span[]): Matrix {
    const length = stride + outputDim;
    const sum = createMatrix(length, length);
    const add = createGram(length);
    const batch = new Float64Array(BATCH_ROWS * length).fill(1);
    const features = new Float64Array(liftedDim);
    let count = 0;
    for (const run of runs) {
      for (let row = run.from; row < run.from + run.length; row++) {
        gather(row, 0);
        narx.lift.apply(argument, features);
        const at = (count % BATCH_ROWS) * length;
        for (let f = 0; f < liftedDim; f++) batch[at + f] = (features[f] - mean[f]) * gain[f];
        for (let i = 0; i < outputDim; i++)
          batch[at + stride + i] = (values[(row + 1) * width + i] - scaling.centre[i]) * perDeviation[i];
        if (++count % BATCH_ROWS === 0) add(sum, batch, BATCH_ROWS);
      }
    }
    add(sum, batch, count % BATCH_ROWS);
    return sum;
  }

  function unpack(theta: Float64Array): Coefficients {
    load(theta);
    return { ...structuredClone(live), lift };
  }

  return { size, stride, parametersAt, pack, unpack, error, normalEquations, oneStepEquations };
}
