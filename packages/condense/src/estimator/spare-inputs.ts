// Under `offsetFree`, an input target may act only along the mixes of inputs that leave the weighted outputs where
// they are in the steady state: the null space of the steady-state gain. Along any other it would cause an offset.
import type { Matrix, Model } from '@kmpc/core';
import { block, createMatrix, multiply, transpose } from '@kmpc/linalg';
import { balance, diagonal, unitRows, withUnitColumns } from '../algebra/balance.js';
import { stack, sum } from '../algebra/blocks.js';
import { nullSpace } from '../algebra/lexicographic.js';
import { diagonalOf, solveLinear } from '../lqr/riccati.js';
import type { ResolvedSettings } from '../settings/resolve.js';
import { choleskyFactorOf } from '../settings/weight.js';

/** The gain is taken at z = 1 + this, where an integrator's is finite and any other mode's is all but steady. */
const FREQUENCY_SHIFT = 1e-5;

/** An input with a smaller share in a spare mix has it from that shift, and must not hold the mix up when it saturates. */
const SMALLEST_SHARE = 1e-4;

/**
 * The weight on the change along a spare mix: this share of the input's own weight, or of the least one if it has
 * none. It makes the change unique. The steady state does not depend on it, since the change is zero there.
 */
const REGULARISATION = 1e-3;

export interface SpareInputs {
  /** Its columns span the spare mixes, and are orthonormal under the input weight. */
  readonly basis: Matrix;
  /** From a wanted change of the inputs to the coordinates, in that basis, of the nearest spare mix. */
  readonly toCoordinates: Matrix;
}

/** Undefined unless the design is offset-free, and has a spare mix of inputs on which `inputWeight` acts. */
export function findSpareInputs(model: Model, settings: ResolvedSettings): SpareInputs | undefined {
  const { estimatorGain, inputWeight, outputWeight, inputBounds } = settings;
  const [n, m] = [model.A.rows, inputWeight.rows];
  if (estimatorGain === 0 || m < 2 || !inputWeight.data.some(Boolean)) return undefined;
  const { A, B, C } = balance(model);
  const shifted = sum(diagonal(new Array(n).fill(1 + FREQUENCY_SHIFT)), A, -1);
  const response = multiply(C, solveLinear(shifted, block(B, 0, 0, n, m)));
  if (!response.data.every(Number.isFinite)) return undefined;
  const { matrix: gain, factors } = withUnitColumns(
    unitRows(multiply(choleskyFactorOf(outputWeight), response)),
  );
  const fixed = diagonal(inputBounds.min.map((min, i) => +(min === inputBounds.max[i])));
  const spanning = nullSpace(stack([fixed, unitRows(gain)]));
  if (spanning.columns === 0) return undefined;

  const shares = multiply(spanning, transpose(spanning));
  const mixes = createMatrix(m, spanning.columns, (i, j) =>
    shares.data[i * (m + 1)] > SMALLEST_SHARE ** 2 ? factors[i] * spanning.data[i * spanning.columns + j] : 0,
  );
  const scaledWeights = diagonalOf(inputWeight).map((weight, i) => weight * factors[i] ** 2);
  const least = Math.min(...scaledWeights.filter(Boolean));
  const weight = sum(
    inputWeight,
    diagonal(scaledWeights.map((each, i) => (each || least) / factors[i] ** 2)),
    REGULARISATION,
  );
  const factor = choleskyFactorOf(multiply(transpose(mixes), multiply(weight, mixes)));
  // The pseudoinverse, since weights that lie far apart can cost the factor a row.
  const rows = solveLinear(multiply(factor, transpose(factor)), multiply(factor, transpose(mixes)));
  const toCoordinates = multiply(rows, inputWeight);
  return toCoordinates.data.some(Boolean) ? { basis: transpose(rows), toCoordinates } : undefined;
}
