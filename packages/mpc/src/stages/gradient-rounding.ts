// What single precision does to the gradient stage, with its roundings taken as independent noise.
import type { CondensedProblem } from '@kmpc/condense';
import type { Matrix } from '@kmpc/core';
import { createMatrix, multiply } from '@kmpc/linalg';
import { invertLower } from '@kmpc/linalg/internal';

/** The largest error of one rounding, relative to the value. */
export const UNIT_ROUNDOFF = 2 ** -24;

/** The standard deviation of one rounding, relative to the value. */
export const ROUNDING = UNIT_ROUNDOFF / Math.sqrt(3);

/** A term of a sum carries the rounding of its two factors and of their product. */
export const ROUNDINGS_PER_TERM = 3;

/** Standard deviations allowed for. */
export const SIGMAS = 3;

/** L⁻¹. A move that the cost does not see has an empty row of L, and passes no error on. */
export function inverseFactor({ rows: n, data }: Matrix): Matrix {
  return invertLower(createMatrix(n, n, (i, j) => data[i * n + j] || +(i === j)));
}

/** For each row of a map, the largest standard deviation of its result over the samples. */
function noiseOf({ rows, columns, data }: Matrix, samples: readonly Float64Array[]): Float64Array {
  const variances = new Float64Array(rows);
  for (const theta of samples) {
    for (let i = 0; i < rows; i++) {
      let sum = 0;
      let variance = 0;
      // Each partial sum carries a rounding of its own.
      for (let j = 0; j < columns; j++) {
        const term = data[i * columns + j] * theta[j];
        sum += term;
        if (term !== 0) variance += ROUNDINGS_PER_TERM * term * term + sum * sum;
      }
      variances[i] = Math.max(variances[i], variance);
    }
  }
  return variances.map((variance) => ROUNDING * Math.sqrt(variance));
}

export function estimateFloatError(
  { structure, residualMap, limitedMap }: CondensedProblem,
  samples: readonly Float64Array[],
): Float64Array {
  const { root, moveSize, softRows } = structure;
  const n = root.rows;
  const inverse = inverseFactor(root);
  const rowOf = ({ data }: Matrix, i: number): Float64Array => data.subarray(i * n, (i + 1) * n);
  const noise = noiseOf(residualMap, samples);
  // Free of limits, the first move feels its own rows alone. With some binding it feels a mix of all.
  const typical = Math.max(Math.hypot(...noise) / Math.sqrt(n), ...noise.subarray(0, moveSize));
  const whitened = softRows && multiply(softRows.matrix, inverse);
  const rowNoise = noiseOf(limitedMap, samples);
  return Float64Array.from({ length: moveSize }, (_, i) => {
    const own = rowOf(inverse, i);
    // A soft row matters while it binds, and its own curvature then damps it.
    const byRows = rowNoise.reduce((most, each, k) => {
      const row = rowOf(whitened as Matrix, k);
      const coupling = row.reduce((sum, entry, j) => sum + entry * own[j], 0);
      return Math.max(
        most,
        (each * Math.abs(coupling)) / (1 / (softRows?.weights[k] ?? 1) + Math.hypot(...row) ** 2),
      );
    }, 0);
    return SIGMAS * Math.hypot(typical * Math.hypot(...own), byRows);
  });
}
