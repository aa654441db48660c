// What stays fixed under a nonlinear predictor: the input and move weights. Their Hessian is a lower bound
// on every sample's, and the solver's accuracy is proved from it.
import { describeValue, type Matrix, type Model } from '@kmpc/core';
import { createMatrix } from '@kmpc/linalg';
import { sum } from '../algebra/blocks.js';
import { refuse } from '../settings/refuse.js';
import type { ResolvedSettings } from '../settings/resolve.js';
import { choleskyFactorOf } from '../settings/weight.js';
import { costTerms, type Term } from './cost.js';
import type { Layout } from './layout.js';
import { limitedRows } from './limited.js';
import type { Prediction } from './prediction.js';
import { createStructure, type Structure } from './structure.js';

interface InputCost extends Structure {
  /** Zero: each sample makes its own. */
  readonly prediction: Prediction;
  readonly outputRoots: readonly [Matrix, Matrix];
  terms(): Iterable<Term>;
}

function requireSupported({ names }: Model, settings: ResolvedSettings): void {
  const { observer, riccati, inputBounds, inputWeight, moveWeight } = settings;
  if (observer)
    refuse(
      ['observer'],
      'a nonlinear predictor takes no observer: its state is the measured history; fit it with delays instead',
    );
  if (riccati)
    refuse(
      ['terminalWeight'],
      'riccati needs a linear model; with a nonlinear predictor, give a weight or lengthen the horizon',
    );
  const inputs = [...names.inputs.keys()];
  const open = inputs.find((i) => inputBounds.max[i] - inputBounds.min[i] === Infinity);
  if (open !== undefined)
    refuse(
      ['inputBounds'],
      `a nonlinear predictor needs finite bounds on ${describeValue(names.inputs[open])}: it holds only for inputs like those that it was fitted on`,
    );
  const free = inputs.filter((i) => inputBounds.min[i] < inputBounds.max[i]);
  const { data, columns } = moveWeight ? sum(inputWeight, moveWeight) : inputWeight;
  const weight = createMatrix(free.length, free.length, (i, j) => data[free[i] * columns + free[j]]);
  if (choleskyFactorOf(weight).rows === free.length) return;
  const unweighted = free
    .filter((i) => data[i * columns + i] === 0)
    .map((i) => describeValue(names.inputs[i]));
  refuse(
    ['inputWeight'],
    `a nonlinear predictor needs a positive inputWeight or moveWeight on ${unweighted.join(' and ') || 'every mix of the inputs'}: the model's gain can vanish, so the accuracy is proved from those weights alone`,
  );
}

/** @throws {KmpcError} `invalid-setting`, for one that a nonlinear predictor cannot serve. */
export function condenseInputCost(model: Model, settings: ResolvedSettings, layout: Layout): InputCost {
  requireSupported(model, settings);
  const { horizon, moveAt, inputWeight, outputWeight, terminalWeight } = settings;
  const [inputDim, outputDim] = [inputWeight.rows, outputWeight.rows];
  const moves = (moveAt[horizon - 1] + 1) * inputDim;
  const prediction = {
    forced: createMatrix(horizon * outputDim, moves),
    free: createMatrix(horizon * outputDim, layout.length + 1),
  };
  const none = createMatrix(outputDim, outputDim);
  const terms = (): Iterable<Term> =>
    costTerms(prediction, { ...settings, outputWeight: none, terminalWeight: none }, layout);
  const { structure, ...maps } = createStructure(terms(), limitedRows(prediction, settings), settings);
  const softRows = structure.softRows && {
    ...structure.softRows,
    matrix: createMatrix(structure.softRows.matrix.rows, moves, (i, j) =>
      Number(j < (moveAt[Math.floor(i / settings.softLimits.length)] + 1) * inputDim),
    ),
  };
  return {
    ...maps,
    structure: { ...structure, softRows, varying: true },
    prediction,
    outputRoots: [choleskyFactorOf(outputWeight), choleskyFactorOf(terminalWeight)],
    terms,
  };
}
