// What single precision does to a controller with a nonlinear predictor. Each plan is the point of the next
// linearisation, so errors are handed on and can grow. The samples are therefore replayed with noise of
// rounding's size, and compared with a replay without.
import type { CondensedProblem } from '@kmpc/condense';
import {
  createRandom,
  type Model,
  type NonlinearMap,
  type NonlinearPredictor,
  type Random,
  standardNormal,
} from '@kmpc/core';
import { solveLower } from '@kmpc/linalg/internal';
import { ROUNDING, ROUNDINGS_PER_TERM, SIGMAS } from '../gradient-rounding.js';
import { createLimits } from '../limits.js';
import { createParameters } from '../signals.js';
import type { Solve } from '../solve.js';
import { createNonlinearGradient } from './gradient.js';
import { createLinearisation } from './linearisation.js';
import { createSqp, type SqpResult } from './sqp.js';

/** There are as many noisy replays as fit in so many operations, within these limits. */
const REPLAY_FLOPS = 2e9;
const [FEWEST_REPLAYS, MOST_REPLAYS] = [3, 10];

/** Central differences magnify rounding by 1/(2·step), and the relative step in single precision is 0.005. */
const DIFFERENCING_GAIN = 100;

function withNoise(
  map: NonlinearMap,
  { lift, weights, offset, scaling }: NonlinearPredictor,
  random: Random,
): NonlinearMap {
  const { columns, data } = weights;
  const { features } = map;
  const centre = features.slice();
  map.apply(scaling.centre, offset.slice());
  centre.set(features);
  return {
    ...map,
    linearise(z, out, jacobian) {
      map.linearise(z, out, jacobian);
      for (let i = 0; i < out.length; i++) {
        // Each partial sum carries a rounding of its own.
        let [sum, variance, nonlinearVariance] = [0, offset[i] ** 2 + out[i] ** 2, 0];
        for (let k = columns - 1; k >= 0; k--) {
          const term = data[i * columns + k] * features[k];
          sum += term;
          variance += ROUNDINGS_PER_TERM * term * term + sum * sum;
          // A feature that is an argument itself has an exact derivative.
          if (!lift.containsState || map.usesDifferences || k >= z.length)
            nonlinearVariance +=
              ROUNDINGS_PER_TERM * (data[i * columns + k] * (features[k] - centre[k])) ** 2;
        }
        out[i] += ROUNDING * Math.sqrt(variance) * standardNormal(random);
        for (let j = 0; j < z.length; j++) {
          const size = Math.hypot(
            jacobian[i * z.length + j],
            Math.sqrt(nonlinearVariance) / scaling.scale[j],
          );
          jacobian[i * z.length + j] +=
            (map.usesDifferences ? DIFFERENCING_GAIN : 1) * ROUNDING * size * standardNormal(random);
        }
      }
    },
  };
}

function solveWithNoise(solve: Solve['solve'], horizon: number, random: Random): Solve['solve'] {
  // An entry is rotated about once for each step of the horizon.
  const noise = ROUNDING * Math.sqrt(horizon);
  const perturb = (value: number): number => value && value * (1 + noise * standardNormal(random));
  return (call) => {
    const typical = Math.hypot(...call.residual) / Math.sqrt(call.residual.length);
    const residual = call.residual.map(
      (each) => each + noise * Math.hypot(each, typical) * standardNormal(random),
    );
    const answer = solve({ ...call, residual, root: call.root?.map(perturb) });
    return { ...answer, solution: answer.solution.map(perturb) };
  };
}

/** At each sample, the first move, followed by what it would be under no bound or limit. */
function replay(
  model: Model,
  problem: CondensedProblem,
  { solve }: Solve,
  samples: readonly Float64Array[],
  random?: Random,
): Float64Array[] {
  const given = model.nonlinear as NonlinearPredictor;
  // The coefficients' rounding is the same at every step, so it adds up along the horizon where noise would cancel.
  const predictor = random
    ? {
        ...given,
        weights: { ...given.weights, data: given.weights.data.map(Math.fround) },
        offset: given.offset.map(Math.fround),
      }
    : given;
  const parameters = createParameters(model, problem);
  const linearisation = createLinearisation(
    model,
    predictor,
    problem.settings,
    random && ((map) => withNoise(map, predictor, random)),
  );
  const gradient = createNonlinearGradient(model, problem, parameters, linearisation);
  const limits = createLimits(problem, parameters);
  const sqp = createSqp(problem, gradient, limits, {
    solve: random ? solveWithNoise(solve, problem.settings.horizon, random) : solve,
  });
  const { previousInput } = parameters;
  const inputs = previousInput.length;
  return samples.map((sample) => {
    const result: SqpResult = { status: 'invalid-input', iterations: 0, plannedViolation: 0 };
    parameters.all.set(random ? sample.map(Math.fround) : sample);
    gradient.age();
    limits.placeMoves(previousInput);
    const moves = sqp.plan(previousInput, result);
    if (!moves) return new Float64Array(2 * inputs).fill(Infinity);
    const free = gradient.residual.map((entry) => -entry);
    solveLower(gradient.root, free.length, free);
    return Float64Array.of(...moves.subarray(0, inputs), ...free.subarray(0, inputs));
  });
}

/**
 * @param samples - Values of (θ, 1) at consecutive samples, from a reset.
 * @param unsaturated - An input at its bound has no error, so also judge it as if it had no bound.
 */
export function replayFloatError(
  model: Model,
  problem: CondensedProblem,
  solve: Solve,
  samples: readonly Float64Array[],
  unsaturated = false,
): Float64Array {
  const { sqpIterations = 1 } = problem.settings;
  const affordable = Math.floor(
    REPLAY_FLOPS / (samples.length * sqpIterations * solve.solver.certificate.flops),
  );
  const replays = Math.min(Math.max(affordable, FEWEST_REPLAYS), MOST_REPLAYS);
  const random = createRandom(1);
  const exact = replay(model, problem, solve, samples);
  const rounded = Array.from({ length: replays }, () => replay(model, problem, solve, samples, random));
  // A standard deviation that is estimated from few replays needs a wider margin, as in Student's t.
  const margin = (SIGMAS * (1 + 2 / replays)) / Math.sqrt(replays);
  const largestDeviation = (at: number): number =>
    exact.reduce(
      (most, moves, k) => Math.max(most, Math.hypot(...rounded.map((run) => run[k][at] - moves[at] || 0))),
      0,
    );
  return problem.settings.initialInput.map(
    (_, i, { length }) =>
      margin * Math.max(largestDeviation(i), unsaturated ? largestDeviation(length + i) : 0),
  );
}
