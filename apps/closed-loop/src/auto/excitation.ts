// Where the training data comes from: random inputs over the plant's region, and the plans of a closed loop.
import type { Random } from '@kmpc/core';
import type { KeptPlan } from '../simulation/simulate.js';
import { type Box, contains, emptyBox, include, widen } from '../training/region.js';
import {
  drawFrom,
  type Episode,
  type Experiment,
  outputOf,
  record,
  runWithin,
  type Visit,
} from './episodes.js';

/** Under random inputs a plant soon goes where no controller would let it, so most runs are this short. */
const SHORT_RUN = 3;

/** Every so many random runs, one lasts a horizon and holds its inputs, which shows the slow dynamics. */
const LONG_RUN_EVERY = 12;

/** Shares of the region's width, on each side, at which a random run and a plan end. Samples from further out cost a polynomial its accuracy within. */
export const MARGIN = { random: 0.25, plan: 0.35 };

/** The noise on a plan's inputs, as a share of their range. Without it, the fit could not tell an input from the state. */
const DITHER = 0.05;

/** Runs from which the outputs' movement in a short run is measured. */
const TRIAL_RUNS = 100;

/** Runs that give no sample are tried again, up to this many times the samples that are wanted. */
const ATTEMPTS_PER_SAMPLE = 3;

/** Inputs that are drawn afresh after `hold` samples on average. */
function randomInputs({ inputRange, random }: Experiment, steps: number, hold = 1): Float64Array[] {
  let input = drawFrom(inputRange, random);
  return Array.from({ length: steps }, () => {
    if (random() * hold < 1) input = drawFrom(inputRange, random);
    return input;
  });
}

export function drawStart({ plant, random }: Experiment): Float64Array {
  const state = new Float64Array(plant.stateDim);
  plant.initialState(random, state);
  return state;
}

/**
 * Widens each side of a region that is narrower than the output's usual movement in a short run, as it is when
 * `initialState` has no spread. Returns the outputs that it widened, whose range only the loop can tell.
 */
export function widenNarrowSides(experiment: Experiment, region: Box): number[] {
  const { plant } = experiment;
  const everywhere = {
    min: region.min.map(() => -Number.MAX_VALUE),
    max: region.max.map(() => Number.MAX_VALUE),
  };
  const runs = Array.from({ length: TRIAL_RUNS }, () => {
    const reached = emptyBox(plant.outputDim);
    const inputs = randomInputs(experiment, SHORT_RUN, SHORT_RUN);
    for (const { state } of runWithin(plant, drawStart(experiment), inputs, everywhere))
      include(reached, outputOf(plant, state));
    return reached;
  });
  return [...region.min.keys()].filter((i) => {
    const movement = Float64Array.from(runs, ({ min, max }) => max[i] - min[i]).sort()[TRIAL_RUNS / 2];
    if (region.max[i] - region.min[i] > movement) return false;
    // An output that the inputs reach only later has not moved yet, and must not end every run.
    const room = movement || Number.MAX_VALUE ** 0.25;
    region.min[i] -= room;
    region.max[i] += room;
    return true;
  });
}

export interface RandomRuns {
  /** The search stops drawing runs at either of these. */
  readonly samples: number;
  readonly trajectories?: number;
  /** Of every run. By default most are short. */
  readonly steps?: number;
  /** Samples that only fill the longest delay line. */
  readonly history: number;
  readonly horizon: number;
}

/** Runs from the plant's starts under random inputs, each until it leaves the region. */
export function runRandomly(experiment: Experiment, region: Box, wanted: RandomRuns): Visit[][] {
  const { samples, trajectories = ATTEMPTS_PER_SAMPLE * samples, steps, history, horizon } = wanted;
  const limits = widen(region, MARGIN.random);
  const runs: Visit[][] = [];
  for (let count = 0, attempt = 0; count < samples && attempt < trajectories; attempt++) {
    const isLong = steps === undefined && attempt % LONG_RUN_EVERY === 0;
    const length = Math.min(samples, steps ?? history + (isLong ? horizon : SHORT_RUN));
    const inputs = randomInputs(experiment, length, isLong ? 1 + experiment.random() * horizon : 1);
    const run = runWithin(experiment.plant, drawStart(experiment), inputs, limits);
    if (run.length < 2) continue;
    runs.push(run);
    count += Math.max(1, run.length - 1 - history);
  }
  return runs;
}

function dithered(input: Float64Array, { min, max }: Box, random: Random): Float64Array {
  return input.map((value, i) => {
    const noisy = value + DITHER * (max[i] - min[i]) * Math.sqrt(3) * (2 * random() - 1);
    // A disturbance may lie beyond the range that the plant gave for it.
    return Math.min(Math.max(noisy, Math.min(min[i], value)), Math.max(max[i], value));
  });
}

/**
 * From the state of the loop at each plan, runs the plant under that plan's inputs, and briefly under random ones.
 * These samples lie where the controller uses its predictor, which is further afield than the loop itself goes.
 */
export function branchFromLoop(
  experiment: Experiment,
  loop: readonly Visit[],
  plans: readonly KeptPlan[],
  region: Box,
  history: number,
): Episode[] {
  const { plant, inputRange, random } = experiment;
  const limits = widen(region, MARGIN.plan);
  const near = widen(region, MARGIN.random);
  return plans.flatMap(({ step, inputs }) => {
    // A loop that has strayed would teach the model about places that a good one never sees.
    if (!contains(near, outputOf(plant, loop[step].state))) return [];
    const past = loop.slice(Math.max(0, step - history), step);
    const disturbance = loop[step].input.subarray(plant.inputDim);
    const planned = inputs.map((input) =>
      dithered(Float64Array.of(...input, ...disturbance), inputRange, random),
    );
    return [planned, randomInputs(experiment, SHORT_RUN)]
      .map((applied) => runWithin(plant, loop[step].state, applied, limits))
      .filter((branch) => branch.length > 1)
      .map((branch) => record(experiment, [...past, ...branch], past.length));
  });
}
