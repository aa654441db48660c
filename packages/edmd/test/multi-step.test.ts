import { createRandom, createRegistry, standardNormal } from '@kmpc/core';
import lifts from '@kmpc/lifts';
import { expect, it } from 'vitest';
import { takeExcerpt } from '../src/data/excerpt.js';
import { fitModel, parseModel, serializeModel, validateModel } from '../src/index.js';
import { layRuns } from '../src/narx/runs.js';
import { createSimulator } from '../src/narx/simulator.js';
import { createLayout, surveyLayout } from '../src/narx/structure.js';
import { arx, dataset, episode, lag, registry } from './support.js';

const freeRun = async (model, data) => Math.max(...(await validateModel(model, data)).simulationRmse);
const withNoise = (size, seed) => {
  const random = createRandom(seed, 1);
  return ([y]) => [y + size * standardNormal(random)];
};
const bilinear = {
  step: ([a, b, c], [u, v]) => [0.7 * a + 0.2 * b * u + v, 0.5 * b - 0.1 * a * c + u * u, a],
  start: [0, 0, 0],
  input: (random) => [2 * random() - 1, random()],
  output: ([a, b]) => [1e4 + a, 1e-3 * b],
};

it('recovers a plant that is nonlinear in its input, far from zero and badly scaled', async () => {
  const fit = await fitModel(dataset(episode(bilinear)), registry, { predictor: 'nonlinear', delays: 1 });
  const { simulationRmse } = await validateModel(fit.model, dataset(episode({ ...bilinear, seed: 2 })));
  expect(simulationRmse).toEqual([expect.closeTo(0, 7), expect.closeTo(0, 10)]);
  expect(fit.liftedDim).toBe(44);
  expect(fit.model.lift.spec).toEqual({ name: 'identity' });
});

it('gives a linear plant the same model by either predictor, under any ridge', async () => {
  const data = dataset(episode(arx));
  const { model } = await fitModel(data, registry, { predictor: 'nonlinear', delays: 1, ridge: 0.1 });
  const close = (values) => values.map((value) => expect.closeTo(value, 9));
  expect([...model.nonlinear.weights.data]).toEqual(close([1.5, -0.7, 0.1, 0.2, ...Array(10).fill(0)]));
  expect([...model.A.data, ...model.B.data]).toEqual(close([1.5, -0.7, 0.1, 1, 0, 0, 0, 0, 0, 0.2, 0, 1]));
});

it.each([2000, 90_000])('removes the bias that noise gives least squares, on %i samples', async (length) => {
  const noisy = dataset(episode({ ...arx, length, output: withNoise(0.2, 1) }));
  const clean = dataset(episode({ ...arx, seed: 2 }));
  const [plain, refined] = await Promise.all(
    [1, undefined].map((stepsAhead) => fitModel(noisy, registry, { delays: 1, stepsAhead })),
  );
  expect(plain.refinement).toBeUndefined();
  expect(refined.refinement.after).toBeLessThan(refined.refinement.before);
  expect(await freeRun(refined.model, clean)).toBeLessThan((await freeRun(plain.model, clean)) / 4);
});

it("has the error's gradient in its normal equations, with clipping and several outputs", async () => {
  const excerpt = await takeExcerpt(dataset(episode(bilinear)), 10);
  const shape = surveyLayout(
    excerpt,
    createLayout(excerpt.names, 2, [0, 3]),
    registry,
  )({ name: 'polynomial' });
  const simulator = createSimulator(excerpt, shape, { min: [1e4 + 1.5, -1], max: [1e4 + 3, 1] });
  const random = createRandom(1);
  const theta = new Float64Array(simulator.size).map(() => 0.1 * (random() - 0.5));
  const runs = layRuns(excerpt.episodes, shape.delays, 7, 100);
  const { data, columns } = simulator.normalEquations(theta, runs);
  expect(data.at(-1)).toBeCloseTo(simulator.error(theta, runs), 6);
  for (let p = 0; p < theta.length; p += 7) {
    const [above, below] = [1e-5, -1e-5].map((step) => simulator.error(theta.with(p, theta[p] + step), runs));
    expect(data[p * columns + columns - 1]).toBeCloseTo((below - above) / 4e-5, 1);
  }
});

it.each(['linear', 'nonlinear'])(
  'fits dead time in each input with few coefficients: %s',
  async (predictor) => {
    const late = (seed) => {
      const { inputs } = episode({ ...bilinear, seed });
      const outputs = [[0]];
      for (let k = 1; k < inputs.length; k++)
        outputs.push([0.9 * outputs[k - 1][0] + (inputs[k - 13]?.[0] ?? 0) - (inputs[k - 3]?.[1] ?? 0)]);
      return dataset({ inputs, outputs });
    };
    const fit = await fitModel(late(1), registry, { predictor, deadTime: [12, 2] });
    expect([fit.model.delays, fit.model.lift.liftedDim]).toEqual([12, 15]);
    expect(fit.regressors).toBe(predictor === 'linear' ? 3 : 9);
    const model = parseModel(serializeModel(fit.model), registry);
    expect(await freeRun(model, late(2))).toBeLessThan(1e-9);
    expect(await freeRun({ ...model, nonlinear: undefined }, late(2))).toBeLessThan(1e-9);
  },
);

it("refines a plugin's lift that has no Jacobian and does not hold its argument", async () => {
  const tanh = () => ({ liftedDim: 2, flops: 20, apply: ([y, u], out) => out.set([y, Math.tanh(3 * u)]) });
  const own = createRegistry([lifts, { name: 'own', lifts: { tanh } }]);
  const plant = { step: (y, [u]) => lag(y, [Math.tanh(3 * u)]), start: [0], length: 3000 };
  const data = dataset(episode({ ...plant, output: withNoise(0.2, 1) }));
  const { model } = await fitModel(data, own, { predictor: 'nonlinear', lift: { name: 'tanh' } });
  expect([...model.nonlinear.weights.data]).toEqual([expect.closeTo(0.9, 2), expect.closeTo(0.5, 1)]);
});

it('holds a bounded excerpt of a long log, drawn from all of it, and joins nothing that was apart', async () => {
  function* segments() {
    for (let first = 0; first < 1e6; first += 777) {
      const outputs = new Float64Array(777).map((_, k) => first + k);
      yield { startsEpisode: first % 7770 === 0, length: 777, inputs: outputs, outputs };
    }
  }
  const { values, episodes } = await takeExcerpt({ ...dataset(episode(arx)), segments }, 50);
  expect(values.length).toBeLessThanOrEqual(80_000);
  expect([values[0] < 2e5, values.at(-1) > 8e5]).toEqual([true, true]);
  for (const { from, length } of episodes) {
    const [first, last] = [values[2 * from], values[2 * (from + length - 1)]];
    expect([last - first + 1, Math.floor(last / 7770)]).toEqual([length, Math.floor(first / 7770)]);
  }
});

it.each([
  [{ predictor: 'auto' }, 'expected one of linear, nonlinear'],
  [{ deadTime: [1, 2] }, 'deadTime has 2 entries'],
  [{ deadTime: -1 }, 'deadTime is -1'],
  [{ deadTime: 500 }, 'the longest episode has 200 samples'],
  [{ stepsAhead: 5, lift: { name: 'rbf' } }, 'needs the identity lift or the nonlinear predictor'],
  [{ predictor: 'nonlinear', lift: { name: 'polynomal' } }, 'did you mean "polynomial"'],
])('refuses %o', (options, message) =>
  expect(fitModel(dataset(episode(arx)), registry, options)).rejects.toThrow(message),
);
