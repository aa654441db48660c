// The quantities that have soft limits.
import type { Matrix, SoftRows } from '@kmpc/core';
import { createMatrix } from '@kmpc/linalg';
import type { ResolvedSettings } from '../settings/resolve.js';
import type { Prediction } from './prediction.js';

/** A row for each limit, step after step. */
export function limitedRows(
  { forced, free }: Prediction,
  { horizon, softLimits, outputWeight }: ResolvedSettings,
): Prediction {
  const count = softLimits.length;
  const pick = ({ columns, data }: Matrix): Matrix =>
    createMatrix(horizon * count, columns, (i, j) => {
      const row = Math.floor(i / count) * outputWeight.rows + softLimits[i % count].output;
      return data[row * columns + j];
    });
  return { forced: pick(forced), free: pick(free) };
}

export function softRowsOf({ forced }: Prediction, { softLimits }: ResolvedSettings): SoftRows | undefined {
  const blockRows = softLimits.length;
  const weights = Float64Array.from({ length: forced.rows }, (_, i) => softLimits[i % blockRows].weight);
  return blockRows > 0 ? { matrix: forced, weights, blockRows } : undefined;
}
