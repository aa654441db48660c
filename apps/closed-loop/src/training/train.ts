import { isKmpcError, KmpcError, type ResolvedPlant, readVector, type Spec } from '@kmpc/core';
import {
  createAccumulator,
  type Fit,
  type FitOptions,
  fitModel,
  type ModelStructure,
  type PartialFit,
} from '@kmpc/edmd';
import { defaultPredictor } from '@kmpc/edmd/internal';
import type { Environment } from '../environment.js';
import type { Rehearsal } from '../rehearse.js';
import { toSpec } from '../study/check.js';
import type { Study } from '../study/schema.js';
import { createChunkRunner } from './chunks.js';
import { coverageWarnings } from './coverage.js';
import { simulateDataset, type Trajectories } from './episodes.js';

/** Large enough that merging is a small share of the work. */
const CHUNK_SAMPLES = 8000;

/** More would take hours, and is most likely a typing error. */
const MAX_SAMPLES = 1e9;

/** Released studies rely on these. */
const DEFAULT_DATA = { trajectories: 100, steps: 200, seed: 1 };

/** One chunk in work and one waiting keep a worker busy, and bound the results that wait in memory. */
const CHUNKS_PER_WORKER = 2;

/** The first trajectories are a fair sample of all, and set the lift's scaling and centres. */
const SCALING_SAMPLE = { trajectories: 50, steps: 1000 };

export function trainingRuns({ data }: Study): Trajectories {
  const {
    trajectories = DEFAULT_DATA.trajectories,
    steps = DEFAULT_DATA.steps,
    seed = DEFAULT_DATA.seed,
  } = data ?? {};
  if (trajectories * steps > MAX_SAMPLES) {
    throw new KmpcError(
      'too-large',
      `the data has ${trajectories * steps} samples, expected at most ${MAX_SAMPLES}`,
      ['data'],
    );
  }
  return { seed, steps, from: 0, to: trajectories };
}

/** The standard deviation of each output's sensor in training. `auto` expects the simulation's, unless an observer filters them. */
export function trainingNoise(
  { data, fit, mpc, simulation }: Study,
  { outputDim }: ResolvedPlant,
): Float64Array {
  const noise = data?.noise ?? (fit?.auto && !mpc.observer ? simulation?.noise : 0) ?? 0;
  return readVector(noise, outputDim, 'noise', ['data', 'noise']);
}

/** An error about one of the fit's options belongs under `fit`. */
export function placeInFit(error: unknown, { fit }: Study): unknown {
  const isAboutFit = isKmpcError(error) && Object.hasOwn(fit ?? {}, error.path[0]);
  return isAboutFit ? new KmpcError(error.code, error.message, ['fit', ...error.path]) : error;
}

/** Chunks depend on the data alone and merge in order, so the workers cannot change a bit of the model. */
async function gather(
  plant: Spec,
  structure: ModelStructure,
  runs: Trajectories,
  environment: Environment,
): Promise<PartialFit> {
  const size = Math.ceil(CHUNK_SAMPLES / runs.steps);
  const count = Math.ceil(runs.to / size);
  const job = { ...structure, plant, lift: structure.lift.spec };
  const pool = environment.startWorkers?.(job, count);
  const runners = pool?.runners ?? [createChunkRunner(job, environment.registry)];
  const total = createAccumulator(structure);
  const window = pool ? CHUNKS_PER_WORKER * runners.length : 1;
  const waiting: Promise<PartialFit>[] = [];
  try {
    for (let merged = 0, sent = 0; merged < count; merged++) {
      for (; sent < Math.min(count, merged + window); sent++) {
        const chunk = { ...runs, from: sent * size, to: Math.min(runs.to, (sent + 1) * size) };
        const part = Promise.resolve(runners[sent % runners.length](chunk));
        // The first failure in order is the one reported.
        part.catch(() => {});
        waiting.push(part);
      }
      total.merge(await (waiting.shift() as Promise<PartialFit>));
      environment.onProgress?.('training', merged + 1, count);
    }
  } finally {
    await pool?.close();
  }
  return total.take();
}

async function fitToRuns(study: Study, plant: ResolvedPlant, environment: Environment): Promise<Fit> {
  const runs = {
    ...trainingRuns(study),
    ...(study.data?.noise !== undefined && { noise: trainingNoise(study, plant) }),
  };
  const { auto: _auto, ...given } = study.fit ?? {};
  const steps = Math.min(runs.steps, SCALING_SAMPLE.steps + (study.fit?.delays ?? 0));
  const sample = simulateDataset(plant, {
    ...runs,
    steps,
    to: Math.min(runs.to, SCALING_SAMPLE.trajectories),
  });
  const options: FitOptions = {
    ...given,
    lift: study.lift === undefined ? undefined : toSpec(study.lift),
    angles: study.mpc.angles,
    onProgress: (done, total) => environment.onProgress?.('training', done, total),
  };
  const plantSpec = toSpec(study.plant as string | Spec);
  try {
    // The workers serve only a linear predictor without dead time or angles. The others have few targets, and one thread will do.
    const predictor = options.predictor ?? defaultPredictor(plant.names, environment.registry, options);
    if (predictor === 'nonlinear' || options.deadTime !== undefined || options.angles?.length)
      return await fitModel(simulateDataset(plant, runs), environment.registry, options);
    return await fitModel(sample, environment.registry, options, (structure) =>
      gather(plantSpec, structure, runs, environment),
    );
  } catch (error) {
    throw placeInFit(error, study);
  }
}

/** Fits the study's model to simulated runs of its plant. */
export async function train(
  study: Study,
  plant: ResolvedPlant,
  rehearsal: Rehearsal,
  environment: Environment,
): Promise<Fit> {
  const fit = await fitToRuns(study, plant, environment);
  // Not a copy, which would work out the spectral radius.
  return Object.assign(fit, {
    warnings: [...fit.warnings, ...coverageWarnings(fit.model, plant, rehearsal)],
  });
}
