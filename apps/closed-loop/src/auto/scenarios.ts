// Variations of the study's simulation with other starts and levels, so that a model has to serve the whole region.
import type { Rehearsal } from '../rehearse.js';
import type { Scenario } from '../simulation/scenario.js';
import type { Simulation } from '../study/schema.js';
import { type Box, contains, startOf } from '../training/region.js';
import { drawFrom, type Experiment, outputOf, type Visit } from './episodes.js';
import { drawStart } from './excitation.js';
import { findSteadyState } from './steady-state.js';

/** A variation lasts as long as one level of the study does, but for some horizons at least, and for some horizons or steps at most. */
const LENGTH = { leastHorizons: 2, mostHorizons: 4, mostSteps: 150 };

/** Starts are drawn up to this many times, until one is within the soft limits. */
const DRAWS = 20;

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
  { horizon, softLimits }: Rehearsal['settings'],
  region: Box,
  visited: readonly Float64Array[],
): () => Simulation {
  const { plant, random } = experiment;
  const { simulation, steps, reference } = scenario;
  const disturbance = scenario.signalsAt(0).disturbance.slice(0, plant.disturbanceDim);
  // Beyond a soft limit, every controller pays the same penalty, which would hide how their models differ.
  const allowed = structuredClone(region);
  for (const { output, min, max } of softLimits.filter((limit) => limit.output >= 0)) {
    allowed.min[output] = Math.max(allowed.min[output], min);
    allowed.max[output] = Math.min(allowed.max[output], max);
  }
  const steady = steadyStates(experiment, allowed, visited, disturbance);
  const drawSteady = (): Visit | undefined => steady[Math.floor(random() * steady.length)];
  const inputsOf = ({ input }: Visit): number[] => [...input.subarray(0, plant.inputDim)];
  const levelSteps = Math.round(steps / Math.max(1, reference.steps.length));
  const duration =
    plant.sampleTime *
    Math.min(
      Math.max(levelSteps, LENGTH.leastHorizons * horizon),
      Math.max(LENGTH.mostHorizons * horizon, LENGTH.mostSteps),
    );
  const origin = outputOf(plant, startOf(plant, scenario));

  function shortenedMove(): Float64Array {
    const share = LEAST_MOVE + (1 - LEAST_MOVE) * random();
    return reference
      .at(Math.floor(random() * steps))
      .map((level, i) => origin[i] + share * (level - origin[i]));
  }

  function allowedStart(): Float64Array {
    let state = drawStart(experiment);
    for (let draw = 1; draw < DRAWS && !contains(allowed, outputOf(plant, state)); draw++)
      state = drawStart(experiment);
    return state;
  }

  let count = 0;
  return () => {
    const [rest, goal] = [count++ % 2 === 0 ? drawSteady() : undefined, drawSteady()];
    return {
      ...simulation,
      duration,
      seed: (simulation.seed ?? 1) + count,
      initialState: [...(rest?.state ?? allowedStart())],
      ...(rest && { initialInput: inputsOf(rest) }),
      reference: [...(goal ? outputOf(plant, goal.state) : shortenedMove())],
      ...(goal && simulation.inputReference !== undefined && { inputReference: inputsOf(goal) }),
    };
  };
}
