import type { CondensedProblem } from '@kmpc/condense';
import { addBlock, multiply, toRows } from '@kmpc/linalg';
import type { Plan } from './types.js';

export function expandPlan(
  { settings, prediction }: CondensedProblem,
  parameters: Float64Array,
  solution: Float64Array,
): Plan {
  const { forced, free } = prediction;
  const { horizon, moveAt } = settings;
  const inputDim = settings.inputWeight.rows;
  const outputs = multiply(free, { rows: free.columns, columns: 1, data: Float64Array.of(...parameters, 1) });
  addBlock(outputs, 0, 0, multiply(forced, { rows: forced.columns, columns: 1, data: solution }));
  return {
    inputs: moveAt.map((move) => [...solution.subarray(move * inputDim, (move + 1) * inputDim)]),
    outputs: toRows({ rows: horizon, columns: forced.rows / horizon, data: outputs.data }),
  };
}
