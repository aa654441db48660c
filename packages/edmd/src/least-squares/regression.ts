import { KmpcError, type Matrix } from '@kmpc/core';
import { block, createMatrix } from '@kmpc/linalg';
import { createLeastSquares } from '@kmpc/linalg/decompose';
import type { PartialFit } from './accumulator.js';

/** A column whose standard deviation is below this share of its mean moves only by rounding. */
export const STILL = 8 * Number.EPSILON;

export interface Regression {
  /** The mean of each regressor that never moves, by its index. */
  readonly constants: ReadonlyMap<number, number>;
  readonly rank: number;
  /** Of the directions that were kept. */
  readonly conditionNumber: number;
  /** target = coefficients·regressors + offset, in the data's own units. */
  solve(ridge: number): { coefficients: Matrix; offset: Float64Array };
}

/**
 * Regresses `targets` columns of a partial fit, from column `targetsAt`, on its first `count` regressors.
 * These are centred and scaled to unit length, so that neither the rank nor the ridge depends on units.
 * Directions weaker than `rankCutoff` times the strongest are dropped: the pseudoinverse.
 */
export function createRegression(
  part: PartialFit,
  count: number,
  targetsAt: number,
  targets: number,
  rankCutoff: number,
  onShare?: (share: number) => void,
): Regression {
  const { triangle, shift, samples } = part;
  const { data, columns } = triangle;
  if (!data.every(Number.isFinite))
    throw new KmpcError('not-finite', 'the data is too large to fit, expected values under 1e140');
  // Below the row of the column of ones, the triangle is that of the centred data.
  const means = shift.map((first, j) => first + data[j] / data[0]);
  const centred = block(triangle, 1, 1, count, count);
  const lengths = Array.from({ length: count }, (_, j) => Math.hypot(...block(centred, 0, j, j + 1, 1).data));
  const moving = [...lengths.keys()].filter(
    (j) => lengths[j] > STILL * Math.sqrt(samples) * Math.abs(means[1 + j]),
  );
  const constants = new Map(lengths.map((_, j) => [j, means[1 + j]]));
  for (const j of moving) constants.delete(j);
  if (moving.length === 0)
    throw new KmpcError('no-data', 'nothing in the data moves, so there is nothing to fit');

  const scaled = createMatrix(
    count,
    moving.length,
    (i, k) => data[(1 + i) * columns + 1 + moving[k]] / lengths[moving[k]],
  );
  const problem = createLeastSquares(
    scaled,
    block(triangle, 1, targetsAt, count, targets),
    rankCutoff,
    onShare,
  );

  function solve(ridge: number): { coefficients: Matrix; offset: Float64Array } {
    const weights = problem.solve(ridge);
    const coefficients = createMatrix(targets, count);
    const offset = means.slice(targetsAt, targetsAt + targets);
    for (let t = 0; t < targets; t++) {
      for (const [k, j] of moving.entries()) {
        coefficients.data[t * count + j] = weights.data[k * targets + t] / lengths[j];
        offset[t] -= coefficients.data[t * count + j] * means[1 + j];
      }
    }
    return { coefficients, offset };
  }

  return { constants, rank: problem.rank, conditionNumber: problem.conditionNumber, solve };
}
