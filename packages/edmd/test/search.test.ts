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
