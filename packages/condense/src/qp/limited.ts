// The quantities that have soft limits.
import type { Matrix, SoftRows } from '@kmpc/core';
import { addBlock, block, createMatrix } from '@kmpc/linalg';
import type { ResolvedSettings } from '../settings/resolve.js';
import { firstStepOf } from '../settings/soft-limits.js';
import type { Prediction } from './prediction.js';

/**
 * A row for each limit, step after step.
 * @param start - The outputs at step 0. Without it they count as zero, as under a nonlinear predictor.
 */
export function limitedRows(
  prediction: Prediction,
  { horizon, moveAt, softLimits, outputWeight, inputWeight }: ResolvedSettings,
  start?: Prediction,
): Prediction {
  const form = (part: keyof Prediction): Matrix => {
    const { columns } = prediction[part];
    const rows = createMatrix(horizon * softLimits.length, columns);
    const addOutput = (row: number, step: number, output: number, coefficient: number): void => {
      const outputs = step > 0 ? prediction[part] : start?.[part];
      if (!outputs || coefficient === 0) return;
      addBlock(
        rows,
        row,
        0,
        block(outputs, Math.max(step - 1, 0) * outputWeight.rows + output, 0, 1, columns),
        coefficient,
      );
    };
    for (let row = 0; row < rows.rows; row++) {
      const [k, limit] = [Math.floor(row / softLimits.length), softLimits[row % softLimits.length]];
      const { output, terms } = limit;
      for (const [i, coefficient] of terms?.outputs.entries() ?? [[output, 1]])
        addOutput(row, k + firstStepOf(limit), i, coefficient);
      if (!terms || part === 'free') continue;
      for (const [i, coefficient] of terms.inputs.entries())
        rows.data[row * columns + moveAt[k] * inputWeight.rows + i] += coefficient;
    }
    return rows;
  };
  return { forced: form('forced'), free: form('free') };
}

export function softRowsOf({ forced }: Prediction, { softLimits }: ResolvedSettings): SoftRows | undefined {
  const blockRows = softLimits.length;
  const weights = Float64Array.from({ length: forced.rows }, (_, i) => softLimits[i % blockRows].weight);
  return blockRows > 0 ? { matrix: forced, weights, blockRows } : undefined;
}
