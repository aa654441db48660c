// What a step needs in order to do without a measurement.
import type { Matrix, Model } from '@kmpc/core';
import { addBlock, createMatrix, multiply, transpose } from '@kmpc/linalg';
import { placeColumns, stack } from '../algebra/blocks.js';
import { diagonalOf } from '../lqr/riccati.js';
import type { Layout } from '../qp/layout.js';
import { drift, outputShift } from '../qp/prediction.js';
import type { ResolvedSettings } from '../settings/resolve.js';
import type { Observer } from '../settings/sensors.js';
import { choleskyFactorOf } from '../settings/weight.js';
import { type Filter, sensedBy } from './kalman-filter.js';

/** From the lifted state to the measurements. */
const readingOf = ({ A, C, lift, names }: Model): Matrix =>
  lift.containsState ? createMatrix(names.measurements.length, A.rows, (i, j) => +(i === j)) : C;

/** The linear model's next measurement, with its estimated offset: ofParameters·(θ, 1) + ofDrives·w. */
export function nextMeasurement(model: Model, layout: Layout): Record<'ofParameters' | 'ofDrives', Matrix> {
  const { A, B, lift } = model;
  const reading = readingOf(model);
  const ofParameters = drift(model, layout, reading);
  addBlock(ofParameters, 0, layout.lifted.at, multiply(reading, A));
  if (!lift.containsState) addBlock(ofParameters, 0, 0, outputShift(model, layout));
  return { ofParameters, ofDrives: multiply(reading, B) };
}

/**
 * For a square-root Kalman filter. If L·Lᵀ is the covariance of the estimate, then [transition·L, noise] is such a
 * factor of the joint covariance of the next measurements and the next state. `steady` is L in the steady state.
 * @param model - With its measured outputs alone.
 */
export function covarianceFactors(
  { A, C }: Model,
  { processNoise, measurementNoise }: Observer,
  covariance: Matrix,
): Record<'transition' | 'noise' | 'steady', Matrix> {
  const [process, sensor, steady] = [processNoise, measurementNoise, covariance].map((each) =>
    transpose(choleskyFactorOf(each)),
  );
  const noise = createMatrix(C.rows + A.rows, process.columns + sensor.columns);
  if (process.columns > 0) addBlock(noise, 0, 0, stack([multiply(C, process), process]));
  addBlock(noise, 0, process.columns, sensor);
  return {
    transition: stack([multiply(C, A), A]),
    noise,
    steady: placeColumns(A.rows, A.rows, [[0, steady]]),
  };
}

/**
 * For each length of a gap, from 0 on, the largest gain that an offset estimate may take at the reading that ends it.
 * That reading shows the estimate's error as the model has summed it over the gap. The gain that would cancel it at
 * once leaves a double integrator ringing, so the limit tends to half of that.
 */
export function gainLimits(
  whole: Model,
  { observer, maxMissing = [], estimatorGain }: ResolvedSettings,
  filter?: Filter,
): Float64Array {
  const model = observer ? sensedBy(whole, observer) : whole;
  const reading = filter ? model.C : readingOf(model);
  // How an error in the estimate enters the state. Where that is not known, it is taken to add up plainly.
  const entry = filter?.gain ?? (model.lift.containsState ? transpose(reading) : undefined);
  const sums = new Float64Array(reading.rows).fill(1);
  let [power, largest] = [reading, 1];
  return Float64Array.from({ length: estimatorGain > 0 ? Math.max(...maxMissing) + 1 : 1 }, (_, gap) => {
    if (gap > 0 && entry) {
      power = multiply(power, model.A);
      for (const [i, each] of diagonalOf(multiply(power, entry)).entries()) sums[i] += each;
    }
    largest = Math.max(largest, gap + 1, ...sums.filter((_, i) => gap <= maxMissing[i]).map(Math.abs));
    return 1 / (2 * largest - 1) || 0;
  });
}
