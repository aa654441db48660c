import { createRandom, createRegistry } from '@kmpc/core';
import { expect, it } from 'vitest';
import { createAccumulator, createDataset, fitModel, selectFit, validateModel } from '../src/index.js';
import { arx, dataset, episode, koopman, lag, registry } from './support.js';

const close = (values, digits) => values.map((value) => expect.closeTo(value, digits));
const jumping = dataset(episode({ step: lag, start: [0] }), episode({ step: lag, start: [500], seed: 2 }));
const koopmanData = (seed) =>
  dataset(
    ...[-2, -1, 0.5, 3].map((a, i) => episode({ step: koopman, start: [a, i], length: 40, seed: seed + i })),
  );

it("fits no pair across a join, and answers in the user's units", async () => {
  const fit = await fitModel(jumping, registry);
  expect([...fit.model.A.data, ...fit.model.B.data, ...fit.model.stateOffset]).toEqual(
    close([0.9, 0.5, 0], 10),
  );
  expect(fit).toMatchObject({
    samples: 398,
    liftedDim: 1,
    rank: 2,
    spectralRadius: expect.closeTo(0.9, 10),
    warnings: [],
  });
});

it('recovers an ARX plant through delays, however the episodes are cut into segments', async () => {
  const whole = dataset(episode(arx), episode({ ...arx, start: [40, -9, 3], seed: 2 }));
  const segments = () =>
    whole.segments().flatMap(({ inputs, outputs }) =>
      [...inputs.keys()].map((k) => ({
        startsEpisode: k === 0,
        length: 1,
        inputs: inputs.slice(k, k + 1),
        outputs: outputs.slice(k, k + 1),
      })),
    );
  const { model } = await fitModel({ ...whole, segments }, registry, { delays: 1 });
  expect([...model.A.data.slice(0, 3), model.B.data[0]]).toEqual(close([1.5, -0.7, 0.1, 0.2], 10));
  expect(model.lift.names).toEqual(['y1', 'y1[-1]', 'u1[-1]']);
  expect(model.A).toEqual((await fitModel(whole, registry, { delays: 1 })).model.A);
  const surplus = await fitModel(whole, registry, { delays: 4 });
  expect(
    (await validateModel(surplus.model, dataset(episode({ ...arx, seed: 9 })))).simulationRmse[0],
  ).toBeLessThan(1e-9);
});

it('recovers a plant with an exact finite Koopman form', async () => {
  const { model } = await fitModel(koopmanData(1), registry, { lift: { name: 'polynomial' } });
  expect(Math.max(...(await validateModel(model, koopmanData(50))).simulationRmse)).toBeLessThan(1e-8);
});

it('fits C where the lift does not contain the state', async () => {
  const mixed = () => ({
    liftedDim: 4,
    flops: 4,
    apply: ([a, b], out) => out.set([a + b, 1, 2 * a - b + 7, a * a]),
  });
  const { model } = await fitModel(koopmanData(1), createRegistry([{ name: 'test', lifts: { mixed } }]), {
    lift: { name: 'mixed' },
  });
  expect([...model.C.data.slice(0, 4), ...model.outputOffset]).toEqual(
    close([1 / 3, -7 / 3, 1 / 3, 0, 0, 0], 9),
  );
  expect(Math.max(...(await validateModel(model, koopmanData(50))).simulationRmse)).toBeLessThan(1e-8);
});

it('carries regressors of condition number 1e8, far from the origin', async () => {
  const input = (random) => ((u) => [u, u + 1e-8 * random()])(random());
  const step = ([x], [a, b]) => [0.5 * x + 2 * a - 3 * b + 10];
  const fit = await fitModel(dataset(episode({ step, input, start: [0], length: 2000 })), registry);
  expect(fit.conditionNumber).toBeGreaterThan(1e8);
  expect([...fit.model.B.data]).toEqual(close([2, -3], 6));
});

it('is unharmed by duplicate, zero and constant columns, and names the still inputs', async () => {
  const input = (random) => ((u) => [u, 0, u, 0.1])(random());
  const data = dataset(
    episode({ step: lag, input, start: [0], output: ([x]) => [x, x, 0, 1e3 * x + 273.15] }),
  );
  const { model, rank, warnings } = await fitModel(data, registry);
  expect(rank).toBe(2);
  expect([...model.B.data.slice(0, 4)]).toEqual(close([0.25, 0, 0.25, 0], 10));
  expect(warnings).toEqual([
    expect.stringContaining('"u2" never moves'),
    expect.stringContaining('"u4" never moves'),
  ]);
  expect((await validateModel(model, data)).simulationRmse[0]).toBeLessThan(1e-10);
});

