// The margins against closed forms, and against the real controller in loops that are changed by as much.
import { createMatrix, toRows } from '@kmpc/linalg';
import { sampleHeld } from '@kmpc/linalg/decompose';
import { createController } from '@kmpc/mpc';
import { Matrix } from 'ml-matrix';
import { describe, expect, it } from 'vitest';
import { linearModel } from '../../../test/support/models.js';
import {
  add,
  advance,
  CART,
  inBasis,
  outputOf,
  randomSource,
  springChain,
} from '../../../test/support/state-space.js';
import { certify } from '../src/index.js';
import { FREE, growthOf, unbounded } from './support.js';

const design = (file, settings) =>
  createController(linearModel(file), { horizon: 1, inputBounds: FREE, ...settings }, unbounded);
const stabilityOf = (file, settings) => certify(design(file, settings)).stability;

function figures({ gainMargin: { lower, upper }, delayMargin, noiseGain }) {
  return [lower, upper, delayMargin, noiseGain];
}
const near = (values, digits = 5) =>
  values.map((value) =>
    value && value < Infinity ? expect.closeTo(value, digits - Math.log10(value)) : value,
  );

describe('closed forms', () => {
  it.each([0.01, 0.3, 1, 30, 1000])('hold for an integrator with an input weight of %f', (inputWeight) => {
    // u = −k·x. With d whole samples, the limit is k = 2·sin(π/(4d + 2)).
    const k = 1 / (1 + inputWeight);
    const stability = stabilityOf({ A: [[1]], B: [[1]], C: [[1]] }, { inputWeight });
    const whole = Math.floor((Math.PI / Math.asin(k / 2) - 2) / 4);
    expect(figures(stability)).toEqual([
      0,
      ...near([2 / k]),
      expect.any(Number),
      ...near([Math.sqrt((2 * k * k) / (2 - k))]),
    ]);
    expect(Math.floor(stability.delayMargin / 0.1)).toBe(whole);
  });

  it.each([1, 2, 7, 40])(
    'put the delay margin at %d samples for the critical gain of that delay',
    (samples) => {
      const k = 2 * Math.sin(Math.PI / (4 * samples + 2));
      const { delayMargin } = stabilityOf(
        { A: [[1]], B: [[1]], C: [[1]] },
        { inputWeight: Math.max(0, 1 / k - 1) },
      );
      expect(delayMargin).toBeCloseTo(0.1 * samples, 5);
    },
  );

  it('hold for an unstable plant, within a sample', () => {
    // Deadbeat control of a = e^(p·T). The input before drives b·(a − a¹⁻ᶠ)/(a − 1), and the poles' product is 1 at the edge.
    const a = 3;
    const part = 1 - Math.log(a - (a - 1) / a) / Math.log(a);
    expect(figures(stabilityOf({ A: [[a]], B: [[0.5]], C: [[1]] }))).toEqual(
      near([(a - 1) / a, (a + 1) / a, 0.1 * part, 2 * a * Math.sqrt(1 + a * a)]),
    );
  });

  it('take the mean input over a sample where no continuous plant has the model', () => {
    // z² − a·f·z + a·f has a root at −1 for f = −1/(2·a).
    expect(stabilityOf({ A: [[-0.8]], B: [[1]], C: [[1]] }).delayMargin).toBeCloseTo(0.1 / 1.6, 7);
  });

  it('give no limit to the delay of a loop whose gain is under 1 at every frequency', () => {
    expect(stabilityOf({ A: [[0.4]], B: [[1]], C: [[1]] }).delayMargin).toBe(Infinity);
  });

  it('give the worst of separate loops, however they are mixed and scaled, and of equal ones too', () => {
    for (const poles of [
      [3, 1.2, 0.5],
      [2, 2, 2],
    ]) {
      const alone = poles.map((a) => figures(stabilityOf({ A: [[a]], B: [[1]], C: [[1]] })));
      const file = {
        A: Matrix.diag(poles).to2DArray(),
        B: randomSource(1).matrix(3, 3),
        C: Matrix.eye(3).to2DArray(),
      };
      const mixed = inBasis(
        inBasis(file, randomSource(2).matrix(3, 3)),
        Matrix.diag([1e-5, 1, 1e5]).to2DArray(),
      );
      expect(figures(stabilityOf(mixed)).slice(0, 3)).toEqual(near(alone[0].slice(0, 3)));
    }
  });

  it('do not depend on offsets, or on modes that nothing weighs', () => {
    const speed = { ...CART, C: [[0, 1]] };
    const settings = { horizon: 5, inputWeight: 0.1, offsetFree: { gain: 0.1 } };
    const alone = figures(stabilityOf({ A: [[1]], B: [[0.1]], C: [[1]] }, settings));
    expect(figures(stabilityOf({ ...speed, stateOffset: [0, 1e6], outputOffset: [-1e6] }, settings))).toEqual(
      near(alone, 4),
    );
    const mixed = figures(
      stabilityOf(
        inBasis(speed, [
          [1, 2],
          [-1, 3],
        ]),
        settings,
      ),
    );
    expect(mixed.slice(1, 3).map((value, i) => value / alone[i + 1])).toEqual([
      expect.closeTo(1, 2),
      expect.closeTo(1, 2),
    ]);
  });
});

