import type { Study } from '@kmpc/closed-loop';
import type { Dataset } from '@kmpc/core';

/** A start that most plants can be controlled with, and a run long enough to see a step settle. */
const HORIZON = 20;
const SIMULATED_STEPS = 300;
/** Of a move across an input's whole range, against an error as large as an output's. */
const MOVE_WEIGHT = 0.1;

interface Column {
  min: number;
  max: number;
  mean: number;
  count: number;
}

async function survey(dataset: Dataset): Promise<Record<'inputs' | 'outputs', Column[]>> {
  const columns = { inputs: [] as Column[], outputs: [] as Column[] };
  for await (const segment of dataset.segments()) {
    for (const role of ['inputs', 'outputs'] as const) {
      const width = segment[role].length / segment.length;
      for (const [at, value] of segment[role].entries()) {
        columns[role][at % width] ??= { min: value, max: value, mean: 0, count: 0 };
        const column = columns[role][at % width];
        column.min = Math.min(column.min, value);
        column.max = Math.max(column.max, value);
        column.mean += (value - column.mean) / ++column.count;
      }
    }
  }
  return columns;
}

const round = (value: number, digits: number): number => Number(value.toPrecision(digits));

/** A first study for a log's model. Its bounds are the data's range, and its weights undo the units. */
export async function draftStudy(dataset: Dataset): Promise<Study> {
  const { inputs: driving, outputs } = await survey(dataset);
  const inputs = driving.slice(0, dataset.names.inputs.length);
  const disturbances = driving.slice(inputs.length);
  const weights = (columns: Column[], weight: number): number[] =>
    columns.map(({ min, max }) => round(weight / (max - min || 1) ** 2, 2));
  const means = (columns: Column[]): number[] => columns.map(({ mean }) => round(mean, 6));
  const duration = round(SIMULATED_STEPS * dataset.sampleTime, 3);
  return {
    model: './model.json',
    mpc: {
      horizon: HORIZON,
      outputWeight: weights(outputs, 1),
      moveWeight: weights(inputs, MOVE_WEIGHT),
      inputBounds: { min: inputs.map(({ min }) => min), max: inputs.map(({ max }) => max) },
    },
    // From the data's mean, a step halfway to its greatest value.
    simulation: {
      duration,
      initialState: means(outputs),
      initialInput: means(inputs),
      disturbance: disturbances.length > 0 ? means(disturbances) : undefined,
      reference: outputs.map(({ mean, max }) => round((mean + max) / 2, 6)),
    },
  };
}
