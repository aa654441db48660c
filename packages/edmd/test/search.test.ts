import { standardNormal } from '@kmpc/core';
import { expect, it } from 'vitest';
import { takeExcerpt } from '../src/data/excerpt.js';
import { createTrialRunner, fitModel, identifyModel, serializeModel, validateModel } from '../src/index.js';
import { estimateDeadTime } from '../src/search/dead-time.js';
import { dataset, episode, loop, registry, steps } from './support.js';

const bent = {
  step: ([y], u) => [0.8 * y + 0.2 * u + 0.2 * u * u - 0.1 * y * u],
  input: steps(5),
  noise: 0.01,
  length: 400,
};

it('advises a nonlinear predictor, chooses it when allowed, and gives the same model on any number of runners', async () => {
  const data = dataset(loop(bent));
  const plain = await identifyModel(data, registry, { auto: true, delays: 0 });
  expect([plain.fit.model.nonlinear, plain.advice]).toEqual([
    undefined,
    expect.stringContaining('--predictor auto'),
  ]);
  const options = { predictor: 'auto', delays: 0 };
  const { fit, selection } = await identifyModel(data, registry, options);
  expect(selection.chosen).toMatchObject({ predictor: 'nonlinear', lift: { degree: 2 }, folds: 8 });
  expect(selection.tried.some(({ folds }) => folds < 8)).toBe(true);
  expect(
    (await validateModel(fit.model, dataset(loop({ ...bent, seed: 2 })))).simulationRmse[0],
  ).toBeLessThan(0.012);
  const startSearch = (job) => ({
    runners: [0, 1, 2].map(() => createTrialRunner(structuredClone(job), registry)),
    close: async () => {},
  });
  const shared = await identifyModel(data, registry, { ...options, startSearch });
  expect([shared.selection, serializeModel(shared.fit.model)]).toEqual([
    selection,
    serializeModel(fit.model),
  ]);
});

it('keeps the linear predictor for a linear plant', async () => {
  const data = dataset(loop({ ...bent, step: ([y], u) => [0.8 * y + 0.2 * u] }));
  const { selection } = await identifyModel(data, registry, { predictor: 'auto', delays: 0 });
  expect(selection.chosen).toMatchObject({ predictor: 'linear', lift: { name: 'identity' } });
});

it('learns the plant and not its controller, under feedback against strong disturbances', async () => {
  const input = (random) => {
    const setPoint = steps(100)(random);
    return (y) => 4 * (0.4 * setPoint() - y);
  };
  const step = ([y], u, random) => [0.9 * y + 0.1 * u + 0.05 * standardNormal(random)];
  const data = dataset(loop({ step, input, length: 4000 }));
  const { model } = (await identifyModel(data, registry, { auto: true, predictor: 'linear', delays: 0 })).fit;
  expect([model.A.data[0], model.B.data[0]].map((value) => value.toFixed(2))).toEqual(['0.90', '0.10']);
  expect((await fitModel(data, registry, { delays: 2 })).refinement).toBeUndefined();
});

it("finds each input's dead time through noise, and none in a lag of second order", async () => {
  const [first, second] = [1, 2].map((seed) =>
    loop({ ...bent, input: steps(15), length: 1500, seed }).inputs.flat(),
  );
  const { outputs: noise } = loop({ step: () => [0], input: steps(1), noise: 0.03, length: 1500 });
  let y = 0;
  const outputs = first.map((_, k) => {
    y = 0.93 * y + 0.07 * (first[k - 64] ?? 0) - 0.05 * (second[k - 10] ?? 0);
    return [y + noise[k][0]];
  });
  const found = async (log) => estimateDeadTime(await takeExcerpt(dataset(log), 0), 50, registry);
  const [long, short] = await found({ inputs: first.map((u, k) => [u, second[k]]), outputs });
  expect(Math.max(Math.abs(long - 63), Math.abs(short - 9))).toBeLessThanOrEqual(1);
  const lags = ([b, a = 0], u) => [0.95 * b + 0.05 * a, 0.95 * a + 0.05 * u];
  expect(await found(loop({ step: lags, input: steps(40), noise: 0.003 }))).toEqual([0]);
});

