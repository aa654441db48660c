import type { Registry, Spec } from '@kmpc/core';
import { createAccumulator, type ModelStructure, type PartialFit, restoreLift } from '@kmpc/edmd';
import { guardPlant, simulateDataset, type Trajectories } from './episodes.js';

/** Plain data from which a worker rebuilds the plant and the lift. */
export interface TrainingJob extends Omit<ModelStructure, 'lift'> {
  readonly plant: Spec;
  readonly lift: Spec;
}

/** Simulates and fits some trajectories. Calls are answered in the order in which they were made. */
export type ChunkRunner = (chunk: Trajectories) => PartialFit | Promise<PartialFit>;

export function createChunkRunner(job: TrainingJob, registry: Registry): (chunk: Trajectories) => PartialFit {
  const plant = registry.createPlant(job.plant);
  const accumulator = createAccumulator({ ...job, lift: restoreLift(job.lift, job, registry) });
  return (chunk) => {
    for (const segment of simulateDataset(plant, chunk).segments())
      guardPlant(() => accumulator.add(segment));
    return accumulator.take();
  };
}
