// The parts of the search, each against something independent.
import { chooseSolver } from '@kmpc/certify';
import { createRandom, createRegistry } from '@kmpc/core';
import { createDataset, fitModel, parseModel } from '@kmpc/edmd';
import { createController } from '@kmpc/mpc';
import { describe, expect, it } from 'vitest';
import { createActiveSetSolver } from '../src/auto/active-set.js';
import { choose } from '../src/auto/choose.js';
import { createContest } from '../src/auto/contest.js';
import { selectMonomials } from '../src/auto/monomials.js';
import { findSteadyState } from '../src/auto/steady-state.js';
import { builtInPlugins, identify } from '../src/index.js';

const registry = createRegistry(builtInPlugins);

describe('the active-set solver', () => {
  const unstable = parseModel(
    JSON.stringify({
      sampleTime: 1,
      A: [
        [1.1, 0.2],
        [0, 0.9],
      ],
      B: [
        [0.1, 0],
        [300, 2e-3],
      ],
      C: [
        [1, 0],
        [0, 1],
      ],
    }),
    registry,
  );
  const base = {
    horizon: 6,
    inputBounds: { min: [-1e-3, -100], max: [1e-3, 100] },
    inputWeight: [1e4, 1e-6],
  };
  const softLimits = [{ output: 'all', min: -0.3, max: 0.4, weight: 1e3 }];

  /** The largest difference from the certified solver's input, as a share of the input's range. */
  function largestDifference(model, settings) {
    const certified = (problem) =>
      chooseSolver({ name: 'ipm', accuracy: 1e-6 * Math.min(...width) }, problem, registry).solver;
    const width = settings.inputBounds.max.map((high, i) => high - settings.inputBounds.min[i]);
    const [quick, exact] = [createActiveSetSolver, certified].map((solver) =>
      createController(model, settings, solver),
    );
    const random = createRandom(1);
    let largest = 0;
    for (let k = 0; k < 30; k++) {
      const [measurement, reference] = [0, 1].map(() => model.names.outputs.map(() => 2 * random() - 1));
      const [one, other] = [quick, exact].map((controller) => controller.step(measurement, { reference }));
      expect([one.status, other.status]).toEqual(['solved', 'solved']);
      largest = Math.max(largest, ...one.input.map((u, i) => Math.abs(u - other.input[i]) / width[i]));
      quick.setPreviousInput(other.input);
    }
    return largest;
  }

  it.each([
    ['bounds', {}],
    ['soft limits', { softLimits }],
    ['rate limits', { softLimits, rateLimit: [4e-4, 30] }],
  ])('gives the certified input of a badly scaled plant under %s', (_, more) => {
    expect(largestDifference(unstable, { ...base, ...more })).toBeLessThan(1e-3);
  });

  it('does so under a nonlinear predictor', async () => {
    const mpc = { horizon: 5, inputWeight: 0.1, softLimits, inputBounds: { min: [-1, -1], max: [1, 1] } };
    const study = {
      plant: 'unicycle',
      data: { trajectories: 200, steps: 2 },
      fit: { predictor: 'nonlinear', stepsAhead: 1 },
      mpc,
    };
    expect(largestDifference((await identify(study, { registry })).model, mpc)).toBeLessThan(1e-3);
  });
});

it('forward regression finds the few terms of a plant with twelve arguments in mixed units', async () => {
  const random = createRandom(1);
  const units = Array.from({ length: 10 }, (_, i) => 10 ** (i - 5));
  const episodes = Array.from({ length: 800 }, () => {
    const [x, u] = [10, 2].map((length) => Array.from({ length }, () => 2 * random() - 1));
    const next = x.map((value, i) => 0.9 * value + 0.1 * x[(i + 1) % 10]);
    next[0] += x[3] ** 3 * u[1];
    next[9] += x[1] * x[7];
    return { inputs: [u, u], outputs: [x, next].map((row) => row.map((value, i) => (5 + value) * units[i])) };
  });
  const dataset = createDataset(episodes, { sampleTime: 1 });
  const fit = (lift) => fitModel(dataset, registry, { predictor: 'nonlinear', stepsAhead: 1, lift });
  const terms = selectMonomials(dataset.segments(), (await fit({ name: 'identity' })).model);
  expect(terms.map((term) => term.toSorted((a, b) => a - b).join())).toEqual(
    expect.arrayContaining(['1,7', '3,3,3,11']),
  );
  // The full polynomial of that degree has 1,819.
  expect((await fit({ name: 'polynomial', terms })).liftedDim).toBeLessThan(60);
});

it("a steady state is the reactor's own", () => {
  const plant = registry.createPlant({ name: 'reactor' });
  const guess = { state: Float64Array.of(5, 0.4), input: Float64Array.of(40) };
  const { state, input } = findSteadyState(plant, guess, Float64Array.of(2, 0.3), plant.inputBounds);
  const [u] = input;
  const a = (Math.sqrt((50 + u) ** 2 + 400 * u) - 50 - u) / 20;
  expect([...state]).toEqual([a, (50 * a) / (100 + u)].map((value) => expect.closeTo(value, 6)));
});

describe('the choice', () => {
  /** Each row is a candidate: its cost in the study's run and in the other, and its work, which is certified up to 100. */
  async function winner(rows) {
    const perform = async (name, { modelFile, simulations, checked }) => {
      const { own, other = 1, flops, faults = 0, travel = 3, refused } = rows[modelFile];
      if (name === 'certify') return refused ? { refused } : { flops, certified: flops <= 100 };
      return [{ cost: simulations[0] === 'own' ? own : other, faults: checked ? faults : 0, travel }];
    };
    const contest = createContest(perform, 'own', ['other'], 2);
    await contest.enter(
      Object.entries(rows).map(([modelFile, { flops }]) => ({
        modelFile,
        structure: { predictor: 'nonlinear', lift: { name: 'polynomial' } },
        diagnostics: { liftedDim: flops },
      })),
    );
    const { chosen, rule } = await choose(contest);
    return `${chosen.modelFile} ${rule}`;
  }
  const best = { own: 1, flops: 90 };
  const refused = { code: 'accuracy-unreachable', message: 'no solver', path: [] };

  it.each([
    [
      'the least work within 2 %',
      { best, near: { own: 1.015, flops: 50 }, far: { own: 1.03, flops: 9 } },
      'near least-work',
    ],
    [
      'not one that fails elsewhere',
      { best, lucky: { own: 0.995, other: 1.5, flops: 9 } },
      'best least-work',
    ],
    [
      'not one that the real solver fails on',
      { best, frail: { own: 1, flops: 9, faults: 1 } },
      'best least-work',
    ],
    ['not one that chatters', { best, restless: { own: 1, flops: 9, travel: 12 } }, 'best least-work'],
    ['not one that has no solver', { best, odd: { own: 0.9, flops: 9, refused } }, 'best least-work'],
    [
      'a certified one at a small price',
      { best: { own: 1, flops: 200 }, quick: { own: 1.08, flops: 50 } },
      'quick certified',
    ],
    [
      'but not at any price',
      { best: { own: 1, flops: 200 }, quick: { own: 2, flops: 50 } },
      'best least-work',
    ],
  ])('takes %s', async (_, rows, expected) => expect(await winner(rows)).toBe(expected));

  it('gives the refusal when no candidate has a solver', () =>
    expect(winner({ odd: { ...best, refused } })).rejects.toThrow('no solver'));
});
