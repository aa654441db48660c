// The plant's operating region: a box of outputs, in which a model has to hold.
import { createRandom, type Matrix, type ResolvedPlant, readVector } from '@kmpc/core';
import type { Scenario } from '../simulation/scenario.js';
import { guardPlant } from './episodes.js';

/** The box of this many uniform draws misses less than 1 % of each side. */
const START_DRAWS = 500;

export interface Box {
  readonly min: Float64Array;
  readonly max: Float64Array;
}

export function emptyBox(dim: number): Box {
  return { min: new Float64Array(dim).fill(Infinity), max: new Float64Array(dim).fill(-Infinity) };
}

/** Grows a box to hold a point. An entry that is not finite changes nothing. */
export function include({ min, max }: Box, point: Float64Array): void {
  for (let i = 0; i < min.length; i++) {
    if (!Number.isFinite(point[i])) continue;
    min[i] = Math.min(min[i], point[i]);
    max[i] = Math.max(max[i], point[i]);
  }
}

/** The box with `share` of its width added on each side. */
export function widen({ min, max }: Box, share: number): Box {
  return {
    min: min.map((low, i) => low - share * (max[i] - low)),
    max: max.map((high, i) => high + share * (high - min[i])),
  };
}

export function contains({ min, max }: Box, point: Float64Array): boolean {
  return point.every((value, i) => value >= min[i] && value <= max[i]);
}

export function startOf(plant: ResolvedPlant, { simulation }: Scenario): Float64Array {
  return readVector(simulation.initialState ?? 0, plant.stateDim, 'initialState');
}

/** The outputs of the plant's `initialState`, and of the simulation's start if there is one. */
export function startRegion(plant: ResolvedPlant, scenario?: Scenario): Box {
  const region = emptyBox(plant.outputDim);
  const [state, output] = [new Float64Array(plant.stateDim), new Float64Array(plant.outputDim)];
  const random = createRandom(0);
  guardPlant(() => {
    for (let draw = 0; draw <= START_DRAWS; draw++) {
      if (draw === 0 && scenario) state.set(startOf(plant, scenario));
      else plant.initialState(random, state);
      plant.output(state, output);
      include(region, output);
    }
  });
  return region;
}

/** The extremes of the reference. The box is empty for an output without a weight, whose reference means nothing. */
export function referenceRange({ steps, reference }: Scenario, { rows, data }: Matrix): Box {
  const range = emptyBox(rows);
  for (let k = 0; k < steps; k++) include(range, reference.at(k));
  for (let i = 0; i < rows; i++) {
    if (data[i * rows + i] === 0) [range.min[i], range.max[i]] = [Infinity, -Infinity];
  }
  return range;
}
