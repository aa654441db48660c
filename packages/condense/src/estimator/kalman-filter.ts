// The steady-state Kalman filter of `observer`.
import { KmpcError, type Matrix, type Model } from '@kmpc/core';
import { createMatrix, multiply, transpose } from '@kmpc/linalg';
import { spectralRadius } from '@kmpc/linalg/decompose';
import { balance, columnNorms, diagonal, withUnitColumns } from '../algebra/balance.js';
import { column, identity, placeColumns, sum } from '../algebra/blocks.js';
import { lexicographicLeastSquares } from '../algebra/lexicographic.js';
import { costliestState, diagonalOf, requireFewStates, solveLinear, solveRiccati } from '../lqr/riccati.js';
import { refuse } from '../settings/refuse.js';
import type { Observer } from '../settings/sensors.js';
import { choleskyFactorOf } from '../settings/weight.js';

/** An error that shrinks more slowly than this a sample owes its decay to rounding. */
const SLOWEST = 1 - 1e-9;

/** Of variances: a sensor that is a hundred times noisier than the best adds nothing to the estimate. */
const IGNORED_RATIO = 1e-4;

export interface Filter {
  /** The estimate is the prediction plus gain·(y − the predicted y). */
  readonly gain: Matrix;
  /** From (y, w, 1) to the state that shows y, and is as near to rest under w as that allows. */
  readonly start: Matrix;
  /** The sensors whose readings count for nothing, as a dummy's with a huge variance. Absent when there are none. */
  readonly ignored?: readonly number[];
  /** With `maxMissing`: the covariance of the estimate's error while every measurement arrives. */
  readonly covariance?: Matrix;
}

/** The model with its measured outputs alone. */
export function sensedBy(model: Model, { measured }: Observer): Model {
  if (!measured) return model;
  const { C, outputOffset } = model;
  return {
    ...model,
    C: createMatrix(measured.length, C.columns, (i, j) => C.data[measured[i] * C.columns + j]),
    outputOffset: Float64Array.from(measured, (i) => outputOffset[i]),
  };
}

/**
 * A sensor is ignored when it is far behind the best one both in its stated variance and in the share of its
 * innovation that is signal. Either alone can come of its units.
 */
function findIgnored(signal: Matrix, noise: Matrix): number[] {
  const variances = diagonalOf(noise);
  const shares = diagonalOf(signal).map((each, i) => each / (each + variances[i]));
  const [leastVariance, largestShare] = [Math.min(...variances), Math.max(...shares)];
  return [...shares.keys()].filter(
    (i) => leastVariance <= IGNORED_RATIO * variances[i] && shares[i] <= IGNORED_RATIO * largestShare,
  );
}

/** @throws {KmpcError} `not-detectable`, `too-large` or `invalid-setting`. */
export function designFilter(whole: Model, observer: Observer, mayMiss: boolean): Filter {
  const { processNoise, measurementNoise } = observer;
  const model = sensedBy(whole, observer);
  const { stateOffset, outputOffset, lift } = model;
  const [n, p] = [model.A.rows, model.C.rows];
  requireFewStates(n, ['observer']);
  const { A, B, C, unit } = balance(model);
  const [fromState, toState] = [diagonal(unit), diagonal(unit.map((size) => 1 / size))];
  if (choleskyFactorOf(measurementNoise).rows < p)
    refuse(
      ['observer', 'measurementNoise'],
      'measurementNoise is singular, expected some noise on every output',
    );
  /** The gain and the covariance of the prediction, or if its error would not decay, the state that is least known. */
  const gainUnder = (noise: Matrix): Record<'gain' | 'covariance', Matrix> | number => {
    const covariance = solveRiccati(transpose(A), transpose(C), noise, measurementNoise);
    if (typeof covariance === 'number') return covariance;
    const crossCovariance = multiply(C, covariance);
    const found = transpose(
      solveLinear(sum(multiply(crossCovariance, transpose(C)), measurementNoise), crossCovariance),
    );
    const error = sum(A, multiply(found, multiply(C, A)), -1);
    return error.data.every(Number.isFinite) && spectralRadius(error) < SLOWEST
      ? { gain: found, covariance }
      : costliestState(covariance);
  };
  const steady = gainUnder(multiply(toState, multiply(processNoise, toState)));
  if (typeof steady === 'number') {
    // Noise on every state, of the size of that on the outputs, leaves only the model to blame.
    const information = multiply(transpose(C), solveLinear(measurementNoise, C));
    const hidden = gainUnder(diagonal(unit.map(() => 1 / (Math.max(...columnNorms(information)) || 1))));
    if (typeof hidden !== 'number')
      refuse(
        ['observer', 'processNoise'],
        'the estimate would never converge: a mode that does not decay has no processNoise, or too little',
      );
    const message = `the model is not detectable: a mode that is mostly "${lift.names[hidden]}" does not decay, and no output shows it; add a sensor, or take that state out of the model`;
    throw new KmpcError('not-detectable', message, ['observer']);
  }
  const width = p + B.columns + 1;
  const { gain, covariance } = steady;
  const crossCovariance = multiply(C, covariance);
  const ignored = findIgnored(multiply(crossCovariance, transpose(C)), measurementNoise);
  const perOutput = diagonal(
    withUnitColumns(transpose(C)).factors.map((factor, i) => (ignored.includes(i) ? 0 : factor)),
  );
  const start = lexicographicLeastSquares([
    {
      matrix: multiply(perOutput, C),
      target: placeColumns(p, width, [
        [0, perOutput],
        [width - 1, multiply(perOutput, column(outputOffset)), -1],
      ]),
    },
    {
      matrix: sum(identity(n), A, -1),
      target: placeColumns(n, width, [
        [p, B],
        [width - 1, multiply(toState, column(stateOffset))],
      ]),
    },
  ]);
  return {
    gain: multiply(fromState, gain),
    start: multiply(fromState, start),
    ...(ignored.length > 0 && { ignored }),
    ...(mayMiss && {
      covariance: multiply(
        fromState,
        multiply(sum(covariance, multiply(gain, crossCovariance), -1), fromState),
      ),
    }),
  };
}
