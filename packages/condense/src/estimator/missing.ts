// What a step needs in order to do without a measurement.
import type { Matrix, Model } from '@kmpc/core';
import { addBlock, block, createMatrix, multiply, transpose } from '@kmpc/linalg';
import { identity, placeColumns, stack } from '../algebra/blocks.js';
import type { Layout } from '../qp/layout.js';
import { drift, outputShift } from '../qp/prediction.js';
import type { Observer } from '../settings/sensors.js';
import { choleskyFactorOf } from '../settings/weight.js';

/** The linear model's next measurement, with its estimated offset: ofParameters·(θ, 1) + ofDrives·w. */
export function nextMeasurement(model: Model, layout: Layout): Record<'ofParameters' | 'ofDrives', Matrix> {
  const { A, B, C, lift, names } = model;
  const reading = lift.containsState ? block(identity(A.rows), 0, 0, names.measurements.length, A.rows) : C;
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
