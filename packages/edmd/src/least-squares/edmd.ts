import type { Matrix, Model, SignalNames } from '@kmpc/core';
import { block, createMatrix } from '@kmpc/linalg';
import { countInputs } from '../data/embedding.js';
import type { ModelStructure } from '../model/structure.js';
import type { PartialFit } from './accumulator.js';
import { createRegression } from './regression.js';

export interface FitDiagnostics {
  /** Pairs of consecutive samples. */
  readonly samples: number;
  readonly liftedDim: number;
  /** Of the regressors, which are the features, inputs and disturbances. */
  readonly rank: number;
  readonly regressors: number;
  /** Of the centred and scaled regressors, within that rank. */
  readonly conditionNumber: number;
  readonly warnings: readonly string[];
}

export function fitWarnings(
  names: SignalNames,
  isStill: (input: number) => boolean,
  samples: number,
  regressors: number,
): string[] {
  const warnings = [...names.inputs, ...names.disturbances]
    .filter((_, i) => isStill(i))
    .map((name) => `input "${name}" never moves, so the model gives it no effect`);
  if (samples <= regressors)
    warnings.push(
      `${samples} samples cannot determine ${regressors} regressors: use more data or a smaller lift`,
    );
  return warnings;
}

/** Moves an offset into the column of a constant feature, so that the model is linear as its lift intends. */
function absorb(matrix: Matrix, offset: Float64Array, [column, value]: readonly [number, number]): void {
  for (let i = 0; i < matrix.rows; i++) matrix.data[i * matrix.columns + column] = offset[i] / value;
  offset.fill(0);
}

/** Decomposes a partial fit once. The model for each ridge is then cheap. */
export function solveFit(
  structure: ModelStructure,
  part: PartialFit,
  rankCutoff: number,
  onShare?: (share: number) => void,
): { diagnostics: FitDiagnostics; model(ridge: number): Model } {
  const { names, lift } = structure;
  const { liftedDim } = lift;
  const inputDim = countInputs(names);
  const outputDim = names.outputs.length;
  const regressors = liftedDim + inputDim;
  const dynamics = createRegression(part, regressors, 1 + regressors, liftedDim, rankCutoff, onShare);
  const readout = lift.containsState
    ? undefined
    : createRegression(part, liftedDim, 1 + regressors + liftedDim, outputDim, rankCutoff);
  // A state that happened to stand still is not a constant of the lift.
  const firstFeature = lift.containsState ? structure.scaling.centre.length : 0;
  const one = [...dynamics.constants].find(([j, value]) => j >= firstFeature && j < liftedDim && value === 1);

  const warnings = fitWarnings(names, (i) => dynamics.constants.has(liftedDim + i), part.samples, regressors);
  if (lift.parameters)
    warnings.push(
      `the linear predictor cannot learn the parameters of lift "${lift.spec.name}", so they stay as they were drawn: use the nonlinear predictor`,
    );

  function model(ridge: number): Model {
    const { coefficients, offset: stateOffset } = dynamics.solve(ridge);
    const A = block(coefficients, 0, 0, liftedDim, liftedDim);
    const B = block(coefficients, 0, liftedDim, liftedDim, inputDim);
    const { coefficients: C, offset: outputOffset } = readout?.solve(0) ?? {
      coefficients: createMatrix(outputDim, liftedDim, (i, j) => (i === j ? 1 : 0)),
      offset: new Float64Array(outputDim),
    };
    if (one) absorb(A, stateOffset, one);
    if (one) absorb(C, outputOffset, one);
    return {
      ...structure,
      A,
      B,
      C,
      stateOffset,
      outputOffset,
      trainingRange: { min: part.min, max: part.max },
    };
  }

  const { conditionNumber } = dynamics;
  const rank = dynamics.rank + (one ? 1 : 0);
  return {
    diagnostics: { samples: part.samples, liftedDim, rank, regressors, conditionNumber, warnings },
    model,
  };
}
