// `fit.auto` on small plants. `bench/plants.mjs` has the long runs.
import { createRegistry } from '@kmpc/core';
import { describe, expect, it } from 'vitest';
import { builtInPlugins, builtInStudies, designController, identify } from '../src/index.js';
import { runCost } from '../src/simulation/cost.js';
import { createScenario } from '../src/simulation/scenario.js';
import { simulate } from '../src/simulation/simulate.js';

/** A ball under a magnet, in metres and amperes. It is unstable, and random currents drop it or pull it in. */
const ball = ({ spread = 1 }) => ({
  stateDim: 2,
  inputDim: 1,
  sampleTime: 0.01,
  inputBounds: { min: 0, max: 2 },
  initialState: (random, out) =>
    out.set([0.015 + spread * 0.012 * (random() - 0.5), spread * 0.3 * (random() - 0.5)]),
  step([gap, speed], [current], out) {
    out[1] = speed + 0.01 * (9.81 - 2.2e-3 * (current / gap) ** 2);
    out[0] = gap + 0.01 * out[1];
  },
});

/** A mass on a spring that is all but linear. */
const spring = ({ hidesSpeed }) => ({
  stateDim: 2,
  inputDim: 1,
  sampleTime: 0.3,
  inputBounds: { min: -2, max: 2 },
  initialState: (random, out) => out.set([2 * random() - 1, 2 * random() - 1]),
  step([x, v], [force], out) {
    out[1] = v + 0.3 * (force - x - 0.01 * x ** 3 - 0.2 * v);
    out[0] = x + 0.3 * out[1];
  },
  ...(hidesSpeed && { outputDim: 1, output: (state, out) => out.set([state[0]]) }),
});

/** A ship whose compass wraps at ±π. */
const ship = () => ({
  stateDim: 2,
  inputDim: 1,
  sampleTime: 0.5,
  inputBounds: { min: -1, max: 1 },
  initialState: (random, out) => out.set([6.2 * random() - 3.1, 0.4 * random() - 0.2]),
  step([heading, rate], [rudder], out) {
    out[1] = 0.9 * rate + 0.03 * rudder;
    out[0] = heading + 0.5 * out[1];
  },
  outputDim: 2,
  output: ([heading, rate], out) => out.set([Math.atan2(Math.sin(heading), Math.cos(heading)), rate]),
});

/** The ball's own equations as a predictor. */
const exact = () => ({
  liftedDim: 5,
  flops: 20,
  containsState: true,
  apply(z, out) {
    out.set(z);
    ball({}).step(z, [z[2]], out.subarray(3));
  },
});

const registry = createRegistry([
  ...builtInPlugins,
  { name: 'own', plants: { ball, spring, ship }, lifts: { exact } },
]);
const environment = { registry };

async function costOf(study, identified) {
  const design = designController(study, identified, registry);
  const trajectory = simulate(
    design,
    await createScenario(design, design.controller.design.problem, environment),
  );
  expect(trajectory.faults).toBe(0);
  return runCost(design, trajectory);
}

const levels = (...values) => values.map((value, i) => ({ at: 0.25 * i, value: [value, 0] }));
const ballStudy = {
  plant: 'ball',
  mpc: { horizon: 6, outputWeight: [1e6, 300], moveWeight: 1 },
  simulation: { duration: 0.5, initialState: [0.015, 0], initialInput: 1, reference: levels(0.019, 0.011) },
};
const springStudy = {
  plant: 'spring',
  mpc: { horizon: 6, moveWeight: 0.1 },
  simulation: { duration: 6, reference: [0.8, 0] },
};

