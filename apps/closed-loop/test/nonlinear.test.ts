// Closed loops on the true equations, under fitted nonlinear predictors.
import { readFileSync } from 'node:fs';
import { createRegistry } from '@kmpc/core';
import { expect, it } from 'vitest';
import testPlants from '../../../test/fixtures/plants/plants.mjs';
import { root } from '../../../test/support/files.js';
import { builtInPlugins, builtInStudies, designController, identify } from '../src/index.js';
import { runCost } from '../src/simulation/cost.js';
import { createScenario } from '../src/simulation/scenario.js';
import { simulate } from '../src/simulation/simulate.js';

const pendulum = () => ({
  stateDim: 2,
  inputDim: 1,
  sampleTime: 0.05,
  inputBounds: { min: -8, max: 8 },
  initialState: (random, out) => out.set([3 * random() - 1.5, 8 * random() - 4]),
  step([angle, speed], [torque], out) {
    out[1] = speed + 0.05 * (9.81 * Math.sin(angle) + torque);
    out[0] = angle + 0.05 * out[1];
  },
});
const environment = {
  registry: createRegistry([...builtInPlugins, testPlants, { name: 'own', plants: { pendulum } }]),
};

async function run(study, identified) {
  const design = designController(study, identified, environment.registry);
  const scenario = await createScenario(design, design.controller.design.problem, environment);
  const trajectory = simulate(design, scenario);
  return { ...trajectory, cost: runCost(design, trajectory), certificate: design.certificate };
}

// The limits are a tenth above converged NMPC on the true equations, which gives 142.7 and 2.03.
it.each([
  ['unicycle', 157],
  ['reactor', 2.25],
])(
  '%s is certified, and has a weighted squared error of at most %d, with or without move blocks',
  async (name, limit) => {
    const study = builtInStudies[name];
    const identified = await identify(study, environment);
    const { moveBlocks: _moveBlocks, ...unblocked } = study.mpc;
    for (const mpc of [study.mpc, unblocked]) {
      const { outputs, references, faults, certificate } = await run({ ...study, mpc }, identified);
      // Each output is set against the reference of the step that led to it.
      const { columns } = outputs;
      const error = outputs.data
        .subarray(columns)
        .reduce((sum, y, at) => sum + mpc.outputWeight[at % columns] * (y - references.data[at]) ** 2, 0);
      expect(faults).toBe(0);
      expect(error).toBeLessThanOrEqual(limit);
      expect(error).toBeGreaterThan(0.85 * limit);
      if (mpc.moveBlocks)
        expect(certificate).toMatchObject({ solver: 'ipm', certified: true, accuracy: 1e-4 });
    }
  },
);

it('does not slam the turn rate of the unicycle between its bounds, with two iterations', async () => {
  const { unicycle } = builtInStudies;
  const study = { ...unicycle, mpc: { ...unicycle.mpc, sqpIterations: 2 } };
  const { inputs } = await run(study, await identify(study, environment));
  const turnRates = inputs.data.filter((_, at) => at % 2 === 1);
  expect(
    turnRates.reduce((sum, rate, k) => sum + Math.abs(rate - (turnRates[k - 1] ?? 0)), 0),
  ).toBeLessThanOrEqual(15);
});

const readCase = (name) => JSON.parse(readFileSync(`${root}/test/fixtures/plants/${name}.json`, 'utf8'));

/** These take long, and are solved as well by one iteration. */
const SLOW_PLANTS = process.env.KMPC_PROPERTY_CASES ? ['bioreactor', 'cooled-reactor', 'four-tanks'] : [];

it.each([
  ['hot-reactor', 1],
  ...['hot-reactor', 'swing-up', 'quadrotor', 'levitator', ...SLOW_PLANTS].map((name) => [name, 2]),
])(
  'controls %s on its true equations, with %i iterations, at 1.05 times the cost of converged NMPC',
  async (plant, sqpIterations) => {
    const { mpc, simulation } = readCase(plant);
    const study = {
      plant,
      data: { trajectories: 2000, steps: 1 },
      lift: { name: 'exact', plant },
      fit: { predictor: 'nonlinear', stepsAhead: 1 },
      mpc: { ...mpc, sqpIterations },
      solver: { name: 'ipm', accuracy: 1e-4, earlyStop: true },
      simulation,
    };
    const { cost, faults, outputs } = await run(study, await identify(study, environment));
    expect(faults).toBe(0);
    expect(cost / readCase('converged')[plant].cost).toBeLessThanOrEqual(1.05);
    if (plant === 'hot-reactor') expect(Math.max(...outputs.data)).toBeLessThan(346);
  },
);

it('holds an unstable pendulum at a lean, and says which horizon is too long for it', async () => {
  const study = {
    plant: 'pendulum',
    data: { trajectories: 300, steps: 3 },
    lift: { name: 'polynomial', degree: 3 },
    fit: { predictor: 'nonlinear' },
    mpc: {
      horizon: 30,
      moveBlocks: [1, 1, 2, 4, 8],
      outputWeight: [1, 0.05],
      moveWeight: 1e-3,
      offsetFree: true,
    },
    simulation: { duration: 8, initialState: [-0.6, 0], reference: [{ at: 0, value: [0.5, 0] }] },
  };
  const identified = await identify(study, environment);
  const { outputs, faults } = await run(study, identified);
  expect(faults).toBe(0);
  expect([...outputs.data.slice(-2)]).toEqual([expect.closeTo(0.5, 3), expect.closeTo(0, 3)]);
  await expect(run({ ...study, mpc: { ...study.mpc, horizon: 200 } }, identified)).rejects.toThrow(
    /the longest horizon that would work is \d+/,
  );
});
