// The first pass over the data, which fixes everything about a model but its coefficients.
import {
  createRandom,
  type Dataset,
  KmpcError,
  type LiftContext,
  MAX_LIFTED_DIM,
  type Model,
  type Random,
  type Registry,
  type Spec,
  withinPath,
} from '@kmpc/core';
import { countInputs, createWalker, embeddedNames } from '../data/embedding.js';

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

/** A misspelt or oversized lift is refused by this before a long log is read. */
export function dryRunLift(
  spec: Spec,
  names: readonly string[],
  registry: Registry,
  random: Random,
  standIns = 4,
): Model['lift'] {
  const samples = Array.from({ length: standIns }, () => new Float64Array(names.length).map(random));
  return withinPath(['lift'], () => registry.createLift(spec, { dim: names.length, names, samples }));
}

export function requireEpisode(longest: number, delays: number): void {
  if (longest >= delays + 2) return;
  const message = `the longest episode has ${longest} samples, expected at least ${delays + 2} for ${delays} delays`;
  throw new KmpcError('no-data', message);
}

/** Measures the mean and standard deviation of a lift's arguments, and draws samples from them. */
export function createSurvey(
  names: readonly string[],
  random: Random,
): {
  add(argument: Float64Array): void;
  /** @throws {KmpcError} `not-finite`. */
  context(): Pick<LiftContext, 'dim' | 'names' | 'scaling' | 'samples'>;
} {
  const dim = names.length;
  const centre = new Float64Array(dim);
  const squares = new Float64Array(dim);
  const samples: Float64Array[] = [];
  let count = 0;
  return {
    add(argument) {
      count++;
      // Welford's update.
      for (let i = 0; i < dim; i++) {
        const change = argument[i] - centre[i];
        centre[i] += change / count;
        squares[i] += change * (argument[i] - centre[i]);
      }
      if (count <= RESERVOIR) samples.push(argument.slice());
      else {
        const slot = Math.floor(random() * count);
        if (slot < RESERVOIR) samples[slot].set(argument);
      }
    },
    context() {
      const scale = squares.map((sum) => Math.sqrt(sum / count) || 1);
      const huge = scale.findIndex((deviation, i) => !Number.isFinite(deviation + centre[i]));
      if (huge >= 0)
        throw new KmpcError('not-finite', `${names[huge]} is too large to fit, expected values under 1e140`);
      return { dim, names, scaling: { centre, scale }, samples };
    },
  };
}

/**
 * Surveys the data, and builds the lift on what it finds.
 * @throws {KmpcError} `no-data`, `too-large`, or an error about the lift.
 */
export async function surveyData(
  dataset: Dataset,
  spec: Spec,
  delays: number,
  registry: Registry,
): Promise<ModelStructure> {
  const { names, sampleTime } = dataset;
  requireEmbeddingSize(names.outputs.length, countInputs(names), delays);
  const argument = embeddedNames(names.outputs, names, delays);
  const random = createRandom(0);
  dryRunLift(spec, argument, registry, random);
  const survey = createSurvey(argument, random);
  let longest = 0;
  const walk = createWalker(names, delays, ({ state, index }) => {
    longest = Math.max(longest, index + 1);
    if (index >= delays) survey.add(state);
  });
  for await (const segment of dataset.segments()) walk(segment);
  requireEpisode(longest, delays);
  const context = survey.context();
  const lift = withinPath(['lift'], () => registry.createLift(spec, context));
  return {
    sampleTime,
    names: { ...names, measurements: names.outputs },
    delays,
    lift,
    scaling: context.scaling,
  };
}