/** ẋ = [A B]·(x, u), over a time. */
function sampled(dynamics, time) {
  const n = dynamics.length;
  const rows = toRows(
    sampleHeld(
      createMatrix(n, dynamics[0].length, (i, j) => dynamics[i][j]),
      time,
    ),
  );
  return { A: rows.map((row) => row.slice(0, n)), B: rows.map((row) => row.slice(n)) };
}

/**
 * A plant has `start`, `measure(x)`, and `move(part)`, which gives a step in which the input before acts for that part.
 * Gives the inputs of the real controller under a changed gain or delay.
 */
function runLoop(controller, plant, steps, { gain = 1, delay = 0, start = plant.start, noise = [] }) {
  const { inputDelay = 0 } = controller.design.problem.settings;
  const whole = Math.floor(delay) + inputDelay;
  const move = plant.move(delay % 1);
  const none = controller.design.model.names.inputs.map(() => 0);
  const inputs = [];
  controller.reset();
  // At rest first, so that what follows comes as a surprise to the estimates too.
  const rest = start.map(() => 0);
  for (let k = 0; k < 5; k++) controller.step(plant.measure(rest), { inputReference: 0 });
  for (let [k, x] = [0, start]; k < steps; k++) {
    const { input, status } = controller.step(add(plant.measure(x), k === 0 ? noise : []));
    if (status !== 'solved') return undefined;
    inputs.push([...input]);
    x = move(x, ...[k - whole, k - whole - 1].map((at) => (inputs[at] ?? none).map((u) => gain * u)));
  }
  return inputs;
}

function expectMarginsHold(controller, plant, label) {
  const { gainMargin, delayMargin, noiseGain } = certify(controller, { inputTargets: true }).stability;
  const grows = (change) => {
    // A long delay makes for a slow oscillation.
    const steps = 800 * Math.ceil((change.delay ?? 1) / 3);
    const sizes = runLoop(controller, plant, steps, change)?.map((input) => Math.hypot(...input));
    return !sizes || (sizes.at(-1) > 1e-100 && growthOf(sizes) > 1);
  };
  const edges = [
    gainMargin.upper < 1e3 && ((share) => ({ gain: gainMargin.upper ** share })),
    gainMargin.lower > 0.01 && ((share) => ({ gain: gainMargin.lower ** share })),
    delayMargin < 2 && ((share) => ({ delay: (share * delayMargin) / 0.1 })),
  ].filter(Boolean);
  for (const edge of edges)
    expect(
      [0.5, 0.97, 1.03].map((share) => grows(edge(share))),
      `${label}: ${JSON.stringify(edge(1))}`,
    ).toEqual([false, false, true]);

  const rest = plant.start.map(() => 0);
  const responses = plant
    .measure(rest)
    .flatMap((_, i, all) =>
      runLoop(controller, plant, 800, { start: rest, noise: all.map((_, j) => +(i === j)) }).flat(),
    );
  expect(Math.hypot(...responses) / noiseGain, label).toBeCloseTo(1, 4);
  return edges.length;
}