describe('fit.auto', () => {
  it.each([1, 0])(
    'comes near the true equations on a run that it never saw, with starts of spread %d',
    async (spread) => {
      const study = { ...ballStudy, plant: { name: 'ball', spread }, fit: { auto: true } };
      const found = await identify(study, environment);
      const ideal = { ...ballStudy, mpc: { ...ballStudy.mpc, sqpIterations: 3 } };
      const fit = { predictor: 'nonlinear', stepsAhead: 1 };
      const truth = await identify(
        { ...ideal, fit, lift: 'exact', data: { trajectories: 500, steps: 1 } },
        environment,
      );
      const cost = await costOf(study, found);
      expect(cost / (await costOf(ideal, truth))).toBeLessThan(1.05);
      expect(found.search.chosen.cost / cost).toBeCloseTo(1, 3);
      expect(found.search.tried.map(({ lift }) => lift)).toContain('tanh');
      const simulation = {
        duration: 0.5,
        initialState: [0.018, 0],
        initialInput: 1.2,
        reference: levels(0.013, 0.017),
      };
      expect(
        (await costOf({ ...study, simulation }, found)) / (await costOf({ ...ideal, simulation }, truth)),
      ).toBeLessThan(1.1);
    },
  );

  it('gives a nearly linear plant a linear predictor, and keeps what the study sets', async () => {
    const study = {
      ...springStudy,
      lift: 'polynomial',
      fit: { auto: true, ridge: 1e-7 },
      mpc: { ...springStudy.mpc, sqpIterations: 1 },
    };
    const { model, search } = await identify(study, environment);
    expect([model.nonlinear, search.rule]).toEqual([undefined, 'least-work']);
    const distinct = (key) => [...new Set(search.tried.map((candidate) => candidate[key]))];
    expect(['predictor', 'lift', 'ridge', 'delays', 'sqpIterations'].map(distinct)).toEqual([
      ['linear', 'nonlinear'],
      ['polynomial'],
      [1e-7],
      [0],
      [undefined, 1],
    ]);
  });

  it("gives a hidden state delays, and trains under the simulation's noise", async () => {
    const study = {
      plant: { name: 'spring', hidesSpeed: true },
      lift: 'identity',
      fit: { auto: true, predictor: 'linear' },
      mpc: springStudy.mpc,
      simulation: { duration: 60, reference: 0.8, noise: 0.1 },
    };
    const [noisy, clean] = await Promise.all(
      [{}, { noise: 0 }].map((data) => identify({ ...study, data }, environment)),
    );
    // Without noise, one delay is exact.
    expect(noisy.model.delays).toBeGreaterThan(1);
    expect(clean.model.delays).toBeGreaterThan(0);
    expect(await costOf(study, noisy)).toBeLessThan(0.8 * (await costOf(study, clean)));
  });

  it('warns when no model can hold the plant', async () => {
    // So little current cannot carry the ball.
    const mpc = { ...ballStudy.mpc, inputBounds: { min: 0, max: 0.3 } };
    const { fit, search } = await identify(
      { ...ballStudy, mpc, lift: 'identity', fit: { auto: true, predictor: 'linear' } },
      environment,
    );
    expect([search.chosen.cost, ...fit.warnings]).toEqual([null, expect.stringContaining('lost the plant')]);
  });

  it('says why it tried only linear predictors', async () => {
    const mpc = { ...springStudy.mpc, terminalWeight: 'riccati' };
    const { search } = await identify(
      { ...springStudy, mpc, lift: 'identity', fit: { auto: true } },
      environment,
    );
    expect(search.linearBecause).toContain('riccati needs a linear model');
  });

  it.each([
    [{ simulation: undefined }, 'needs a simulation', ['fit', 'auto']],
    [{ data: { noise: [1, 2, 3] } }, 'noise has 3 entries', ['data', 'noise']],
    [{ lift: 'polynomal' }, 'did you mean "polynomial"', ['lift', 'name']],
    [{ fit: { auto: true, deadTime: [1, 2] } }, 'deadTime has 2 entries', ['fit', 'deadTime']],
  ])('refuses %j', (change, message, path) =>
    expect(identify({ ...springStudy, fit: { auto: true }, ...change }, environment)).rejects.toMatchObject({
      message: expect.stringContaining(message),
      path,
    }),
  );
});

describe('without auto', () => {
  it('data.noise shrinks a coefficient as errors in the variables do', async () => {
    const slope = async (noise) => {
      const data = { trajectories: 20_000, steps: 1, noise };
      return (await identify({ ...springStudy, data }, environment)).model.A.data[3];
    };
    // The speed starts with variance 1/3, so noise of that variance halves its coefficient.
    expect((await slope([0, Math.sqrt(1 / 3)])) / (await slope(undefined))).toBeCloseTo(0.5, 1);
  });

  it.each(Object.entries(builtInStudies).filter(([name, { fit }]) => name !== 'kdv-limits' && !fit?.auto))(
    'the data of %s gets no warning, even a fiftieth of it',
    async (_, { data, plant, mpc, simulation }) => {
      const study = { plant, mpc, simulation, data: { ...data, trajectories: data.trajectories / 50 } };
      expect((await identify(study, environment)).fit.warnings).toEqual([]);
    },
  );

  it.each([
    [ballStudy, /leave the plant's region by far: "y1" spans .* auto: true/],
    [
      { ...springStudy, simulation: { duration: 1, reference: [50, 0] } },
      /reference of "y1", 50, lies outside the training data.* auto: true/,
    ],
    [
      {
        ...springStudy,
        mpc: { horizon: 3, outputWeight: [1, 0] },
        simulation: { duration: 1, reference: [1, 50] },
      },
      /^$/,
    ],
  ])('the fit warns of data that misses the loop %#', async (study, warning) =>
    expect((await identify(study, environment)).fit.warnings.join()).toMatch(warning),
  );
});

it.each([{}, { lift: 'identity', fit: { auto: true, predictor: 'linear' } }])(
  'a heading that wraps is learned and reached, under %j',
  async (training) => {
    const study = {
      plant: 'ship',
      ...training,
      mpc: { horizon: 20, outputWeight: [1, 0], moveWeight: 0.1, angles: ['y1'] },
      simulation: { duration: 60, initialState: [-2, 0], reference: [3.1, 0] },
    };
    const design = designController(study, await identify(study, environment), registry);
    const { outputs } = simulate(
      design,
      await createScenario(design, design.controller.design.problem, environment),
    );
    const headings = outputs.data.filter((_, i) => i % 2 === 0);
    expect(headings.at(-1)).toBeCloseTo(3.1, 3);
    // The short way round is through ±π.
    expect(Math.min(...headings.map(Math.abs))).toBeGreaterThan(1.9);
  },
);
