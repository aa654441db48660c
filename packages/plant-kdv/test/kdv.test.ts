import { createRandom, createRegistry } from '@kmpc/core';
import { checkPlant } from '@kmpc/core/conformance';
import { expect, it } from 'vitest';
import { fixture } from '../../../test/support/files.js';
import plugin from '../src/index.js';

const create = (options = {}) => createRegistry([plugin]).createPlant({ name: 'kdv', ...options });
const { initial, inputs, final } = fixture('kdv-trajectory.json');

function run(plant, start, sequence) {
  const state = Float64Array.from(start);
  for (const input of sequence) plant.step(state.slice(), Float64Array.from(input), state);
  return state;
}
const error = (options) =>
  Math.max(...run(create(options), initial, inputs).map((y, j) => Math.abs(y - final[j])));

it('follows the reference trajectory, and more closely with more substeps', () => {
  expect(error({})).toBeLessThan(1e-5);
  expect(error({ substeps: 16 })).toBeLessThan(1e-6);
  expect(error({ substeps: 1 })).toBeGreaterThan(1e-4);
});

it.each([8, 64, 128])('keeps its mean without forcing, on %i nodes', (nodes) => {
  const plant = create({ nodes });
  const start = new Float64Array(nodes);
  plant.initialState(createRandom(1), start);
  const mean = (profile) => profile.reduce((a, b) => a + b) / nodes;
  expect(Math.abs(mean(run(plant, start, new Array(500).fill([0, 0, 0, 0]))) - mean(start))).toBeLessThan(
    1e-13,
  );
});

it('takes its options', () => {
  expect(create({ actuators: 1 }).inputDim).toBe(1);
  const pushed = run(create({ actuatorCentres: [Math.PI / 2], sampleTime: 1e-6 }), new Float64Array(128), [
    [1],
  ]);
  expect(pushed.indexOf(Math.max(...pushed))).toBe(96);
  expect(() => create({ nodes: 100 })).toThrow('nodes is 100, expected a power of two');
  expect(checkPlant(plugin, { name: 'kdv', nodes: 32, actuators: 3 })).toEqual([]);
});
