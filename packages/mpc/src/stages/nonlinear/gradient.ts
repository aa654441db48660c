import type { CondensedProblem } from '@kmpc/condense';
import type { Matrix, Model } from '@kmpc/core';
import { toRows } from '@kmpc/linalg';
import { emitMatrix } from '@kmpc/linalg/c';
import { createSparseMap } from '@kmpc/linalg/internal';
import { allFinite, type Gradient } from '../gradient.js';
import type { Parameters } from '../signals.js';
import source from './gradient.c';
import type { Linearisation } from './linearisation.js';
import { createRegularisation, type Regularisation } from './regularisation.js';
import { createShooting } from './shooting.js';
import { createSums } from './sums.js';

export interface NonlinearGradient extends Required<Gradient> {
  /** Makes the plan of the last `respond` the one that `predict` gives. */
  keepPrediction(): void;
  /** `form` applies it to all but the soft rows. */
  readonly regularisation: Regularisation;
}

/**
 * The gradient stage of a nonlinear predictor. It starts from the Cholesky factor of the input and move weights,
 * and adds each weighted output by Givens rotations, which lose half the digits that forming the Hessian would.
 */
export function createNonlinearGradient(
  model: Model,
  { settings, structure, residualMap, outputRoots }: CondensedProblem,
  parameters: Parameters,
  linearisation: Linearisation,
): NonlinearGradient {
  const { horizon, softLimits, preview } = settings;
  const { reference } = parameters.fromFirstMove;
  const { measurements } = linearisation;
  const [stageFactor, terminalFactor] = outputRoots as readonly [Matrix, Matrix];
  const shooting = createShooting(model, settings, parameters, linearisation);
  const { forced, outputs, widths } = shooting;
  const predicted = outputs.slice();
  const regularisation = createRegularisation(structure);
  const inputCostFactor = structure.root.data;
  const n = structure.root.rows;
  const toResidual = createSparseMap(residualMap);
  const referenceStride = preview ? measurements : 0;
  const sums = createSums(settings, shooting, parameters.fromFirstMove.history);
  // A sum's row is first read as that of the first output, and then written over.
  const limitedRows = Int32Array.from(
    { length: horizon * softLimits.length },
    (_, k) =>
      Math.floor(k / softLimits.length) * measurements +
      Math.max(softLimits[k % softLimits.length].output, 0),
  );
  const [root, residual, zero, row, rows, limited] = [
    n * n,
    n,
    n,
    n,
    limitedRows.length * n,
    limitedRows.length,
  ].map((length) => new Float64Array(length));

  /** Leaves in `row` how a weighted output at step k + 1 depends on the moves, for the weights in row r. */
  function formRow(k: number, weights: Float64Array, r: number): void {
    const width = widths[k];
    for (let c = 0; c < width; c++) row[c] = 0;
    for (let i = 0; i < measurements; i++) {
      const weight = weights[r * measurements + i];
      const start = (k * measurements + i) * n;
      for (let c = 0; c < width; c++) row[c] += weight * forced[start + c];
    }
  }

  function measureTerm(k: number, weights: Float64Array, r: number): void {
    formRow(k, weights, r);
    regularisation.add(row, widths[k]);
  }

  /** Adds ½(weights·(y − reference))² to the cost. The last move is rotated first, so the factor stays lower triangular. */
  function addTerm(k: number, weights: Float64Array, r: number): void {
    const width = widths[k];
    const { scale } = regularisation.state;
    let offset = 0;
    for (let i = 0; i < measurements; i++)
      offset +=
        weights[r * measurements + i] * (outputs[k * measurements + i] - reference[k * referenceStride + i]);
    offset *= scale;
    formRow(k, weights, r);
    for (let c = 0; c < width; c++) row[c] *= scale;
    for (let j = width - 1; j >= 0; j--) {
      const pivot = root[j * n + j];
      const length = Math.sqrt(pivot * pivot + row[j] * row[j]);
      const cos = pivot / length;
      const sin = row[j] / length;
      root[j * n + j] = length;
      for (let c = 0; c < j; c++) {
        const entry = root[j * n + c];
        root[j * n + c] = cos * entry + sin * row[c];
        row[c] = cos * row[c] - sin * entry;
      }
      const entry = residual[j];
      residual[j] = cos * entry + sin * offset;
      offset = cos * offset - sin * entry;
    }
  }

  function forEachTerm(visit: typeof addTerm): void {
    for (let k = 0; k < horizon; k++) {
      const weights = k + 1 < horizon ? stageFactor : terminalFactor;
      for (let r = 0; r < weights.rows; r++) visit(k, weights.data, r);
    }
  }

  function readLimited(moves: Float64Array): void {
    for (let k = 0; k < limited.length; k++) limited[k] = outputs[limitedRows[k]];
    sums?.read(moves, limited);
  }

  const termFlops = (width: number): number => measurements * (3 + 4 * width) + width * (3 * width + 13) + 1;
  return {
    root,
    rows,
    residual,
    limited,
    regularisation,
    flops: widths.reduce(
      (sum, width, k) => sum + (k + 1 < horizon ? stageFactor : terminalFactor).rows * termFlops(width),
      shooting.flops + regularisation.flops + toResidual.flops + (sums?.flops ?? 0) + 1,
    ),
    form(previousInput) {
      parameters.previousInput.set(previousInput);
      shooting.linearise();
      for (let k = 0; k < limited.length; k++) {
        for (let c = 0; c < n; c++) rows[k * n + c] = forced[limitedRows[k] * n + c];
      }
      sums?.formRows(rows);
      readLimited(zero);
      root.set(inputCostFactor);
      toResidual.apply(parameters.all, zero, residual);
      regularisation.begin(rows);
      forEachTerm(measureTerm);
      regularisation.choose(shooting.pointMoves, residual);
      forEachTerm(addTerm);
      return allFinite(root) && allFinite(residual) && allFinite(rows) && allFinite(outputs);
    },
    respond(solution) {
      shooting.keep(solution);
      readLimited(solution);
    },
    shift: shooting.shift,
    age: shooting.age,
    forget: shooting.forget,
    keepPrediction: () => predicted.set(outputs),
    predict: () => toRows({ rows: horizon, columns: measurements, data: predicted }),
    emitC(c) {
      const { memory = 0, stack = 0 } = shooting.emitC(c);
      const { memory: regularisationMemory = 0 } = regularisation.emitC(c);
      sums?.emitC(c);
      emitMatrix(c, 'to_residual', residualMap);
      c.sizes({
        STAGE_TERMS: stageFactor.rows,
        TERMINAL_TERMS: terminalFactor.rows,
        SUMS: softLimits.filter(({ terms }) => terms).length,
        REFERENCE_STRIDE: referenceStride,
      });
      // C has no empty array.
      c.tables({ output_factors: [...stageFactor.data, ...terminalFactor.data, 0] });
      if (limited.length > 0) c.tables({ limited_rows: limitedRows });
      c.source(source);
      return {
        memory: memory + regularisationMemory + root.length + n + rows.length + limited.length + 2,
        stack: stack + n,
      };
    },
  };
}
