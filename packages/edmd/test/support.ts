import { createRandom, createRegistry } from '@kmpc/core';
import lifts from '@kmpc/lifts';
import { createDataset } from '../src/index.js';

export const registry = createRegistry([lifts]);

/** An episode of x⁺ = step(x, u) under random inputs. */
export function episode({
  step,
  start,
  length = 200,
  seed = 1,
  input = (random) => [2 * random() - 1],
  output = (x) => x,
}) {
  const random = createRandom(seed);
  const [inputs, outputs] = [[], []];
  for (let k = 0, x = start; k < length; x = step(x, inputs[k++])) {
    inputs.push(input(random));
    outputs.push(output(x));
  }
  return { inputs, outputs };
}

export const dataset = (...episodes) => createDataset(episodes, { sampleTime: 0.1 });
export const lag = ([x], [u]) => [0.9 * x + 0.5 * u];
export const arx = {
  step: ([y, y1, u1], [u]) => [1.5 * y - 0.7 * y1 + 0.2 * u + 0.1 * u1, y, u],
  start: [0, 0, 0],
  output: ([y]) => [y],
};
export const koopman = ([a, b], [u]) => [0.9 * a, 0.5 * b + 0.3 * a * a + u];