function randomFeatures({ random, vector, pick }) {
  const maybe = (value) => (random() < 0.5 ? value : undefined);
  return {
    horizon: 8,
    inputWeight: 0.03 * 10 ** vector(1)[0],
    moveWeight: maybe(0.1 * 10 ** vector(1)[0]),
    moveBlocks: maybe([1, 2, 5]),
    inputDelay: maybe(1 + pick(2)),
    offsetFree: maybe({ gain: 0.05 + 0.2 * random() }),
  };
}

const CASES = Number(process.env.KMPC_PROPERTY_CASES ?? 0) / 100 || 12;

/** Checks the first `CASES` designs that settle within the simulation, and that they showed every kind of edge. */
function checkRandomDesigns(draw) {
  let edges = 0;
  for (let [seed, checked] = [0, 0]; checked < CASES; seed++) {
    const { controller, plant } = draw(randomSource(seed));
    if (certify(controller, { inputTargets: true }).stability.spectralRadius > 0.97) continue;
    edges += expectMarginsHold(controller, plant, `seed ${seed}`);
    checked++;
  }
  expect(edges).toBeGreaterThan(1.5 * CASES);
}

describe('the real loop is stable just inside each margin, and unstable just outside', () => {
  it('for continuous plants, stable or not, with several inputs and with an observer', () => {
    checkRandomDesigns((source) => {
      const { random, vector, matrix, pick } = source;
      const [n, m] = [2 + pick(3), 1 + pick(2)];
      // With fewer outputs than inputs there are spare inputs, which offset-free control steers to their targets.
      const outputs = 1 + pick(m);
      const dynamics = matrix(n, n + m, 6);
      const file = { ...sampled(dynamics, 0.1), C: matrix(outputs, n) };
      const sensors = outputs > 1 && random() < 0.3 ? { measured: ['y2'] } : true;
      const observer = random() < 0.5 ? sensors : undefined;
      const plant = {
        start: vector(n),
        measure: (x) => (observer ? outputOf(file, x).slice(observer.measured ? 1 : 0) : x),
        move(part) {
          const [first, second] = [part, 1 - part].map((share) => sampled(dynamics, 0.1 * share));
          return (x, input, before) => advance(second, advance(first, x, before), input);
        },
      };
      return { plant, controller: design(file, { ...randomFeatures(source), observer }) };
    });
  });

  it('for models of delayed measurements and inputs', () => {
    checkRandomDesigns((source) => {
      const { vector, matrix, pick } = source;
      const [m, delays] = [1 + pick(2), 1 + pick(3)];
      const [pastInputs, n] = [(delays + 1) * m, (2 * delays + 1) * m];
      const shift = (columns, from) =>
        Array.from({ length: n - m }, (_, i) =>
          Array.from({ length: columns }, (_, j) => +(j === from(i + m))),
        );
      const names = Array.from({ length: m }, (_, i) => `y${i}`);
      const file = {
        delays,
        names: { outputs: names, measurements: names },
        A: [
          ...matrix(m, n, 1.6 / Math.sqrt(n)),
          ...shift(n, (i) => (i >= pastInputs && i < pastInputs + m ? -1 : i - m)),
        ],
        B: [...matrix(m, m), ...shift(m, (i) => i - pastInputs)],
        C: Matrix.eye(m, n).to2DArray(),
      };
      const plant = {
        start: vector(n),
        measure: (x) => x.slice(0, m),
        move: (part) => (x, input, before) =>
          advance(
            file,
            x,
            input.map((u, i) => u + part * (before[i] - u)),
          ),
      };
      return { plant, controller: design(file, randomFeatures(source)) };
    });
  });

  it('for a chain of lightly damped springs', () => {
    const file = springChain();
    const controller = design(file, { horizon: 20, inputWeight: 0.1, observer: true });
    const { upper } = certify(controller).stability.gainMargin;
    const plant = {
      start: randomSource(0).vector(14),
      measure: (x) => outputOf(file, x),
      move: () => (x, u) => advance(file, x, u),
    };
    const growth = (gain) =>
      growthOf(runLoop(controller, plant, 4000, { gain }).map((u) => Math.hypot(...u)));
    expect([growth(0.995 * upper) < 1, growth(1.005 * upper) > 1]).toEqual([true, true]);
  });
});

