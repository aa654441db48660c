// The search's training data: short runs of the plant that end when they leave a box.
import { type Dataset, type Random, type ResolvedPlant, type Segment, standardNormal } from '@kmpc/core';
import { nearestAngle } from '../simulation/angles.js';
import { type Box, contains } from '../training/region.js';

/** One row a sample: the outputs measured then, and the inputs and disturbances until the next. */
export interface Episode extends Pick<Segment, 'length' | 'inputs' | 'outputs'> {
  /** The first rows are only there to fill a model's delay line. */
  readonly history: number;
}

/** A sample of a run: the plant's state, and what it then received. */
export interface Visit {
  readonly state: Float64Array;
  readonly input: Float64Array;
}

/** The plant, as it is measured for training. */
export interface Experiment {
  readonly plant: ResolvedPlant;
  /** Of the inputs, then the disturbances. */
  readonly inputRange: Box;
  /** The standard deviation of each output's sensor. */
  readonly noise: Float64Array;
  /** The outputs that wrap. */
  readonly angles: readonly number[];
  readonly random: Random;
}

/** The plant with its `angles` read within ±π, so that a region holds each direction once. */
export function withWrappedAngles(plant: ResolvedPlant, angles: readonly number[]): ResolvedPlant {
  return {
    ...plant,
    output(state, out) {
      plant.output(state, out);
      for (const i of angles) out[i] = nearestAngle(out[i], 0);
    },
  };
}

export function drawFrom({ min, max }: Box, random: Random): Float64Array {
  return min.map((low, i) => low + (max[i] - low) * random());
}

export function outputOf(plant: ResolvedPlant, state: Float64Array): Float64Array {
  const output = new Float64Array(plant.outputDim);
  plant.output(state, output);
  return output;
}

/** Applies `inputs` from `start` while the outputs stay within `limits`. The last visit's input is not applied. */
export function runWithin(
  plant: ResolvedPlant,
  start: Float64Array,
  inputs: readonly Float64Array[],
  limits: Box,
): Visit[] {
  const visits: Visit[] = [];
  for (let state = start, k = 0; contains(limits, outputOf(plant, state)); k++) {
    visits.push({ state, input: inputs[Math.min(k, inputs.length - 1)] });
    if (k === inputs.length) break;
    const next = new Float64Array(state.length);
    plant.step(state, inputs[k], next);
    state = next;
  }
  return visits;
}

/** Measures a run, of which the first `history` visits are its past. */
export function record(
  { plant, noise, angles, random }: Experiment,
  visits: readonly Visit[],
  history = 0,
): Episode {
  const outputs = visits.flatMap(({ state }) =>
    Array.from(outputOf(plant, state), (y, i) =>
      noise[i] === 0 ? y : y + noise[i] * standardNormal(random),
    ),
  );
  // Angles are unwrapped both ways from the first sample that is learned from.
  for (const i of angles) {
    const follow = (k: number, from: number): void => {
      const anchor = outputs[from * plant.outputDim + i];
      outputs[k * plant.outputDim + i] = nearestAngle(outputs[k * plant.outputDim + i], anchor);
    };
    for (let k = history - 1; k >= 0; k--) follow(k, k + 1);
    for (let k = history + 1; k < visits.length; k++) follow(k, k - 1);
  }
  return {
    history,
    length: visits.length,
    inputs: Float64Array.from(visits.flatMap(({ input }) => [...input])),
    outputs: Float64Array.from(outputs),
  };
}

/** The steps that a model with `delays` can learn from. */
function countSamples({ history, length }: Episode, delays = 0): number {
  return Math.max(0, length - 1 - Math.max(history, delays));
}

/** Its multiples spread evenly without a period, where every nth episode would always be of one kind. */
const GOLDEN_RATIO = (1 + Math.sqrt(5)) / 2;

/** Whole episodes, evenly spread, with about `samples` in all. */
export function thin(episodes: readonly Episode[], samples: number): Episode[] {
  const share = Math.min(1, samples / episodes.reduce((sum, episode) => sum + countSamples(episode), 0));
  return episodes.filter((_, i) => (i * GOLDEN_RATIO) % 1 < share);
}

/** The episodes with just the history that a delay line of `delays` reads. */
export function toDataset(
  { names, sampleTime, inputDim, disturbanceDim, outputDim }: ResolvedPlant,
  episodes: readonly Episode[],
  delays: number,
): Omit<Dataset, 'segments'> & { segments(): Segment[] } {
  const segments = episodes
    .filter((episode) => countSamples(episode, delays) > 0)
    .map(({ history, length, inputs, outputs }): Segment => {
      const first = Math.max(0, history - delays);
      return {
        startsEpisode: true,
        length: length - first,
        inputs: inputs.subarray(first * (inputDim + disturbanceDim)),
        outputs: outputs.subarray(first * outputDim),
      };
    });
  return { names, sampleTime, segments: () => segments };
}
