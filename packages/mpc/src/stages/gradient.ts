import type { CondensedProblem } from '@kmpc/condense';
import type { FullLayout } from '@kmpc/condense/internal';
import type { StructuredCall } from '@kmpc/core';
import { addBlock, multiply, toRows } from '@kmpc/linalg';
import { emitMatrix, emitRowProducts } from '@kmpc/linalg/c';
import { createRowProducts, createSparseMap } from '@kmpc/linalg/internal';
import source from './gradient.c';
import type { Parameters } from './signals.js';
import type { Stage } from './stage.js';

/** Turns the parameters into this sample's cost, and a plan back into outputs. */
export interface Gradient extends Stage, Pick<StructuredCall, 'root' | 'rows'> {
  readonly residual: Float64Array;
  /** The limited outputs: with no input after `form`, and under the plan after `respond`. */
  readonly limited: Float64Array;
  /** False unless all is finite. */
  form(previousInput: Float64Array): boolean;
  respond(solution: Float64Array): void;
  /** For a stage that keeps the last plan: a sample has passed, or the plan is not being followed. */
  age?(): void;
  forget?(): void;
  /** The same, when the measurements are moved by whole turns. */
  shift?(change: Float64Array): void;
  /** The outputs at each step. This allocates. */
  predict(solution: Float64Array): number[][];
}

export function allFinite(values: Float64Array): boolean {
  for (let i = 0; i < values.length; i++) if (!Number.isFinite(values[i])) return false;
  return true;
}

export function createGradient(problem: CondensedProblem, parameters: Parameters): Gradient {
  const { residualMap, limitedMap, structure, prediction, settings } = problem;
  const { softRows } = structure;
  const [toResidual, toLimited] = [residualMap, limitedMap].map((each) => createSparseMap(each));
  const rows = softRows && createRowProducts(softRows);
  const [residual, limited] = [residualMap, limitedMap].map((each) => new Float64Array(each.rows));
  const zero = new Float64Array(Math.max(residual.length, limited.length));
  // The queue moves on at the end of a step, and `predict` comes later.
  const pending = parameters.pendingInputs.slice();
  return {
    residual,
    limited,
    flops: toResidual.flops + toLimited.flops + (rows?.forwardFlops ?? 0),
    form(previousInput) {
      for (let i = 0; i < parameters.previousInput.length; i++)
        parameters.previousInput[i] = previousInput[i];
      for (let i = 0; i < pending.length; i++) pending[i] = parameters.pendingInputs[i];
      toResidual.apply(parameters.all, zero, residual);
      if (rows) toLimited.apply(parameters.all, zero, limited);
      return allFinite(residual) && allFinite(limited);
    },
    respond: (solution) => rows?.forward(solution, limited),
    predict(solution) {
      const { forced, free } = prediction;
      const data = parameters.all.slice();
      data.set(pending, (problem.layout as FullLayout).pendingInputs?.at);
      const outputs = multiply(free, { rows: free.columns, columns: 1, data });
      addBlock(outputs, 0, 0, multiply(forced, { rows: forced.columns, columns: 1, data: solution }));
      return toRows({ rows: settings.horizon, columns: forced.rows / settings.horizon, data: outputs.data });
    },
    emitC(c) {
      emitMatrix(c, 'to_residual', residualMap);
      if (softRows) {
        emitMatrix(c, 'to_limited', limitedMap);
        emitRowProducts(c, softRows);
      }
      c.source(source);
      return { memory: residual.length + limited.length + 1 };
    },
  };
}