describe('a nonlinear predictor', () => {
  // y⁺ = 0.9·y + u + y·u, so at rest u = 0.1·y/(1 + y), and the slopes there are 0.9 + u and 1 + y.
  const bilinear = linearModel({
    names: { outputs: ['y'], measurements: ['y'] },
    A: [[0.9]],
    B: [[1]],
    C: [[1]],
    trainingRange: { min: -0.9, max: 4.9 },
    nonlinear: {
      taps: [0, 1],
      lift: { name: 'polynomial', degree: 2 },
      scaling: { centre: [0, 0], scale: [1, 1] },
      range: { min: -0.9, max: 4.9 },
      weights: [[0.9, 1, 0, 1, 0]],
      offset: [0],
    },
  });
  const settings = {
    horizon: 4,
    moveWeight: 2,
    offsetFree: { gain: 0.1 },
    inputBounds: { min: -0.5, max: 0.5 },
  };
  const atLevel = (y) =>
    figures(
      stabilityOf(
        { A: [[0.9 + (0.1 * y) / (1 + y)]], B: [[1 + y]], C: [[1]] },
        { ...settings, inputBounds: FREE },
      ),
    );

  it.each([1, 2])(
    'has the margins of its linearisation at the worst level, at %d iterations',
    (sqpIterations) => {
      const controller = createController(bilinear, { ...settings, sqpIterations }, unbounded);
      const at = (...references) => figures(certify(controller, { references }).stability);
      expect([at(-0.5), at(4), at()]).toEqual([-0.5, 4, 2].map((y) => near(atLevel(y))));
      const [low, high] = [at(-0.5), at(4)];
      expect(at(-0.5, 4)).toEqual(
        [Math.max, Math.min, Math.min, Math.max].map((worst, i) => worst(low[i], high[i])),
      );
    },
  );

  it('loses the real loop at that margin', () => {
    const controller = createController(bilinear, settings, unbounded);
    const { upper } = certify(controller, { references: [3] }).stability.gainMargin;
    const finalError = (gain) => {
      controller.reset();
      controller.setPreviousInput(0.075);
      let y = 3.001;
      for (let k = 0; k < 600; k++) {
        const u = 0.075 + gain * (controller.step(y, { reference: 3 }).input[0] - 0.075);
        y = 0.9 * y + u + y * u;
      }
      return Math.abs(y - 3);
    };
    expect([finalError(0.98 * upper) < 1e-5, finalError(1.02 * upper) > 1e-2]).toEqual([true, true]);
  });

  it('leaves out a level at which an input is at its bound, and says so', () => {
    const controller = createController(bilinear, settings, unbounded);
    const some = certify(controller, { references: [-0.88, 4] });
    expect([figures(some.stability), some.notCovered.join()]).toEqual([
      near(atLevel(4)),
      expect.stringContaining('but for 1 where'),
    ]);
    expect(certify(controller, { references: [-0.88] }).stability).toBeNull();
    expect(() => certify(controller, { references: [[1, 2]] })).toThrow('a reference');
  });
});

describe('the delay margin', () => {
  const deadbeat = design({ A: [[3]], B: [[1]], C: [[1]] });

  it('is said to be under one sample, and earns a warning when the step takes longer', () => {
    const { stability, flops, assumed, warnings } = certify(deadbeat);
    expect([assumed.join(), warnings]).toEqual([
      expect.stringMatching(/under one sample.*inputDelay: 1/),
      [],
    ]);
    const taking = (share) => certify(deadbeat, { gflops: flops / (share * stability.delayMargin) / 1e9 });
    expect(taking(0.99).warnings).toEqual([]);
    expect(taking(1.01)).toMatchObject({
      certified: true,
      warnings: [expect.stringContaining('shorter than the certified step')],
    });
  });

  it('leaves a running controller as it was', () => {
    const [used, twin] = [0, 1].map(() =>
      design(CART, { horizon: 5, moveWeight: 1, offsetFree: true, observer: true }),
    );
    for (const y of [1, 2]) for (const each of [used, twin]) each.step(y);
    certify(used);
    expect(used.step(3)).toEqual(twin.step(3));
  });
});