it('shrinks by the ridge as the closed form does, in any units', async () => {
  for (const unit of [1, 1e-9]) {
    const data = dataset({
      inputs: [1, -1, 1, -1, 0].map((u) => [u * unit]),
      outputs: [0, 2, -2, 2, -2].map((y) => [y]),
    });
    const onlyInput = () => ({ liftedDim: 1, flops: 0, apply: (_x, out) => out.fill(0) });
    const zero = createRegistry([{ name: 'test', lifts: { onlyInput } }]);
    await expect(fitModel(data, zero, { lift: { name: 'onlyInput' } })).rejects.toThrow(
      'nothing in the data moves',
    );
    // Standardised, with r the regressors' correlation and c their covariances with the target.
    const r = -1.5 / Math.sqrt(2.75);
    const [cx, cu] = [2 * r, 2];
    const { model } = await fitModel(data, registry, { ridge: 0.5 });
    expect(model.B.data[0] * unit).toBeCloseTo((1.5 * cu - r * cx) / (1.5 ** 2 - r * r), 12);
  }
});

it('merges partial fits into the model of all the data', async () => {
  const data = koopmanData(1);
  const options = { lift: { name: 'rbf', count: 5 } };
  const merged = await fitModel(data, registry, options, async (structure) => {
    const [worker, total] = [createAccumulator(structure), createAccumulator(structure)];
    total.merge(worker.take());
    for (const segment of data.segments()) {
      worker.add(segment);
      total.merge(structuredClone(worker.take()));
    }
    return total.take();
  });
  const { model } = await fitModel(data, registry, options);
  expect([...merged.model.A.data, ...merged.model.stateOffset]).toEqual(
    close([...model.A.data, ...model.stateOffset], 9),
  );
  expect(merged.model.trainingRange).toEqual(model.trainingRange);
});

it('refuses what cannot be fitted, with the cause', async () => {
  const log = () => ({
    liftedDim: 1,
    flops: 20,
    names: ['ln x'],
    apply: ([x], out) => out.fill(Math.log(x)),
  });
  await expect(
    fitModel(jumping, createRegistry([{ name: 'test', lifts: { log } }]), { lift: { name: 'log' } }),
  ).rejects.toThrow('feature ln x of lift "log" is -Infinity at sample 0');
  await expect(fitModel(jumping, registry, { delays: 300 })).rejects.toThrow(
    'the longest episode has 200 samples',
  );
  await expect(fitModel(jumping, registry, { delays: 1e9 })).rejects.toThrow('expected at most 2000');
  await expect(fitModel(jumping, registry, { ridge: -1 })).rejects.toThrow('ridge is -1');
  const unread = { ...jumping, segments: () => expect.unreachable() };
  await expect(
    fitModel(unread, registry, { delays: 60, lift: { name: 'polynomial', degree: 6 } }),
  ).rejects.toThrow('features');
  expect(() =>
    createDataset([{ inputs: [[1], [2]], outputs: [[1], [Number.NaN]] }], { sampleTime: 1 }),
  ).toThrow('row 1');
});

it('selects the delays and the lift that the plant needs, and keeps what is fixed', async () => {
  const random = createRandom(5);
  const noisy = dataset(
    episode({ ...arx, length: 600, step: (x, u) => arx.step(x, [u[0] + 0.01 * (random() - 0.5)]) }),
  );
  expect((await selectFit(noisy, registry)).chosen).toMatchObject({ delays: 1, lift: { name: 'identity' } });
  const many = dataset(
    ...Array.from({ length: 16 }, (_, seed) =>
      episode({ step: koopman, start: [4 * random() - 2, 0], length: 30, seed }),
    ),
  );
  const { chosen, tried } = await selectFit(many, registry, { delays: 0 });
  expect(chosen.lift).toEqual({ name: 'polynomial', degree: 2 });
  expect(new Set(tried.map(({ delays }) => delays))).toEqual(new Set([0]));
});
