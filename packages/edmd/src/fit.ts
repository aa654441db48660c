import {
  type Dataset,
  type Model,
  type OptionDeclarations,
  type Registry,
  resolveOptions,
  type Spec,
} from '@kmpc/core';
import { spectralRadius } from '@kmpc/linalg/decompose';
import { createAccumulator, type PartialFit } from './accumulator.js';
import { type FitDiagnostics, solveFit } from './solve.js';
import { type ModelStructure, surveyData } from './structure.js';

export interface FitOptions {
  /** Default: the identity. */
  readonly lift?: Spec;
  /** Past samples of the outputs and inputs that join the state. Default 0. */
  readonly delays?: number;
  /** A penalty on the coefficients, as a share of each regressor's variance. Default 0. */
  readonly ridge?: number;
  /** Directions of the regressors weaker than this share of the strongest are dropped. Default 1e-11. */
  readonly rankCutoff?: number;
}

const DECLARATIONS: OptionDeclarations = {
  delays: { type: 'integer', default: 0, min: 0, description: 'past samples' },
  ridge: { type: 'number', default: 0, min: 0, description: 'the penalty' },
  rankCutoff: { type: 'number', default: 1e-11, min: 0, max: 0.5, description: 'the relative cut-off' },
};

export function resolveFitOptions({
  lift = { name: 'identity' },
  ...numbers
}: FitOptions): Required<FitOptions> {
  return { lift, ...resolveOptions<Required<Omit<FitOptions, 'lift'>>>(DECLARATIONS, numbers) };
}

export interface Fit extends FitDiagnostics {
  readonly model: Model;
  /** Of A. Above 1, the model's free run grows. It is worked out when first read. */
  readonly spectralRadius: number;
}

/** Gathers the training data for a model of this structure: the hook for doing so in parallel. */
export type Gather = (structure: ModelStructure) => Promise<PartialFit>;

async function gatherFrom(dataset: Dataset, structure: ModelStructure): Promise<PartialFit> {
  const accumulator = createAccumulator(structure);
  for await (const segment of dataset.segments()) accumulator.add(segment);
  return accumulator.take();
}

/**
 * Fits a model by extended dynamic mode decomposition, in two passes and without holding the data.
 * With `gather`, the dataset serves only to set the lift's scaling and centres.
 * @example
 * const { model } = await fitModel(dataset, createRegistry([lifts]), { delays: 2, lift: { name: 'polynomial' } });
 * @throws {KmpcError} for bad options, too little data, or features that are not finite.
 */
export async function fitModel(
  dataset: Dataset,
  registry: Registry,
  options: FitOptions = {},
  gather?: Gather,
): Promise<Fit> {
  const { lift, delays, ridge, rankCutoff } = resolveFitOptions(options);
  const structure = await surveyData(dataset, lift, delays, registry);
  const part = await (gather ? gather(structure) : gatherFrom(dataset, structure));
  const solution = solveFit(structure, part, rankCutoff);
  const model = solution.model(ridge);
  let radius: number | undefined;
  return {
    model,
    ...solution.diagnostics,
    get spectralRadius() {
      radius ??= spectralRadius(model.A);
      return radius;
    },
  };
}
