// Each function adds one term of the cost to ½zᵀ·hessian·z + zᵀ·gradient·(θ, 1), with z = (moves, slacks).
import type { Matrix } from '@kmpc/core';
import { addBlock, block, createMatrix, multiply, transpose } from '@kmpc/linalg';
import type { Layout } from './layout.js';
import type { Prediction } from './prediction.js';
import type { ResolvedSettings } from './resolve.js';
import type { Slack } from './slacks.js';

export interface Cost {
  readonly hessian: Matrix;
  readonly gradient: Matrix;
}

/** ½‖y − reference‖² at steps 1 to N. */
export function addTracking(
  cost: Cost,
  { forced, free }: Prediction,
  settings: ResolvedSettings,
  layout: Layout,
): void {
  const { horizon, outputWeight, terminalWeight, preview } = settings;
  const outputDim = outputWeight.rows;
  const weighted = createMatrix(forced.columns, forced.rows);
  for (let k = 0; k < horizon; k++) {
    const response = transpose(block(forced, k * outputDim, 0, outputDim, forced.columns));
    const part = multiply(response, k + 1 < horizon ? outputWeight : terminalWeight);
    addBlock(weighted, 0, k * outputDim, part);
    addBlock(cost.gradient, 0, layout.reference.at + (preview ? k * outputDim : 0), part, -1);
  }
  addBlock(cost.hessian, 0, 0, multiply(weighted, forced));
  addBlock(cost.gradient, 0, 0, multiply(weighted, free));
}

/** ½‖u − inputReference‖² and ½‖Δu‖² at steps 0 to N − 1. */
export function addEffort(
  { hessian, gradient }: Cost,
  { moveAt, inputWeight, moveWeight }: ResolvedSettings,
  layout: Layout,
): void {
  for (const [k, move] of moveAt.entries()) {
    const at = move * inputWeight.rows;
    addBlock(hessian, at, at, inputWeight);
    addBlock(gradient, at, layout.inputReference.at, inputWeight, -1);
    if (!moveWeight || move === moveAt[k - 1]) continue;
    addBlock(hessian, at, at, moveWeight);
    if (k === 0) addBlock(gradient, at, layout.previousInput.at, moveWeight, -1);
    else {
      const before = at - moveWeight.rows;
      addBlock(hessian, before, before, moveWeight);
      addBlock(hessian, before, at, moveWeight, -1);
      addBlock(hessian, at, before, moveWeight, -1);
    }
  }
}

/** ρ/2·(y − s)² for each slack s. */
export function addSoftLimits(
  { hessian, gradient }: Cost,
  { forced, free }: Prediction,
  slacks: readonly Slack[],
): void {
  const moves = forced.columns;
  const rowsOf = (matrix: Matrix, scaled: boolean): Matrix =>
    createMatrix(
      slacks.length,
      matrix.columns,
      (i, j) => (scaled ? slacks[i].weight : 1) * matrix.data[slacks[i].row * matrix.columns + j],
    );
  const weighted = rowsOf(forced, true);
  addBlock(hessian, 0, 0, multiply(transpose(weighted), rowsOf(forced, false)));
  addBlock(hessian, moves, 0, weighted, -1);
  addBlock(hessian, 0, moves, transpose(weighted), -1);
  for (const [i, { weight }] of slacks.entries()) hessian.data[(moves + i) * (hessian.columns + 1)] = weight;
  addBlock(gradient, 0, 0, multiply(transpose(weighted), rowsOf(free, false)));
  addBlock(gradient, moves, 0, rowsOf(free, true), -1);
}
