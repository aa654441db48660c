// Least squares for one step of a NARX model, over all the data.
import type { Dataset } from '@kmpc/core';
import { countInputs, createWalker } from '../data/embedding.js';
import { createRowSums, type PartialFit, requireFinite } from '../least-squares/accumulator.js';
import { createRegression, type Regression } from '../least-squares/regression.js';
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

/** The ridge spares the first `free` features. */
export function solveStep(
  part: PartialFit,
  { lift: { liftedDim } }: NarxStructure,
  { ridge, free, rankCutoff }: { ridge: number; free: number; rankCutoff: number },
  onShare?: (share: number) => void,
): { regression: Regression; coefficients: Coefficients } {
  const penalised = free > 0 && ridge > 0 ? penalise(part, ridge, free) : part;
  const regression = createRegression(
    penalised,
    liftedDim,
    1 + liftedDim,
    part.min.length,
    rankCutoff,
    onShare,
  );
  const { coefficients: weights, offset } = regression.solve(free > 0 ? 0 : ridge);
  return { regression, coefficients: { weights, offset } };
}
