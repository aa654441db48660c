// Free runs of a NARX model over an excerpt: their error, and its Gauss–Newton model.
import { createNonlinearMap, createRandom, type Matrix, type NonlinearPredictor } from '@kmpc/core';
import { createMatrix } from '@kmpc/linalg';
import { createGram } from '@kmpc/linalg/decompose';
import type { Excerpt, Span } from '../data/excerpt.js';
import { STILL } from '../least-squares/regression.js';
import { type Coefficients, type NarxStructure, tapOffsets } from './structure.js';

/** Rows of sensitivities that wait for one call of the Gram kernel. */
const BATCH_ROWS = 512;

/**
 * Free runs that cover `episodes`. Each starts from the measured row `from`, which has `delays` rows
 * before it, and predicts the next `length`. They overlap where that is needed to have `least` of them.
 */
export function layRuns(episodes: readonly Span[], delays: number, steps: number, least = 0): Span[] {
  const rooms = episodes.map(({ length }) => Math.max(0, length - 1 - delays));
  const total = rooms.reduce((sum, room) => sum + room, 0);
  const spacing = Math.max(1, Math.min(steps, total / least));
  return episodes.flatMap(({ from }, e) => {
    if (rooms[e] === 0) return [];
    const length = Math.min(steps, rooms[e]);
    const gaps = Math.ceil((rooms[e] - length) / spacing);
    return Array.from({ length: gaps + 1 }, (_, k) => ({
      from: from + delays + Math.round((k * (rooms[e] - length)) / (gaps || 1)),
      length,
    }));
  });
}

export function countSteps(runs: readonly Span[]): number {
  return runs.reduce((sum, { length }) => sum + length, 0);
}

/** All the runs if they have at most `steps` steps, and otherwise a seeded draw of about that many. */
export function drawRuns(runs: readonly Span[], steps: number): Span[] {
  const count = Math.ceil((steps * runs.length) / countSteps(runs));
  const drawn = [...runs];
  if (!(count < runs.length)) return drawn;
  const random = createRandom(0);
  for (let k = 0; k < count; k++) {
    const other = k + Math.floor(random() * (drawn.length - k));
    [drawn[k], drawn[other]] = [drawn[other], drawn[k]];
  }
  return drawn.slice(0, count);
}

/**
 * A NARX model's coefficients as one vector θ, a row for each output, in which every feature and output
 * has unit variance and the features have no mean. Errors are in the outputs' standard deviations too.
 */
export interface Simulator {
  /** The length of θ. */
  readonly size: number;
  /** Each output's weights are followed by its offset. */
  readonly stride: number;
  pack(coefficients: Coefficients): Float64Array;
  unpack(theta: Float64Array): Coefficients;
  /** The sum of the squared errors, or Infinity once it passes `limit`. */
  error(theta: Float64Array, runs: readonly Span[], limit?: number): number;
  /** The upper triangle of [J e]ᵀ[J e], for the errors e, measured less predicted, and J = −∂e/∂θ. */
  normalEquations(theta: Float64Array, runs: readonly Span[]): Matrix;
}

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

/** Predictions are clipped to `range`, which for a linear model is everything. */
export function createSimulator(
  excerpt: Excerpt,
  narx: NarxStructure,
  range: NonlinearPredictor['range'],
): Simulator {
  const { values, width } = excerpt;
  const { sources, scaling, lift } = narx;
  const { liftedDim } = lift;
  const { min, max } = range;
  const outputDim = excerpt.names.outputs.length;
  const stride = liftedDim + 1;
  const size = outputDim * stride;
  const columns = size + 1;
  const dim = sources.length;
  const offsets = tapOffsets(narx, width);
  // The outputs' taps come first, the present ones at their head.
  const fedBack = sources.filter(({ signal }) => signal < outputDim).length;
  const deviation = scaling.scale;
  const perDeviation = deviation.map((value) => 1 / value);
  const { mean, gain } = measureFeatures(excerpt, narx);
  const live = { weights: createMatrix(outputDim, liftedDim), offset: new Float64Array(outputDim) };
  const map = createNonlinearMap({ ...live, taps: [...sources.keys()], lift, scaling, range });
  const { features } = map;
  const [argument, next, jacobian] = [dim, outputDim, outputDim * dim].map((n) => new Float64Array(n));
  const addGram = createGram(columns);
  let rows = new Float64Array(0);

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
   * Forward sensitivities. The row of output i is its own features, plus the rows of the predictions
   * that it was fed, each times the derivative with respect to it.
   */
  function propagateSensitivity(at: number, i: number, step: number): void {
    const all = rows;
    all.fill(0, at, at + size);
    for (let f = 0; f < liftedDim; f++) all[at + i * stride + f] = (features[f] - mean[f]) * gain[f];
    all[at + i * stride + liftedDim] = 1;
    const predicted = Math.min(fedBack, step * outputDim);
    const rowOf = at - (i + outputDim) * columns;
    for (let j = 0; j < predicted; j += 2) {
      // Two at a time halves the stores. A lone last one is paired with itself, at no weight.
      const k = Math.min(j + 1, predicted - 1);
      const a = jacobian[i * dim + j] * deviation[j % outputDim] * perDeviation[i];
      const b = k > j ? jacobian[i * dim + k] * deviation[k % outputDim] * perDeviation[i] : 0;
      const first = rowOf + (2 * (j % outputDim) - j) * columns;
      const second = rowOf + (2 * (k % outputDim) - k) * columns;
      for (let p = 0; p < size; p++) all[at + p] += a * all[first + p] + b * all[second + p];
    }
  }

  function normalEquations(theta: Float64Array, runs: readonly Span[]): Matrix {
    load(theta);
    const sum = createMatrix(columns, columns);
    let count = 0;
    for (const { from, length } of runs) {
      const room = (BATCH_ROWS + length * outputDim) * columns;
      if (rows.length < room) {
        addGram(sum, rows, count);
        [rows, count] = [new Float64Array(room), 0];
      }
      for (let step = 0; step < length; step++) {
        gather(from + step, step);
        if (step > 0) map.linearise(argument, next, jacobian);
        else map.apply(argument, next);
        for (let i = 0; i < outputDim; i++, count++) {
          const at = count * columns;
          if (next[i] >= min[i] && next[i] <= max[i]) propagateSensitivity(at, i, step);
          else {
            next[i] = next[i] < min[i] ? min[i] : max[i];
            rows.fill(0, at, at + size);
          }
          rows[at + size] = (values[(from + step + 1) * width + i] - next[i]) * perDeviation[i];
        }
      }
      if (count < BATCH_ROWS) continue;
      addGram(sum, rows, count);
      count = 0;
    }
    addGram(sum, rows, count);
    return sum;
  }

  function unpack(theta: Float64Array): Coefficients {
    load(theta);
    return structuredClone(live);
  }

  return { size, stride, pack, unpack, error, normalEquations };
}
