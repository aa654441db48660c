// Variations of the study's simulation with other starts and levels, so that a model has to serve the whole region.
import type { Scenario } from '../simulation/scenario.js';
import type { Simulation } from '../study/schema.js';
import { type Box, contains } from '../training/region.js';
import { drawFrom, type Experiment, outputOf, type Visit } from './episodes.js';
import { drawStart } from './excitation.js';
import { findSteadyState } from './steady-state.js';

/** A variation lasts as long as one level of the study does, but within these numbers of horizons. */
const HORIZONS = { least: 2, most: 5 };

/** Guesses from which steady states are sought, and the most states for which that is cheap. */
const GUESSES = 80;
const MOST_STATES = 40;

/** Without steady states, a level lies between this share of a move that the study asks for and the whole of it. */
const LEAST_MOVE = 0.5;

function standardDeviations(states: readonly Float64Array[]): Float64Array {
  return states[0].map((_, i) => {
    const mean = states.reduce((sum, state) => sum + state[i], 0) / states.length;
    const variance = states.reduce((sum, state) => sum + (state[i] - mean) ** 2, 0) / states.length;
    return Math.sqrt(variance) || Math.abs(mean) || 1;
  });
}

/** Steady states within the region, found from some of the `visited` states. A batch process has none. */
function steadyStates(
  { plant, inputRange, random }: Experiment,
  region: Box,
  visited: readonly Float64Array[],
  disturbance: Float64Array,
): Visit[] {
  if (plant.stateDim > MOST_STATES) return [];
  const scale = standardDeviations(visited);
  return Array.from({ length: GUESSES }).flatMap(() => {
    const guess = {
      state: visited[Math.floor(random() * visited.length)],
      input: drawFrom(inputRange, random),
    };
    guess.input.set(disturbance, plant.inputDim);
    try {
      const steady = findSteadyState(plant, guess, scale, inputRange);
      return steady && contains(region, outputOf(plant, steady.state)) ? steady : [];
    } catch {
      // Newton's method may try a state that the plant's code refuses.
      return [];
    }
  });
}

/**
 * Returns a function that draws variations. Their levels are steady states, since a level drawn for each output alone
 * would ask for a position and a speed at once. They start in turn at rest and from the plant's `initialState`.
 */
export function createVariations(
  experiment: Experiment,
  scenario: Scenario,
  {
    region,
    visited,
    start,
    horizon,
  }: { region: Box; visited: Float64Array[]; start: Float64Array; horizon: number },
): () => Simulation {
  const { plant, random } = experiment;
  const { simulation, steps, reference } = scenario;
  const disturbance = scenario.signalsAt(0).disturbance.slice(0, plant.disturbanceDim);
  const steady = steadyStates(experiment, region, visited, disturbance);
  const drawSteady = (): Visit | undefined => steady[Math.floor(random() * steady.length)];
  const inputsOf = ({ input }: Visit): number[] => [...input.subarray(0, plant.inputDim)];
  const levelSteps = Math.round(steps / Math.max(1, reference.steps.length));
  const duration =
    plant.sampleTime * Math.min(Math.max(levelSteps, HORIZONS.least * horizon), HORIZONS.most * horizon);
  const origin = outputOf(plant, start);

  function shortenedMove(): Float64Array {
    const share = LEAST_MOVE + (1 - LEAST_MOVE) * random();
    return reference
      .at(Math.floor(random() * steps))
      .map((level, i) => origin[i] + share * (level - origin[i]));
  }

  let count = 0;
  return () => {
    const [rest, goal] = [count++ % 2 === 0 ? drawSteady() : undefined, drawSteady()];
    return {
      ...simulation,
      duration,
      seed: (simulation.seed ?? 1) + count,
      initialState: [...(rest?.state ?? drawStart(experiment))],
      ...(rest && { initialInput: inputsOf(rest) }),
      reference: [...(goal ? outputOf(plant, goal.state) : shortenedMove())],
      ...(goal && simulation.inputReference !== undefined && { inputReference: inputsOf(goal) }),
    };
  };
}
