// The steady-state Kalman filter of `observer`.
import { KmpcError, type Matrix, type Model } from '@kmpc/core';
import { multiply, transpose } from '@kmpc/linalg';
import { spectralRadius } from '@kmpc/linalg/decompose';
import { balance, columnNorms, diagonal, withUnitColumns } from '../algebra/balance.js';
import { column, identity, placeColumns, sum } from '../algebra/blocks.js';
import { lexicographicLeastSquares } from '../algebra/lexicographic.js';
import { costliestState, requireFewStates, solveLinear, solveRiccati } from '../lqr/riccati.js';
import { refuse } from '../settings/refuse.js';
import type { ResolvedSettings } from '../settings/resolve.js';
import { choleskyFactorOf } from '../settings/weight.js';

/** An error that shrinks more slowly than this a sample owes its decay to rounding. */
const SLOWEST = 1 - 1e-9;

export interface Filter {
  /** The estimate is the prediction plus gain·(y − the predicted y). */
  readonly gain: Matrix;
  /** From (y, w, 1) to the state that shows y, and is as near to rest under w as that allows. */
  readonly start: Matrix;
}

/** @throws {KmpcError} `not-detectable`, `too-large` or `invalid-setting`. */
export function designFilter(
  model: Model,
  { processNoise, measurementNoise }: NonNullable<ResolvedSettings['observer']>,
): Filter {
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
  /** The gain, or if its error would not decay, the state that is least known. */
  const gainUnder = (noise: Matrix): Matrix | number => {
    const covariance = solveRiccati(transpose(A), transpose(C), noise, measurementNoise);
    if (typeof covariance === 'number') return covariance;
    const crossCovariance = multiply(C, covariance);
    const found = transpose(
      solveLinear(sum(multiply(crossCovariance, transpose(C)), measurementNoise), crossCovariance),
    );
    const error = sum(A, multiply(found, multiply(C, A)), -1);
    return error.data.every(Number.isFinite) && spectralRadius(error) < SLOWEST
      ? found
      : costliestState(covariance);
  };
  const gain = gainUnder(multiply(toState, multiply(processNoise, toState)));
  if (typeof gain === 'number') {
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
  const perOutput = diagonal(withUnitColumns(transpose(C)).factors);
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
  return { gain: multiply(fromState, gain), start: multiply(fromState, start) };
}
