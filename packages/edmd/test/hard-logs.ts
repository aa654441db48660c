// Logs of the kinds that mislead a search, from a seed. Each comes with a second log to test a model on.
import { createRandom, standardNormal } from '@kmpc/core';
import { dataset, loop, steps } from './support.js';

/** Lightly damped modes at these frequencies, in radians a sample. The state holds two samples of each. */
function structure(frequencies, damping) {
  const modes = frequencies.map((w) => [
    2 * Math.exp(-damping * w) * Math.cos(w),
    -Math.exp(-2 * damping * w),
    damping * w * Math.sin(w),
  ]);
  return {
    start: Array(2 * modes.length).fill(0),
    step: (x, u) =>
      modes.flatMap(([a, b, gain], m) => [a * x[2 * m] + b * x[2 * m + 1] + gain * u, x[2 * m]]),
    output: (x) => modes.reduce((sum, _, m) => sum + x[2 * m], 0),
  };
}

/** Sines of random phase that fill a band far below the sampling rate, with a variance of one half. */
const band = (random) => {
  const phases = Array.from({ length: 120 }, () => 2 * Math.PI * random());
  return (_, k) =>
    phases.reduce((sum, phase, j) => sum + Math.cos((0.06 + j / 300) * k + phase), 0) / Math.sqrt(120);
};

function fiveModes(seed) {
  const random = createRandom(seed, 3);
  return structure(
    [0.15, 0.21, 0.27, 0.34, 0.41].map((w) => w * (0.95 + 0.1 * random())),
    0.02,
  );
}

const pair = (train, test, seed) => ({
  train: dataset(loop({ ...train, seed })),
  test: dataset(loop({ ...test, seed: seed + 100 })),
});

/** A linear structure, oversampled. */
export function multisine(seed, length = 2000) {
  const plant = { ...fiveModes(seed), input: band, noise: 0.003, length };
  return pair(plant, plant, seed);
}

/** The same, shaken by noise that the measured force answers. */
export function shaker(seed, length = 1500) {
  const { start, step, output } = fiveModes(seed);
  const input = (random) => {
    const drive = band(random);
    let smooth = 0;
    return (y, k) => {
      smooth = 0.9 * smooth + 0.1 * y;
      return drive(y, k) - 0.05 * smooth;
    };
  };
  const plant = {
    start,
    output,
    input,
    length,
    noise: 0.01,
    step: (x, u, random) => step(x, u + standardNormal(random)),
  };
  return pair(plant, plant, seed);
}

/** An arm with gravity and dry friction, in degrees, logged under PID control and tested with steps in open loop. */
export function arm(seed, length = 4000) {
  const step = ([angle, speed], torque) => {
    for (let k = 0; k < 5; k++) {
      speed +=
        (0.002 * (torque - 55 * Math.sin((angle * Math.PI) / 180) - 0.4 * speed - 2 * Math.tanh(speed))) /
        0.08;
      angle += 0.002 * speed;
    }
    return [angle, speed];
  };
  const pid = (random) => {
    const waves = [0, 1, 2, 3, 4].map(() => [0.002 + 0.012 * random(), 7 * random()]);
    let [sum, last] = [0, 0];
    return (y, k) => {
      const setPoint =
        Math.min(1, k / 300) * waves.reduce((total, [w, phase]) => total + 8 * Math.sin(w * k + phase), 38);
      const change = y - last;
      [sum, last] = [sum + setPoint - y, y];
      return 4 * (setPoint - y) + 0.04 * sum - 25 * change;
    };
  };
  const held = (random) => {
    const level = steps(200)(random);
    return (_, k) => Math.min(1, k / 200) * (29 + 11 * level());
  };
  const plant = { step, start: [0, 0], noise: 0.03, length };
  return pair({ ...plant, input: pid }, { ...plant, input: held }, seed);
}

/** One impact and its ring-down, tested with white noise. */
export function hammer(seed, length = 1000) {
  const random = createRandom(seed, 3);
  const plant = {
    ...structure(
      [0.5, 1.1, 2.2].map((w) => w * (0.9 + 0.2 * random())),
      0.03,
    ),
    length,
  };
  const at = Math.floor(20 + 300 * random());
  const impact = (own) => (_, k) => (k === at ? 100 : 0.01 * standardNormal(own));
  return pair(
    { ...plant, input: impact, noise: 5e-4 },
    { ...plant, input: (own) => () => standardNormal(own) },
    seed,
  );
}
