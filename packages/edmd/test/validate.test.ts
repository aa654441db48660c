import { expect, it } from 'vitest';
import { parseModel, validateModel } from '../src/index.js';
import { dataset, episode, lag, registry } from './support.js';

const linear = (a, rest = {}) =>
  parseModel(JSON.stringify({ sampleTime: 0.1, A: [[a]], B: [[0.5]], C: [[1]], ...rest }), registry);
const decay = episode({ step: lag, start: [1], length: 30, input: () => [0] });
const rms = (from, to, value) =>
  Math.sqrt(
    Array.from({ length: to - from }, (_, k) => value(from + k) ** 2).reduce((a, b) => a + b) / (to - from),
  );

it('scores the free run, each step ahead and the baseline as the closed forms do', async () => {
  const result = await validateModel(linear(0.8), dataset(decay, decay), { skip: 5, stepsAhead: 3 });
  expect(result).toMatchObject({ samples: 50, diverged: false });
  expect(result.simulationRmse[0]).toBeCloseTo(
    rms(5, 30, (k) => 0.9 ** 4 * 0.8 ** (k - 4) - 0.9 ** k),
    12,
  );
  expect(result.holdRmse[0]).toBeCloseTo(
    rms(5, 30, (k) => 0.9 ** 4 - 0.9 ** k),
    12,
  );
  expect(result.stepsAhead.map(({ steps }) => steps)).toEqual([1, 2, 3]);
  for (const { steps, rmse, holdRmse, relative } of result.stepsAhead) {
    expect(rmse[0]).toBeCloseTo(
      rms(4, 30 - steps, (k) => 0.9 ** k * (0.9 ** steps - 0.8 ** steps)),
      12,
    );
    expect(holdRmse[0]).toBeCloseTo(
      rms(4, 30 - steps, (k) => 0.9 ** k * (1 - 0.9 ** steps)),
      12,
    );
    expect(relative).toBeCloseTo(1 - (0.8 / 0.9) ** steps, 12);
  }
});

it('says that a model diverges, holds no NaN, and thins a long trace evenly', async () => {
  const result = await validateModel(linear(-3), dataset(episode({ step: lag, start: [1], length: 9000 })));
  expect(result).toMatchObject({ diverged: true, simulationRmse: [null] });
  expect(JSON.parse(JSON.stringify(result))).toEqual(result);
  const { time } = result.trace;
  expect(time.length).toBe(2250);
  expect(time.every((t, i) => Math.abs(t - 0.1 - 0.4 * i) < 1e-9)).toBe(true);
});

it('refuses data that does not match the model', async () => {
  await expect(validateModel(linear(1, { sampleTime: 1 }), dataset(decay))).rejects.toThrow(
    'sample time is 0.1 s',
  );
  await expect(validateModel(linear(1, { B: [[1, 2]] }), dataset(decay))).rejects.toThrow(
    '1 inputs, the model 2 (u1, u2)',
  );
  await expect(validateModel(linear(1), dataset(decay), { skip: 30 })).rejects.toThrow('no sample is left');
});
