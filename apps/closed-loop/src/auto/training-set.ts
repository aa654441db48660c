// The data of a search, and the region that it covers. Both grow round by round.
import { createRandom, KmpcError, type ResolvedPlant } from '@kmpc/core';
import type { Rehearsal } from '../rehearse.js';
import type { Scenario } from '../simulation/scenario.js';
import type { Simulation, Study } from '../study/schema.js';
import { guardPlant } from '../training/episodes.js';
import { type Box, contains, include, referenceRange, startRegion, widen } from '../training/region.js';
import { trainingNoise } from '../training/train.js';
import { delaysToTry } from './candidates.js';
import { type Episode, type Experiment, record, thin, withWrappedAngles } from './episodes.js';
import { MARGIN, runRandomly, widenNarrowSides } from './excitation.js';
import { createVariations } from './scenarios.js';
import { type LoopResult, lineLength } from './tasks.js';

/**
 * Samples in a fit: of random runs alone, and of random runs and of plans once there are plans. The plans outweigh the
 * random runs, which are there to keep the model sane where the loop has not been.
 */
const SAMPLES = { first: 6000, random: 1500, plans: 8000 };

/** The search holds its data in memory and fits it many times, so a study's own `data` ends at this many values. */
const MOST_VALUES = 1e6;

/** A loop is given up once an output with a reference is this many widths outside the region. */
const LOST_WIDTHS = 20;

/** In one round, a side of the region follows a loop that did not arrive by at most this many widths. */
const GROWTH = 1;

export interface TrainingSet {
  readonly experiment: Experiment;
  readonly delays: readonly number[];
  /** The samples of its past that an episode carries. */
  readonly history: number;
  readonly region: Box;
  /** A loop that leaves this is lost. */
  readonly lost: Box;
  drawVariations(count: number): Simulation[];
  episodes(): Episode[];
  add(branches: readonly Episode[]): void;
  /** Lets the region follow the best loop so far. */
  follow(loop: LoopResult): void;
}

/** The controller's bounds where they are finite, and otherwise the plant's. Then the disturbances' range. */
function inputRangeOf({ inputBounds, disturbanceBounds }: ResolvedPlant, { settings }: Rehearsal): Box {
  const [min, max] = (['min', 'max'] as const).map((side) =>
    Float64Array.of(
      ...settings.inputBounds[side].map((bound, i) =>
        Number.isFinite(bound) ? bound : inputBounds[side][i],
      ),
      ...disturbanceBounds[side],
    ),
  );
  return { min, max };
}

export function createTrainingSet(study: Study, given: ResolvedPlant, rehearsal: Rehearsal): TrainingSet {
  const scenario = rehearsal.scenario as Scenario;
  const { horizon, outputWeight, angles = [] } = rehearsal.settings;
  const plant = withWrappedAngles(given, angles);
  const { trajectories, steps, seed = 1 } = study.data ?? {};
  const inputRange = inputRangeOf(plant, rehearsal);
  const experiment = {
    plant,
    inputRange,
    angles,
    noise: trainingNoise(study, plant),
    random: createRandom(seed),
  };
  const delays = delaysToTry(study, experiment);
  const history = lineLength({ ...study.fit, delays: Math.max(...delays) });

  const declared = startRegion(plant, scenario);
  const references = referenceRange(scenario, outputWeight);
  for (const corner of [references.min, references.max]) include(declared, corner);
  const narrow = widenNarrowSides(experiment, declared);
  const region = structuredClone(declared);
  // Any other output may have good reason to run on, as the angle of a motor does.
  const isHeld = (i: number): boolean => references.min[i] < Infinity && !narrow.includes(i);
  const lost = widen(declared, LOST_WIDTHS);
  for (const i of lost.min.keys()) if (!isHeld(i)) [lost.min[i], lost.max[i]] = [-Infinity, Infinity];

  const samples = trajectories
    ? Math.floor(MOST_VALUES / (plant.stateDim + inputRange.min.length))
    : SAMPLES.first;
  const runs = runRandomly(experiment, region, { samples, trajectories, steps, history, horizon });
  if (runs.length === 0) {
    const message =
      'under random inputs, the plant leaves its region or stops being finite in one step: narrow its inputBounds, or shorten its sample time';
    throw new KmpcError('run-failed', message, ['plant']);
  }
  const random = runs.map((run) => record(experiment, run));
  const visited = runs.map((run) => run[run.length - 1].state);
  const drawVariation = createVariations(experiment, scenario, rehearsal.settings, declared, visited);
  const plans: Episode[] = [];
  return {
    experiment,
    delays,
    history,
    region,
    lost,
    drawVariations: (length) => guardPlant(() => Array.from({ length }, drawVariation)),
    episodes: () =>
      plans.length === 0
        ? random
        : [
            ...(trajectories ? random : thin(random, SAMPLES.random * (1 + history))),
            ...thin(plans, SAMPLES.plans),
          ],
    add: (branches) => void plans.push(...branches),
    follow({ cost, visited, end }) {
      // A loop that ends where it was sent shows where the plant has to go. A lost one shows only the direction.
      const goal = widen(declared, MARGIN.random);
      const arrived =
        cost < Infinity &&
        contains(
          goal,
          end.map((y, i) => (isHeld(i) ? y : goal.min[i])),
        );
      const furthest = widen(region, GROWTH);
      for (const i of arrived ? region.min.keys() : narrow) {
        region.min[i] = Math.min(
          declared.min[i],
          Math.max(visited.min[i], arrived ? -Infinity : furthest.min[i]),
        );
        region.max[i] = Math.max(
          declared.max[i],
          Math.min(visited.max[i], arrived ? Infinity : furthest.max[i]),
        );
      }
    },
  };
}
