// The first pass over the data, which fixes everything about a model but its coefficients.
import {
  createRandom,
  type Dataset,
  KmpcError,
  MAX_LIFTED_DIM,
  type Model,
  type Registry,
  type Spec,
  withinPath,
} from '@kmpc/core';
import { countInputs, createWalker, embeddedNames } from './embedding.js';

/** Enough to draw the centres of the largest lift from. */
const RESERVOIR = MAX_LIFTED_DIM;

export type ModelStructure = Pick<Model, 'sampleTime' | 'names' | 'delays' | 'lift' | 'scaling'>;

/** Builds a model's lift again from its resolved options, without the data. */
export function restoreLift(
  spec: Spec,
  { names, delays, scaling }: Pick<Model, 'names' | 'delays' | 'scaling'>,
  registry: Registry,
): Model['lift'] {
  const argument = embeddedNames(names.measurements, names, delays);
  return withinPath(['lift'], () =>
    registry.createLift(spec, { dim: argument.length, names: argument, scaling }),
  );
}

export function requireEmbeddingSize(measurementDim: number, inputDim: number, delays: number): number {
  const dim = (delays + 1) * measurementDim + delays * inputDim;
  if (dim <= MAX_LIFTED_DIM) return dim;
  const message = `${measurementDim} measurements with ${delays} delays make ${dim} states, expected at most ${MAX_LIFTED_DIM}`;
  throw new KmpcError('too-large', message, ['delays']);
}

/**
 * Measures the data's mean and spread, draws samples from it, and builds the lift on those.
 * @throws {KmpcError} `no-data`, `too-large`, or an error about the lift.
 */
export async function surveyData(
  dataset: Dataset,
  spec: Spec,
  delays: number,
  registry: Registry,
): Promise<ModelStructure> {
  const { names, sampleTime } = dataset;
  const dim = requireEmbeddingSize(names.outputs.length, countInputs(names), delays);
  const context = { dim, names: embeddedNames(names.outputs, names, delays) };
  const random = createRandom(0);
  // A misspelt or oversized lift is refused before a long log is read.
  const standIns = Array.from({ length: 4 }, () => new Float64Array(dim).map(random));
  withinPath(['lift'], () => registry.createLift(spec, { ...context, samples: standIns }));

  const centre = new Float64Array(dim);
  const squares = new Float64Array(dim);
  const samples: Float64Array[] = [];
  let count = 0;
  let longest = 0;
  const walk = createWalker(names, delays, ({ state, index }) => {
    longest = Math.max(longest, index + 1);
    if (index < delays) return;
    count++;
    // Welford's update.
    for (let i = 0; i < dim; i++) {
      const change = state[i] - centre[i];
      centre[i] += change / count;
      squares[i] += change * (state[i] - centre[i]);
    }
    if (count <= RESERVOIR) samples.push(state.slice());
    else {
      const slot = Math.floor(random() * count);
      if (slot < RESERVOIR) samples[slot].set(state);
    }
  });
  for await (const segment of dataset.segments()) walk(segment);
  if (longest < delays + 2) {
    const message = `the longest episode has ${longest} samples, expected at least ${delays + 2} for ${delays} delays`;
    throw new KmpcError('no-data', message);
  }
  const scaling = { centre, scale: squares.map((sum) => Math.sqrt(sum / count) || 1) };
  const huge = scaling.scale.findIndex((spread, i) => !Number.isFinite(spread + centre[i]));
  if (huge >= 0)
    throw new KmpcError(
      'not-finite',
      `${context.names[huge]} is too large to fit, expected values under 1e140`,
    );
  const lift = withinPath(['lift'], () => registry.createLift(spec, { ...context, scaling, samples }));
  return { sampleTime, names: { ...names, measurements: names.outputs }, delays, lift, scaling };
}
