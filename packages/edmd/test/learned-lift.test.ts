import { createRandom, createRegistry } from '@kmpc/core';
import { checkLift } from '@kmpc/core/conformance';
import lifts from '@kmpc/lifts';
import { expect, it } from 'vitest';
import { takeExcerpt } from '../src/data/excerpt.js';
import { fitModel, parseModel, serializeModel, validateModel } from '../src/index.js';
import { layRuns } from '../src/narx/runs.js';
import { createSimulator } from '../src/narx/simulator.js';
import { createLayout, surveyLayout } from '../src/narx/structure.js';
import { dataset, episode, registry } from './support.js';

const saturating = {
  step: ([a, b], [u]) => [0.8 * a + 0.5 * Math.atan(3 * (u - b)), 0.6 * b + 0.3 * Math.sin(a)],
  start: [0, 0],
  output: ([a, b]) => [1e4 + a, 1e-3 * b],
  length: 600,
};
const lift = { name: 'tanh', count: 4 };
const freeRun = async (model) =>
  (await validateModel(model, dataset(episode({ ...saturating, seed: 99 })))).simulationRmse[0];

it("has the error's gradient by the lift's parameters in its normal equations, whatever share makes the Hessian", async () => {
  const excerpt = await takeExcerpt(dataset(episode({ ...saturating, length: 120 })), 10);
  const spec = {
    name: 'concat',
    lifts: [
      { name: 'polynomial', crossTerms: false },
      { name: 'tanh', count: 2 },
    ],
  };
  const narx = surveyLayout(excerpt, createLayout(excerpt.names, 2, [1]), registry)(spec);
  const simulator = createSimulator(excerpt, narx, { min: [1e4 - 1, -1], max: [1e4 + 9, 1] });
  const random = createRandom(1);
  const theta = new Float64Array(simulator.size).map(() => 0.2 * (random() - 0.5));
  const runs = layRuns(excerpt.episodes, narx.delays, 7);
  const [exact, sampled] = [1, 0.3].map((share) => simulator.normalEquations(theta, runs, share));
  expect(simulator.size - simulator.parametersAt).toBe(20);
  for (let p = 0; p < theta.length; p++) {
    const [above, below] = [1e-5, -1e-5].map((step) => simulator.error(theta.with(p, theta[p] + step), runs));
    const at = (p + 1) * exact.columns - 1;
    expect(exact.data[at]).toBeCloseTo((below - above) / 4e-5, 3);
    expect(sampled.data[at]).toBeCloseTo(exact.data[at], 9);
  }
});

it('learns tanh units without being told the predictor, far from zero and badly scaled, and saves them', async () => {
  const data = dataset(episode(saturating));
  const options = { lift, stepsAhead: 5 };
  const { model, warnings } = await fitModel(data, registry, options);
  const text = serializeModel(model);
  const polynomial = await fitModel(data, registry, { predictor: 'nonlinear', stepsAhead: 5 });
  expect([warnings, JSON.parse(text).version]).toEqual([[], 2]);
  expect(await freeRun(model)).toBeLessThan((await freeRun(polynomial.model)) / 8);
  expect(await freeRun(parseModel(text, registry))).toBe(await freeRun(model));
  expect(serializeModel((await fitModel(data, registry, options)).model)).toBe(text);
  const file = JSON.parse(text);
  delete file.nonlinear.lift.weights;
  expect(() => parseModel(JSON.stringify(file), registry)).toThrow('weights is missing');
});

it('learns from many short episodes, one step at a time', async () => {
  const random = createRandom(1);
  const episodes = Array.from({ length: 500 }, (_, seed) =>
    episode({ ...saturating, start: [6 * random() - 3, 2 * random() - 1], length: 2, seed }),
  );
  const { model } = await fitModel(dataset(...episodes), registry, { lift, stepsAhead: 1 });
  expect(await freeRun(model)).toBeLessThan(0.03);
});

it("learns a plugin's parameter, and lets the plugin keep the name tanh", async () => {
  const tanh = ({ gain = 1 }) => ({
    liftedDim: 3,
    flops: 21,
    containsState: true,
    apply: ([y, u], out) => out.set([y, u, Math.tanh(gain * u)]),
    parameters: {
      values: Float64Array.of(gain),
      gradient: ([, u], lifted, weights, out) => out.fill(weights[2] * (1 - lifted[2] ** 2) * u),
      toOptions: ([value]) => ({ gain: value }),
    },
  });
  const plugin = {
    name: 'own',
    lifts: { tanh, wrong: (options) => tanh({ gain: 2 * (options.gain ?? 1) }) },
  };
  expect(checkLift(plugin, { name: 'tanh' }, 2)).toEqual([]);
  expect(checkLift(plugin, { name: 'wrong' }, 2)).toEqual([
    expect.stringContaining('does not for values[0]'),
  ]);
  const data = dataset(episode({ step: ([y], [u]) => [0.9 * y + Math.tanh(3 * u)], start: [0] }));
  for (const plugins of [
    [lifts, plugin],
    [plugin, lifts],
  ]) {
    const { model } = await fitModel(data, createRegistry(plugins), { lift: { name: 'tanh' } });
    expect(model.nonlinear.lift.spec).toEqual({ name: 'tanh', gain: expect.closeTo(3, 6) });
  }
});

it('says that the linear predictor learns nothing, and refuses what would take too long', async () => {
  const data = dataset(episode(saturating));
  expect((await fitModel(data, registry, { lift, predictor: 'linear' })).warnings).toEqual([
    expect.stringContaining('stay as they were drawn'),
  ]);
  await expect(fitModel(data, registry, { lift: { ...lift, count: 80 }, delays: 12 })).rejects.toThrow(
    'too long',
  );
});
