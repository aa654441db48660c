// `terminalWeight: riccati`: the cost of the steps after the horizon, if LQR took them.
import { KmpcError, type Matrix, type Model } from '@kmpc/core';
import { addBlock, block, createMatrix, multiply, transpose } from '@kmpc/linalg';
import { balance, diagonal, unitRows, withUnitColumns } from '../algebra/balance.js';
import { identity, placeColumns, stack, sum } from '../algebra/blocks.js';
import { lexicographicLeastSquares, nullSpace } from '../algebra/lexicographic.js';
import type { Terminal } from '../qp/cost.js';
import type { Layout } from '../qp/layout.js';
import { drift, respond } from '../qp/prediction.js';
import { refuse } from '../settings/refuse.js';
import type { ResolvedSettings } from '../settings/resolve.js';
import { choleskyFactorOf } from '../settings/weight.js';
import { requireFewStates, solveLinear, solveRiccati } from './riccati.js';

const PATH = ['terminalWeight'];

/** The projection that takes the span of these orthonormal columns away. */
const without = (basis: Matrix): Matrix => sum(identity(basis.rows), multiply(basis, transpose(basis)), -1);

/** A without the integrators that `weighted` never sees, such as the position under speed control: they may drift. */
function dropUnobservedIntegrators(A: Matrix, weighted: Matrix): Matrix {
  const drifting = nullSpace(stack([sum(identity(A.rows), A, -1), unitRows(weighted)]));
  return drifting.columns === 0 ? A : dropUnobservedIntegrators(multiply(without(drifting), A), weighted);
}

/** A Cholesky factor of the cost-to-go of (the state, the previous input). `moving` picks the inputs whose bounds differ. */
function costToGo(
  { A, B, weighted, moving }: Record<'A' | 'B' | 'weighted' | 'moving', Matrix>,
  { inputWeight, moveWeight }: ResolvedSettings,
  names: readonly string[],
): Matrix {
  const [n, m] = [A.rows, B.columns];
  const { matrix: unitB, factors } = withUnitColumns(B);
  const toInput = multiply(moving, diagonal(factors));
  const [R, S] = [inputWeight, moveWeight ?? createMatrix(m, m)].map((weight) =>
    multiply(toInput, multiply(weight, toInput)),
  );
  const inputCost = sum(sum(R, S), sum(identity(m), moving, -1));
  if (choleskyFactorOf(inputCost).rows < m)
    refuse(PATH, 'riccati needs a cost on every input: give each a positive inputWeight or moveWeight');
  // u = v + crossGain·previous takes the cross term out of the inputCost.
  const crossGain = solveLinear(inputCost, S);
  const drive = stack([unitB, moving]);
  const transition = placeColumns(n + m, n + m, [
    [0, A],
    [n, multiply(drive, crossGain)],
  ]);
  const stage = placeColumns(n + m, n + m, [[0, multiply(transpose(weighted), weighted)]]);
  // S − S·crossGain, in a form that is exactly zero without an input weight.
  addBlock(stage, n, n, multiply(R, crossGain));
  const cost = solveRiccati(transition, drive, stage, inputCost);
  if (typeof cost !== 'number')
    return multiply(
      choleskyFactorOf(cost),
      diagonal([...new Array(n).fill(1), ...factors.map((factor) => 1 / factor)]),
    );
  const message = `the model is not stabilisable: a mode that is mostly "${names[Math.min(cost, n - 1)]}" does not decay, and no input reaches it; give terminalWeight a number`;
  throw new KmpcError('not-stabilisable', message, PATH);
}

/** @throws {KmpcError} `not-stabilisable`, `too-large` or `invalid-setting`. */
export function createTerminal(
  model: Model,
  settings: ResolvedSettings,
  layout: Layout,
  shift: Matrix,
): Terminal {
  const { horizon, moveAt, outputWeight, inputWeight, moveWeight, inputBounds } = settings;
  const [n, m, p] = [model.A.rows, inputWeight.rows, model.C.rows];
  requireFewStates(n, PATH);
  const width = layout.length + 1;
  const last = (part: 'reference' | 'disturbance', map: Matrix): Matrix =>
    placeColumns(map.rows, width, [[layout[part].at + layout[part].length - map.columns, map]]);

  const moving = diagonal(inputBounds.min.map((min, i) => +(min < inputBounds.max[i])));
  const outputFactor = choleskyFactorOf(outputWeight);
  const { unit, ...balanced } = balance(model);
  const toState = diagonal(unit.map((size) => 1 / size));
  const B = block(balanced.B, 0, 0, n, m);
  const { C } = balanced;
  const weighted = multiply(outputFactor, C);
  const A = dropUnobservedIntegrators(balanced.A, weighted);
  const identityLessA = sum(identity(n), A, -1);
  const movingB = multiply(B, moving);
  // What nothing changes, such as a constant load or a lift's constant, is the same in the steady state.
  const conserved = nullSpace(stack([transpose(identityLessA), unitRows(transpose(movingB))]));
  const system = { A: multiply(A, without(conserved)), B: movingB, weighted, moving };
  const factor = costToGo(system, settings, model.lift.names);

  const atEnd = (reading: Matrix): ReturnType<typeof respond>[0] =>
    respond(model, settings, layout, multiply(reading, toState), horizon)[0];
  const byDisturbance = block(balanced.B, 0, m, n, model.B.columns - m);
  const forcing = sum(drift(model, layout, toState), last('disturbance', byDisturbance));
  const reading = placeColumns(p, n + m, [[0, C]]);
  const wantedReading = sum(last('reference', identity(p)), shift, -1);
  const input = placeColumns(m, n + m, [[n, identity(m)]]);
  const inputReference = placeColumns(m, width, [[layout.inputReference.at, identity(m)]]);
  const lowest = createMatrix(m, width, (i, j) =>
    j + 1 < width || moving.data[i * (m + 1)] ? 0 : inputBounds.min[i],
  );
  const rest = placeColumns(n, n + m, [
    [0, identityLessA],
    [n, B, -1],
  ]);
  const constants = transpose(conserved);
  const units = diagonal([...unit.map(() => 1), ...withUnitColumns(B).factors]);
  // The steady (state, input), by what matters most.
  const objectives = [
    [sum(identity(m), moving, -1), input, lowest],
    ...(constants.rows > 0
      ? [[constants, placeColumns(n, n + m, [[0, identity(n)]]), atEnd(identity(n)).free]]
      : []),
    [identity(n), rest, forcing],
    [outputFactor, reading, wantedReading],
    [choleskyFactorOf(inputWeight), input, inputReference],
    ...(moveWeight ? [[choleskyFactorOf(moveWeight), input, inputReference]] : []),
  ].map(([weight, matrix, target]) => ({
    matrix: multiply(weight, multiply(matrix, units)),
    target: multiply(weight, target),
  }));
  const steady = multiply(units, lexicographicLeastSquares(objectives));

  const { forced, free } = atEnd(block(factor, 0, 0, factor.rows, n));
  addBlock(forced, 0, moveAt[horizon - 1] * m, block(factor, 0, n, factor.rows, m));
  return {
    referenceShift: sum(multiply(reading, steady), wantedReading, -1),
    inputTarget: multiply(input, steady),
    last: { forced, free: sum(free, multiply(factor, steady), -1), weight: identity(factor.rows) },
  };
}
