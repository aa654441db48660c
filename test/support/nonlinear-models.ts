import { createRandom, createRegistry } from '@kmpc/core';
import lifts from '@kmpc/lifts';
import { inTurn } from './in-turn.js';
import { fullDesign, LIFT_SPECS, linearModel, randomDesign } from './models.js';

const NONLINEAR_LIFTS = [...LIFT_SPECS, { name: 'tanh', count: 5 }];

const registry = createRegistry([lifts]);

/**
 * As `fullDesign` less what is refused, with a nonlinear predictor, and sometimes with dead time. With the identity for
 * its lift, the file's A, B and C are the same model.
 */
export function randomNonlinearDesign(seed, liftSpec = inTurn(seed, { lift: NONLINEAR_LIFTS }).lift) {
  const { model, settings: given, nextSample, vector } = fullDesign(seed);
  const settings = {
    ...randomDesign(seed).settings,
    disturbancePreview: given.disturbancePreview,
    ...inTurn(seed, { sqpIterations: [1, 1, 2, 1] }),
  };
  const random = createRandom(seed + 1e6);
  const { names, delays } = model;
  const [outputs, drives] = [names.outputs.length, model.B.columns];
  const pastAt = (delays + 1) * outputs;
  const dim = pastAt + delays * drives;
  const every = Array.from({ length: dim + drives }, (_, i) => i);
  const taps = delays > 0 && random() < 0.4 ? every.filter((i) => i !== dim) : every;
  const scaling = { centre: vector(taps.length, 0.2), scale: vector(taps.length, 0.5).map((v) => 1.5 + v) };
  const samples = Array.from({ length: 20 }, () => Float64Array.from(vector(taps.length)));
  const { liftedDim, spec } = registry.createLift(liftSpec, { dim: taps.length, samples });
  const weights = Array.from({ length: outputs }, () =>
    vector(liftedDim).map((v, k) =>
      k < taps.length ? v / Math.sqrt(taps.length) : (0.2 * v) / Math.sqrt(liftedDim),
    ),
  );
  const offset = vector(outputs, 0.1);

  /** Row i of (A, B): a prediction, or the entry of (x, w) that moves down the history. */
  const row = (i) => {
    if (i < outputs) return every.map((j) => weights[i][taps.indexOf(j)] ?? 0);
    const from = i < pastAt ? i - outputs : i < pastAt + drives ? dim + i - pastAt : i - drives;
    return every.map((j) => +(j === from));
  };
  const state = every.slice(0, dim);
  const file = {
    sampleTime: 0.1,
    names: { disturbances: names.disturbances, outputs: names.outputs, measurements: names.outputs },
    delays,
    trainingRange: { min: -1, max: 1 },
    A: state.map((i) => row(i).slice(0, dim)),
    B: state.map((i) => row(i).slice(dim)),
    C: offset.map((_, i) => state.map((j) => +(i === j))),
    stateOffset: state.map((i) => offset[i] ?? 0),
    nonlinear: { taps, lift: spec, scaling, range: { min: -2, max: 2 }, weights, offset },
  };
  return { file, model: linearModel(file), settings, nextSample, vector };
}
