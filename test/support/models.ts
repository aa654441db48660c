import { createRandom, createRegistry, numberedNames } from '@kmpc/core';
import { parseModel } from '@kmpc/edmd';
import lifts from '@kmpc/lifts';
import { inTurn } from './in-turn.js';

export const LIFT_SPECS = [
  { name: 'identity' },
  { name: 'polynomial', degree: 3 },
  { name: 'rbf', count: 7 },
  { name: 'rbf', count: 7, kernel: 'gaussian' },
  { name: 'fourier', count: 5 },
  { name: 'neighbour-quadratic' },
  { name: 'concat', lifts: ['polynomial', { name: 'rbf', count: 3 }, { name: 'fourier', count: 2 }] },
];

const registry = createRegistry([lifts]);

export const linearModel = (file) => parseModel(JSON.stringify({ sampleTime: 0.1, ...file }), registry);

/** A stable model file, settings with each feature on or off, and a stream of samples, all from a seed. */
export function randomDesign(seed) {
  const random = createRandom(seed);
  const pick = (count) => Math.floor(count * random());
  const maybe = (value) => (random() < 0.5 ? value : undefined);
  const vector = (length, size = 1) => Array.from({ length }, () => size * (2 * random() - 1));
  const matrix = (rows, columns, size = 1) => Array.from({ length: rows }, () => vector(columns, size));
  const weight = (n) => {
    const root = matrix(n, n);
    const full = root.map((a, i) =>
      root.map((b, j) => a.reduce((sum, v, k) => sum + v * b[k], i === j ? 0.2 : 0)),
    );
    return [0.2 + random(), vector(n).map((v) => 1.2 + v), full][pick(3)];
  };

  const [inputs, disturbances, outputs, delays, horizon] = [
    1 + pick(2),
    pick(2),
    1 + pick(2),
    pick(3),
    1 + pick(7),
  ];
  const dim = (delays + 1) * outputs + delays * (inputs + disturbances);
  const scaling = { centre: vector(dim, 0.2), scale: vector(dim, 0.5).map((v) => 1.5 + v) };
  const samples = matrix(20, dim).map((row) => Float64Array.from(row));
  const { liftedDim, spec } = registry.createLift(inTurn(seed, { lift: LIFT_SPECS }).lift, { dim, samples });
  const file = {
    sampleTime: 0.1,
    names: { disturbances: numberedNames('d', disturbances) },
    delays,
    lift: spec,
    scaling,
    trainingRange: { min: -1, max: 1 },
    A: matrix(liftedDim, liftedDim, 1 / Math.sqrt(liftedDim)),
    B: matrix(liftedDim, inputs + disturbances),
    C: matrix(outputs, liftedDim, 1 / Math.sqrt(liftedDim)),
    stateOffset: vector(liftedDim, 0.1),
    outputOffset: vector(outputs, 0.1),
  };
  const limit = () => ({
    output: `y${1 + pick(outputs)}`,
    weight: 1 + 20 * random(),
    ...[{ min: -0.2 }, { max: 0.3 }, { min: -0.3, max: 0.1 }][pick(3)],
  });
  const settings = {
    horizon,
    inputBounds: { min: vector(inputs, 0.5).map((v) => v - 1), max: vector(inputs, 0.5).map((v) => v + 1) },
    outputWeight: weight(outputs),
    terminalWeight: maybe(weight(outputs)),
    inputWeight: weight(inputs),
    moveWeight: maybe(weight(inputs)),
    rateLimit: maybe(0.05 + random() / 2),
    softLimits: maybe(Array.from({ length: 1 + pick(2) }, limit)),
    preview: maybe(true),
    moveBlocks: maybe(horizon > 3 ? [1, 2, 1] : [1]),
    offsetFree: maybe({ gain: 0.1 + 0.8 * random() }),
    safeInput: maybe(0.1),
  };
  const nextSample = () => ({
    measurement: vector(outputs),
    reference: vector((settings.preview ? horizon : 1) * outputs, 2),
    inputReference: vector(inputs),
    disturbance: vector(disturbances),
  });
  return { file, model: linearModel(file), settings, nextSample, vector };
}

/** The same, and at random an observer, a Riccati weight, previewed disturbances and an open bound. */
export function fullDesign(seed) {
  const design = randomDesign(seed);
  const random = createRandom(seed, 3);
  const { horizon, inputBounds } = design.settings;
  const disturbances = design.file.names.disturbances.length;
  const isSmall = design.file.A.length <= 40;
  const settings = {
    ...design.settings,
    ...(random() < 0.3 && isSmall && { observer: { processNoise: 0.1 + random() } }),
    ...(random() < 0.3 && isSmall && { terminalWeight: 'riccati' }),
    ...(random() < 0.5 && disturbances > 0 && { disturbancePreview: true }),
    ...(random() < 0.2 && { inputBounds: { ...inputBounds, max: inputBounds.max.map(() => Infinity) } }),
  };
  const nextSample = () => ({
    ...design.nextSample(),
    disturbance: design.vector((settings.disturbancePreview ? horizon : 1) * disturbances),
  });
  return { ...design, settings, nextSample };
}
