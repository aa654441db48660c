// The errors that single precision leaves in θ itself, beyond one rounding of each entry: those of the lift, of
// the observer and of the running means.
import type { CondensedProblem } from '@kmpc/condense';
import { sensedBy } from '@kmpc/condense/internal';
import { createRandom, type Matrix, type Model } from '@kmpc/core';
import { createMatrix, multiply } from '@kmpc/linalg';

/** The roundings that a computed feature or state may have gathered, relative to the size of what it is made of. */
const ROUNDINGS = 4;

/** A lift's derivatives are sampled at so many points, within so many standard deviations of its data's mean. */
const [LIFT_POINTS, LIFT_DEVIATIONS] = [8, 2];

/** In standard deviations. Only the derivatives' sizes matter. */
const DIFFERENCE_STEP = 1e-4;

/** The observer's errors are followed for so many samples, which outlasts any filter of use. */
const MAX_FILTER_MEMORY = 1e6;

/** Weights for the entries of the lifted state, and for the constant 1. */
interface Weights {
  readonly lifted: Float64Array;
  constant: number;
}

/** A feature has an error in proportion to its value, to its usual size, and to its derivative times its argument. */
function liftRoundings({ lift, scaling: { centre, scale } }: Model, gains: Float64Array): Weights {
  const computedFrom = lift.containsState ? centre.length : 0;
  const weights = { lifted: gains.map((gain, l) => (l < computedFrom ? 0 : ROUNDINGS * gain)), constant: 0 };
  const ofFeatures = weights.lifted.slice();
  const weigh = (features: Float64Array): number =>
    Math.sqrt(features.reduce((sum, feature, l) => sum + (ofFeatures[l] * feature) ** 2, 0));
  const featuresAt = (x: Float64Array): Float64Array => {
    const features = new Float64Array(lift.liftedDim);
    lift.apply(x, features);
    return features;
  };
  const random = createRandom(1);
  for (let point = 0; point < LIFT_POINTS && computedFrom < lift.liftedDim; point++) {
    const x = centre.map((mean, j) => mean + LIFT_DEVIATIONS * scale[j] * (2 * random() - 1));
    const features = featuresAt(x);
    // A plugin's lift need not be finite everywhere.
    let constant = weigh(features) || 0;
    for (const [j, argument] of x.entries()) {
      const step = DIFFERENCE_STEP * scale[j];
      const moved = featuresAt(x.with(j, argument + step));
      const derivative = weigh(moved.map((feature, l) => feature - features[l])) / step || 0;
      if (lift.containsState) weights.lifted[j] = Math.max(weights.lifted[j], derivative);
      else constant += derivative * Math.abs(argument);
    }
    if (constant < Infinity) weights.constant = Math.max(weights.constant, constant);
  }
  return weights;
}

const absolute = (matrix: Matrix): Matrix => ({ ...matrix, data: matrix.data.map(Math.abs) });

/** vᵀ·|M|. */
const through = (vector: Float64Array, matrix: Matrix): Float64Array =>
  multiply({ rows: 1, columns: vector.length, data: vector }, absolute(matrix)).data;

/** Each sample adds the roundings of the prediction and the correction, and they decay by Φ = A − K·C·A. */
function observerRoundings(
  { A, C, stateOffset, outputOffset }: Model,
  gain: Matrix,
  gains: Float64Array,
): Weights {
  const corrected = multiply(gain, multiply(C, A));
  let power = createMatrix(A.rows, A.rows, (i, j) => A.data[i * A.rows + j] - corrected.data[i * A.rows + j]);
  const atOnce = gains.map((each) => ROUNDINGS * each);
  const accumulated = atOnce.slice();
  // The error after t samples stands for those from t to 2t − 1.
  for (let t = 1; t < MAX_FILTER_MEMORY; t *= 2) {
    for (const [i, effect] of through(atOnce, power).entries()) accumulated[i] += t * effect;
    power = multiply(power, power);
  }
  const ofOutputs = through(accumulated, gain);
  const [byPrediction, byCorrection] = [through(accumulated, A), through(ofOutputs, C)];
  const dot = (weights: Float64Array, values: Float64Array): number =>
    weights.reduce((sum, weight, i) => sum + weight * Math.abs(values[i]), 0);
  return {
    lifted: byPrediction.map((each, l) => each + byCorrection[l]),
    constant: dot(accumulated, stateOffset) + dot(ofOutputs, outputOffset),
  };
}

/**
 * @param gains - What an error of 1 in each entry of (θ, 1) does.
 * @returns Weights w, with which these errors do at most Σⱼ wⱼ·|θⱼ| times the unit roundoff.
 */
export function stateRoundings(
  model: Model,
  { layout, settings: { observer, estimatorGain }, filter }: CondensedProblem,
  gains: Float64Array,
): Float64Array {
  const { lifted, meanLifted, meanPreviousLifted, inputReference } = layout;
  const copies = [lifted, meanLifted, meanPreviousLifted].filter(({ length }) => length > 0);
  const weights = new Float64Array(gains.length);
  // A running mean of the lifted state carries that state's errors, in proportion to its own size.
  for (const { at, length } of copies) {
    const ofCopy = gains.slice(at, at + length);
    const found =
      observer && filter
        ? observerRoundings(sensedBy(model, observer), filter.gain, ofCopy)
        : liftRoundings(model, ofCopy);
    weights.set(found.lifted, at);
    weights[layout.length] += found.constant;
  }
  if (estimatorGain === 0) return weights;
  // A mean stops moving once its correction is under half a unit in its last place.
  for (const { at, length } of [
    inputReference,
    { at: meanLifted.at, length: layout.length - meanLifted.at },
  ]) {
    for (let j = at; j < at + length; j++) weights[j] += gains[j] / estimatorGain;
  }
  return weights;
}
