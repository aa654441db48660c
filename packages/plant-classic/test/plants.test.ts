import { createRegistry } from '@kmpc/core';
import { checkPlant } from '@kmpc/core/conformance';
import { expect, it } from 'vitest';
import plugin, { createOdePlant } from '../src/index.js';

const step = (plant, state, input) => {
  const out = new Float64Array(state.length);
  plant.step(Float64Array.from(state), Float64Array.from(input), out);
  return out;
};

it.each(Object.keys(plugin.plants))('%s conforms', (name) =>
  expect(checkPlant(plugin, { name })).toEqual([]),
);

it('integrates to fourth order', () => {
  const error = (substeps) => {
    const derivative = (x, u, out) => out.set([u[0] - x[0]]);
    const lag = createOdePlant({
      stateDim: 1,
      inputDim: 1,
      sampleTime: 1,
      inputBounds: { min: 0, max: 1 },
      derivative,
      substeps,
    });
    return step(lag, [0], [1])[0] - (1 - Math.exp(-1));
  };
  expect(Math.log2(error(10) / error(20))).toBeCloseTo(4, 0);
});

it('drives the unicycle round its circle, and rests the reactor at its steady state', () => {
  const { createPlant } = createRegistry([plugin]);
  const [radius, angle] = [1 / 1.5, 0.15];
  expect([...step(createPlant({ name: 'unicycle' }), [0, 0, 0], [1, 1.5])]).toEqual(
    [radius * Math.sin(angle), radius * (1 - Math.cos(angle)), angle].map((x) => expect.closeTo(x, 7)),
  );
  expect([...step(createPlant({ name: 'reactor' }), [2.5, 1], [25])]).toEqual([2.5, 1]);
});

it('has the published right-hand sides', () => {
  const slope = (name) => {
    const plant = createRegistry([plugin]).createPlant({ name, sampleTime: 1e-8 });
    return [...step(plant, [1, 2], [0.5])].map((x, i) => (x - [1, 2][i]) / 1e-8);
  };
  expect(slope('van-der-pol')).toEqual([expect.closeTo(4, 4), expect.closeTo(-17.3, 4)]);
  expect(slope('dc-motor')).toEqual([expect.closeTo(-52.43632, 4), expect.closeTo(4.820767, 4)]);
});

it('changes the momentum of the cart and its pole by the impulse, and their energy by the work', () => {
  const plant = createRegistry([plugin]).createPlant({ name: 'cart-pole', substeps: 50 });
  const momentum = ([, angle, speed, rate]) => 1.1 * speed + 0.1 * rate * Math.cos(angle);
  const energy = ([, angle, speed, rate]) =>
    0.55 * speed ** 2 + 0.1 * Math.cos(angle) * (speed * rate + 9.81) + 0.05 * rate ** 2;
  const before = [0.3, 1, -0.5, 2];
  const after = step(plant, before, [7]);
  expect(momentum(after) - momentum(before)).toBeCloseTo(7 * 0.05, 9);
  expect(energy(after) - energy(before)).toBeCloseTo(7 * (after[0] - before[0]), 9);
});
