import { expect, it } from 'vitest';
import { fitModel, identifyModel, removeSpikes, validateModel } from '../src/index.js';
import { dataset, episode, registry } from './support.js';

const wrap = (angle) => Math.atan2(Math.sin(angle), Math.cos(angle));
const motor = (seed, angle) =>
  episode({
    step: ([speed, position], [u]) => [0.8 * speed + 0.1 * u, position + speed],
    start: [0, angle],
    input: (random) => [3 * random() - 1],
    output: ([speed, position]) => [speed, wrap(position)],
    seed,
  });
const data = dataset(motor(1, 3), motor(2, -3));
const angles = ['y2'];
const A = [0.8, 0, 1, 1].map((value) => expect.closeTo(value, 9));

it('fits and scores an angle that wraps, however its episodes are cut into segments', async () => {
  const segments = () =>
    data.segments().flatMap(({ inputs, outputs, length }) =>
      Array.from({ length }, (_, k) => ({
        startsEpisode: k === 0,
        length: 1,
        inputs: inputs.subarray(k, k + 1),
        outputs: outputs.subarray(2 * k, 2 * k + 2),
      })),
    );
  const { model } = await fitModel({ ...data, segments }, registry, { angles });
  expect([...model.A.data]).toEqual(A);
  expect(model.trainingRange.min[1]).toBeCloseTo(-3, 0);
  expect((await validateModel(model, data, { angles })).simulationRmse[1]).toBeLessThan(1e-8);
  expect((await validateModel(model, data)).simulationRmse[1]).toBeGreaterThan(10);
  const { dataset: unwrapped, warnings } = await removeSpikes(data, { angles });
  expect([warnings, (await validateModel(model, unwrapped)).simulationRmse[1]]).toEqual([
    [],
    expect.closeTo(0, 7),
  ]);
});

it('searches on unwrapped angles, and points one out that was not named', async () => {
  const { fit } = await identifyModel(data, registry, { angles, auto: true, predictor: 'linear', delays: 0 });
  expect([fit.warnings, [...fit.model.A.data]]).toEqual([[], A]);
  expect((await identifyModel(data, registry)).fit.warnings).toContainEqual(
    expect.stringMatching(/"y2" jumps.*--angles/),
  );
});

it.each([
  [['y3'], 'unknown output "y3"'],
  ['y2', "expected a list of outputs' names"],
])('refuses the angles %o', (given, message) =>
  expect(fitModel(data, registry, { angles: given })).rejects.toThrow(message),
);