it.each([2, 3, 5, 12, 30])('searches %i samples, or says that they are too few', async (length) => {
  const data = dataset(episode({ step: ([y], [u]) => [0.5 * y + u], start: [1], length }));
  const result = identifyModel(data, registry, { predictor: 'auto' });
  if (length < 30)
    await result.catch((error) => expect(error).toMatchObject({ name: 'KmpcError', code: 'no-data' }));
  else expect((await result).fit.spectralRadius).toBeCloseTo(0.5, 6);
});

it('leaves the nonlinear predictor out of a search with too many outputs for it', async () => {
  const step = (x, [u]) =>
    x.map((value, i) => 0.5 * value + u / (1 + i) + 0.01 * Math.sin(1e4 * u * (1 + i)));
  const data = dataset(episode({ step, start: Array(30).fill(0) }));
  const { selection } = await identifyModel(data, registry, { predictor: 'auto' });
  expect(selection.tried.every(({ predictor }) => predictor === 'linear')).toBe(true);
  await expect(identifyModel(data, registry, { auto: true, predictor: 'nonlinear' })).rejects.toThrow(
    'too large to search',
  );
});

it('extends a range whose edge wins', async () => {
  const step = ([y], u) => [0.5 * y + 4 * u ** 7 - 3 * u ** 5];
  const data = dataset(loop({ step, input: steps(1), length: 300 }));
  const { selection, fit } = await identifyModel(data, registry, {
    predictor: 'auto',
    delays: 0,
    stepsAhead: 3,
  });
  expect([selection.chosen.lift, fit.notes]).toEqual([
    { name: 'polynomial', degree: 7, crossTerms: false },
    undefined,
  ]);
});

it('chooses learned units where no polynomial fits', async () => {
  const plant = {
    step: ([y], u) => [0.7 * y + Math.tanh(8 * (u - 0.3 * y))],
    input: steps(1),
    noise: 0.002,
    length: 300,
  };
  const { selection, fit } = await identifyModel(dataset(loop(plant)), registry, {
    predictor: 'auto',
    delays: 0,
    stepsAhead: 1,
  });
  expect(selection.chosen.lift.name).toBe('tanh');
  expect(
    (await validateModel(fit.model, dataset(loop({ ...plant, seed: 2 })))).simulationRmse[0],
  ).toBeLessThan(0.02);
});

it('reports the error on held-out data, which shows a model that has only learned its log', async () => {
  const plant = { step: ([y], u) => [0.8 * y + 0.2 * u], input: steps(5), noise: 0.05 };
  const { heldOut, warnings } = (
    await identifyModel(dataset(loop({ ...plant, length: 4000 })), registry, { delays: 1 })
  ).fit;
  expect([heldOut.rmse, warnings]).toEqual([[expect.closeTo(0.05, 2)], []]);
  expect(heldOut.holdRmse[0]).toBeGreaterThan(0.3);
  const overfitted = {
    predictor: 'nonlinear',
    lift: { name: 'polynomial', degree: 3 },
    delays: 2,
    stepsAhead: 1,
  };
  const { fit } = await identifyModel(
    dataset(loop({ ...plant, input: steps(1), length: 100 })),
    registry,
    overfitted,
  );
  expect(fit.heldOut.explained[0]).toBeLessThan(0.5);
  expect(fit.warnings.join()).toMatch(/less than half|no better than/);
});

it.each([1, 2, 3])(
  'finds an unstable pole through noise, and says why its runs are short (seed %i)',
  async (seed) => {
    const input = (random) => {
      const setPoint = steps(30)(random);
      return (y) => 3 * (setPoint() - y);
    };
    for (const pole of [1.02, 1.2]) {
      const data = dataset(loop({ step: ([y], u) => [pole * y + 0.1 * u], input, noise: 0.02, seed }));
      const { spectralRadius, notes } = (await identifyModel(data, registry, { delays: 2 })).fit;
      expect([spectralRadius, notes]).toEqual([
        expect.closeTo(pole, 1.5),
        [expect.stringContaining('doubles an error')],
      ]);
    }
  },
);

it('says that short episodes cut the runs short', async () => {
  const episodes = Array.from({ length: 20 }, (_, seed) => loop({ ...bent, length: 8, seed }));
  const { notes } = await fitModel(dataset(...episodes), registry, { delays: 1 });
  expect(notes).toEqual([expect.stringContaining('at 6 steps, because no episode has room')]);
});
