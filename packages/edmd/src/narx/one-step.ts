// Least squares for one step of a NARX model: by QR over all the data, or quickly over some runs.
import type { Dataset, Matrix } from '@kmpc/core';
import { createMatrix } from '@kmpc/linalg';
import { solvePositive } from '@kmpc/linalg/decompose';
import { choleskySolve } from '@kmpc/linalg/internal';
import { countInputs, createWalker } from '../data/embedding.js';
import { createRowSums, type PartialFit, requireFinite } from '../least-squares/accumulator.js';
import { createRegression, type Regression } from '../least-squares/regression.js';
import type { Simulator } from './simulator.js';
import type { Coefficients, NarxStructure } from './structure.js';

/** One pass for structures of one layout. The rows of each result were [1, lift(z[taps]) | m⁺]. */
export async function gatherSteps(
  dataset: Dataset,
  structures: readonly NarxStructure[],
): Promise<PartialFit[]> {
  const { names } = dataset;
  const { delays } = structures[0];
  const taps = Int32Array.from(structures[0].taps);
  const outputDim = names.outputs.length;
  const inputAt = (delays + 1) * outputDim + delays * countInputs(names);
  const argument = new Float64Array(taps.length);
  // The rest of the taps are inputs, which the walk gives a sample later.
  const fromLine = taps.filter((tap) => tap < inputAt).length;
  const parts = structures.map(({ lift }) => {
    const sums = createRowSums(1 + lift.liftedDim, outputDim, outputDim);
    return { lift, sums, features: sums.row.subarray(1, 1 + lift.liftedDim) };
  });
  const walk = createWalker(names, delays, ({ state, output, previousInput, index }) => {
    for (let j = fromLine; j < taps.length; j++) argument[j] = previousInput[taps[j] - inputAt];
    for (let p = 0; p < parts.length; p++) {
      const { lift, sums, features } = parts[p];
      sums.cover(output);
      if (index <= delays) continue;
      lift.apply(argument, features);
      requireFinite(lift, features, index - 1);
      for (let i = 0; i < outputDim; i++) sums.row[1 + features.length + i] = output[i];
      sums.addRow();
    }
    for (let j = 0; j < fromLine; j++) argument[j] = state[taps[j]];
  });
  for await (const segment of dataset.segments()) walk(segment);
  return parts.map(({ sums }) => sums.take());
}

/** The same data, and for each feature after the first `free` a row that draws its weight to zero. */
function penalise(part: PartialFit, ridge: number, free: number): PartialFit {
  const { rows, columns, data } = part.triangle;
  const sums = createRowSums(rows, columns - rows, part.min.length);
  const penaltyRows = new Float64Array(data.length);
  for (let j = 1 + free; j < rows; j++) {
    let squares = 0;
    for (let i = 1; i <= j; i++) squares += data[i * columns + j] ** 2;
    penaltyRows[j * columns + j] = Math.sqrt(ridge * squares);
  }
  sums.merge(part);
  sums.merge({ ...part, triangle: { rows, columns, data: penaltyRows } });
  return { ...part, triangle: sums.take().triangle };
}

/** Decomposes once, after which each ridge on all the features is cheap. One that spares the first `free` goes into the data. */
export function decomposeStep(
  part: PartialFit,
  { lift: { liftedDim } }: NarxStructure,
  {
    rankCutoff,
    penalised: { ridge, free } = { ridge: 0, free: 0 },
  }: { rankCutoff: number; penalised?: { ridge: number; free: number } },
  onShare?: (share: number) => void,
): { regression: Regression; solve(ridge: number): Coefficients } {
  const data = free > 0 && ridge > 0 ? penalise(part, ridge, free) : part;
  const regression = createRegression(data, liftedDim, 1 + liftedDim, part.min.length, rankCutoff, onShare);
  return {
    regression,
    solve(onAll) {
      const { coefficients: weights, offset } = regression.solve(onAll);
      return { weights, offset };
    },
  };
}

/** As a share of the diagonal. It keeps the normal equations of dependent columns solvable. */
const REGULARISATION = 1e-11;

/** θ from the sum of some of a simulator's `oneStepEquations`. It is zero where they determine nothing. */
export function solveEquations(
  { size, stride }: Simulator,
  parts: readonly Matrix[],
  penalty: Float64Array,
): Float64Array {
  const { columns } = parts[0];
  const total = (i: number, j: number): number =>
    parts.reduce((sum, { data }) => sum + data[i * columns + j], 0);
  const rows = total(stride - 1, stride - 1);
  const lower = createMatrix(stride, stride, (i, j) => {
    if (j !== i) return j < i ? total(j, i) : 0;
    return ((1 + REGULARISATION) * total(i, i) || 1) + rows * penalty[i];
  });
  const theta = new Float64Array(size);
  if (!solvePositive(lower, theta.subarray(0, stride))) return theta;
  for (let output = 0; output < columns - stride; output++) {
    const weights = theta.subarray(output * stride, (output + 1) * stride);
    for (let f = 0; f < stride; f++) weights[f] = total(f, stride + output);
    choleskySolve(lower.data, stride, weights);
  }
  return theta;
}
