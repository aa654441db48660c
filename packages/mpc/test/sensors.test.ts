// Loops with real sensors: slow ones, absent ones, and ones that wrap.
import { createIpmSolver } from '@kmpc/ipm-certified';
import { createController } from '@kmpc/mpc';
import { inverse, Matrix } from 'ml-matrix';
import { describe, expect, it } from 'vitest';
import { linearModel } from '../../../test/support/models.js';
import { CART, control, distance, randomSource } from '../../../test/support/state-space.js';
import { controllerOf, faultsIn, run, USUAL } from './loops.js';

const TURN = 2 * Math.PI;
const wrap = (angle) => angle - TURN * Math.round(angle / TURN);

const everyFew =
  (intervals, phase = 0) =>
  (y, k) =>
    y.map((each, i) => ((k + phase) % intervals[i] === 0 ? each : Number.NaN));

/** The cart's position from its last two values. */
const CART_FROM_DELAYS = {
  names: { outputs: ['y1'], measurements: ['y1'] },
  delays: 1,
  A: [
    [2, -1, 0.005],
    [1, 0, 0],
    [0, 0, 0],
  ],
  B: [[0.005], [0], [1]],
  C: [[1, 0, 0]],
};

describe('maxMissing', () => {
  const SLOW = {
    A: [
      [1.3, 0],
      [0.1, 0.9],
    ],
    B: [[0.5], [0]],
    C: [
      [1, 0],
      [0, 1],
    ],
  };
  const WIDE = { inputBounds: { min: -5, max: 5 } };
  const scenario = { start: [0.5, 0.5], sense: everyFew([1, 5]) };

  it('is needed: without it, a slow sensor loses an unstable plant', () => {
    const samples = run(control(SLOW, { ...USUAL, ...WIDE, observer: true }), SLOW, {
      ...scenario,
      steps: 50,
    });
    expect(faultsIn(samples)).toBe(40);
    expect(Math.abs(samples.at(-1).output[0])).toBeGreaterThan(100);
  });

  it.each([
    ['linear', { observer: true, maxMissing: 4 }],
    ['linear', { maxMissing: [0, 4] }],
    ['nonlinear', { maxMissing: 4 }],
  ])('settles that plant under a %s predictor with %o, and says what was missing', (predictor, settings) => {
    const samples = run(controllerOf(predictor, SLOW, { ...WIDE, ...settings }), SLOW, scenario);
    expect(faultsIn(samples)).toBe(0);
    expect(distance(samples.at(-1).output, [0, 0])).toBeLessThan(1e-5);
    expect(samples.slice(0, 6).map(({ missing }) => missing.join())).toEqual([
      '0,0',
      '0,1',
      '0,2',
      '0,3',
      '0,4',
      '0,0',
    ]);
  });

  it.each(['linear', 'nonlinear'])(
    'loses nothing on an exact model: the %s inputs are those with every reading',
    (predictor) => {
      const inputs = (sense) =>
        run(controllerOf(predictor, SLOW, { ...WIDE, maxMissing: 4 }), SLOW, {
          ...scenario,
          steps: 20,
          sense,
        }).flatMap(({ input }) => input);
      expect(distance(inputs(everyFew([2, 5])), inputs(everyFew([1, 1])))).toBeLessThan(1e-5);
    },
  );

  it('faults beyond the count of each measurement, and recovers with the next reading', () => {
    const controller = control(SLOW, { ...USUAL, maxMissing: [0, 2] });
    const statuses = [
      [0, 0],
      [0, null],
      [0, 3e38],
      [0, Number.NaN],
      [0, 0],
      [Number.NaN, 0],
      [0],
      [0, Number.NaN],
    ].map((y) => controller.step(y).status === 'solved');
    expect(statuses).toEqual([true, true, true, false, true, false, false, true]);
  });

  it('does not let a lifted model run away on its own predictions', () => {
    // y⁺ = y/2 + y² + u holds for |y| ≤ 1, and diverges from 1 without an input.
    const file = {
      lift: { name: 'polynomial', degree: 2 },
      scaling: { centre: [0], scale: [1] },
      trainingRange: { min: -1, max: 1 },
      A: [
        [0.5, 1],
        [0, 0],
      ],
      B: [[1], [0]],
      C: [[1, 0]],
    };
    const controller = control(file, { ...USUAL, maxMissing: 20 });
    const tracked = Array.from({ length: 20 }, (_, k) => controller.track([k === 0 ? 1 : Number.NaN], [0]));
    expect([tracked.every(Boolean), controller.design.parts.parameters[0]]).toEqual([true, 2]);
  });

  it('starts once each sensor has been read, though they are never read together', () => {
    const samples = run(control(SLOW, { ...USUAL, ...WIDE, observer: true, maxMissing: 1 }), SLOW, {
      start: [0.5, 0.5],
      sense: (y, k) => y.map((each, i) => (k % 2 === i ? each : Number.NaN)),
    });
    expect([samples[0].status, faultsIn(samples)]).toEqual(['invalid-input', 1]);
    expect(distance(samples.at(-1).output, [0, 0])).toBeLessThan(1e-5);
  });

  it('gives the estimate of the time-varying Kalman filter, under correlated noise', () => {
    for (let seed = 0; seed < 10; seed++) {
      const { random, vector, matrix } = randomSource(seed);
      const file = { A: matrix(4, 4, 0.8), B: matrix(4, 1), C: matrix(3, 4) };
      const [A, C, mixing] = [file.A, file.C, matrix(3, 3)].map((each) => new Matrix(each));
      const [Q, R] = [
        Matrix.diag([1, 0.1, 0, 2]),
        mixing.mmul(mixing.transpose()).add(Matrix.eye(3).mul(0.1)),
      ];
      const controller = control(
        file,
        {
          ...USUAL,
          maxMissing: 100,
          observer: { processNoise: Q.to2DArray(), measurementNoise: R.to2DArray() },
        },
        1e-3,
      );
      let [x, P] = [Matrix.zeros(4, 1), Q];
      // The first samples, at rest and complete, bring the recursion to its steady state.
      for (let k = -200; k < 30; k++) {
        const y = k < 0 ? [0, 0, 0] : vector(3).map((each) => (random() < 0.5 ? each : Number.NaN));
        const read = [0, 1, 2].filter((i) => !Number.isNaN(y[i]));
        [x, P] = [A.mmul(x), A.mmul(P).mmul(A.transpose()).add(Q)];
        if (read.length > 0) {
          const seen = C.subMatrixRow(read);
          const gain = P.mmul(seen.transpose()).mmul(
            inverse(seen.mmul(P).mmul(seen.transpose()).add(R.selection(read, read))),
          );
          x = x.add(gain.mmul(Matrix.columnVector(read.map((i) => y[i])).sub(seen.mmul(x))));
          P = P.clone().sub(gain.mmul(seen).mmul(P));
          P = P.transpose().add(P).div(2);
        }
        if (k < -1) continue;
        expect(controller.track(y, [0])).toBe(true);
        expect(distance(x.to1DArray(), controller.design.parts.parameters), `seed ${seed}`).toBeLessThan(
          1e-7,
        );
      }
    }
  });

  it.each([
    ['linear', CART, { observer: true }],
    ['linear', CART_FROM_DELAYS, {}],
    ['nonlinear', CART_FROM_DELAYS, {}],
  ])(
    'holds a cart under a load, free of offset, with its only sensor slow: %s, %#',
    (predictor, file, settings) => {
      for (const [interval, gain] of [
        [2, 0.1],
        [5, 0.1],
        [12, 0.5],
      ]) {
        const controller = controllerOf(predictor, file, {
          horizon: 20,
          maxMissing: interval - 1,
          offsetFree: { gain },
          ...settings,
        });
        const samples = run(controller, CART, {
          start: [0, 0.3],
          steps: 100 * interval,
          signals: { reference: 1 },
          sense: everyFew([interval]),
          load: [0.2],
        });
        expect(faultsIn(samples)).toBe(0);
        const last = samples.slice(-interval);
        expect(
          distance(
            last.flatMap(({ output }) => output),
            last.map(() => 1),
          ),
          `every ${interval}`,
        ).toBeLessThan(1e-3);
      }
    },
  );
});

describe('an output without a sensor', () => {
  const TWO_LAGS = {
    A: [
      [0.9, 0],
      [0, 0.93],
    ],
    B: [[0.2], [0.2]],
    C: [
      [1, 0],
      [0, 1],
    ],
  };
  const settings = { ...USUAL, offsetFree: true, outputWeight: [0, 1] };
  const scenario = { start: [0, 0], steps: 600, signals: { reference: 1 } };

  it.each([
    [{ measured: ['y1'] }, ([y]) => [y]],
    [{ measured: ['y1'], measurementNoise: [1, 5] }, ([y]) => [y, Number.NaN]],
    [{ measurementNoise: [1, 1e12] }, ([y]) => [y, 0]],
    [{ measurementNoise: [0.01, 1e6] }, ([y]) => [y, -40]],
  ])('reaches its reference with the observer %o', (observer, sense) => {
    const samples = run(control(TWO_LAGS, { ...settings, observer }), TWO_LAGS, { ...scenario, sense });
    expect(faultsIn(samples)).toBe(0);
    expect(samples.at(-1).output[1]).toBeCloseTo(1, 2);
  });

  it('keeps its limit', () => {
    const limited = {
      outputWeight: [1, 0],
      softLimits: [{ output: 'y2', max: 1.2, weight: 1e6 }],
      observer: { measured: ['y1'] },
    };
    const controller = createController(linearModel(TWO_LAGS), { ...settings, ...limited }, (problem) =>
      createIpmSolver(problem, { accuracy: 1e-5 }),
    );
    const samples = run(controller, TWO_LAGS, { ...scenario, steps: 150, sense: ([y]) => [y] });
    expect(controller.design.measurements).toEqual(['y1']);
    expect(Math.max(...samples.map(({ output }) => output[1]))).toBeCloseTo(1.2, 3);
  });

  it.each([
    ['noisy', { measurementNoise: 1e6 }, 1],
    ['a little noisier than the other', { measurementNoise: [1, 100] }, 1],
    ['in small units, with the default noise', true, 1e-4],
    ['in large units, with its noise in them', { measurementNoise: [1, 1e8] }, 1e4],
  ])('is not what a sensor is that is %s: its offset is removed', (_, observer, unit) => {
    const file = {
      ...TWO_LAGS,
      C: [
        [1, 0],
        [0, unit],
      ],
    };
    const controller = control(file, { ...settings, outputWeight: [0, unit ** -2], observer });
    const samples = run(controller, file, { ...scenario, signals: { reference: unit }, load: [0.3] });
    expect(samples.at(-1).output[1] / unit).toBeCloseTo(1, 4);
  });
});

describe('angles', () => {
  const SHIP = {
    A: [
      [1, 0.45],
      [0, 0.9],
    ],
    B: [[0.015], [0.03]],
    C: [
      [1, 0],
      [0, 1],
    ],
  };
  const FITTED = {
    ...SHIP,
    names: { outputs: ['y1', 'y2'], measurements: ['y1', 'y2'] },
    trainingRange: { min: -3, max: 3 },
  };
  const settings = { horizon: 20, outputWeight: [1, 0], inputBounds: { min: -1, max: 1 } };
  const compass = ([heading, rate]) => [wrap(heading), rate];
  const kinds = [
    ['linear', SHIP, {}],
    ['linear', FITTED, { offsetFree: true, preview: true }],
    ['linear', FITTED, { observer: true, offsetFree: true }],
    ['nonlinear', FITTED, { offsetFree: true, sqpIterations: 2 }],
  ];

  it.each(kinds)(
    'make a wrap no jump: the %s inputs are those of a compass that never wraps, %#',
    (predictor, file, more) => {
      // The reference turns three times round, so a fitted model's angle is moved back by whole turns on the way.
      const course = (k) => 2 + Math.min(0.1 * k, 20);
      const sail = (angles, sense, given) =>
        run(controllerOf(predictor, file, { ...settings, ...more, angles }), SHIP, {
          start: [2, 0],
          steps: 260,
          signals: (k) => ({ reference: [given(course(k)), 0] }),
          sense,
        });
      const [wrapped, plain] = [
        sail(['y1'], compass, wrap),
        sail(
          [],
          (y) => y,
          (angle) => angle,
        ),
      ];
      expect(
        distance(...[wrapped, plain].map((samples) => samples.flatMap(({ input }) => input))),
      ).toBeLessThan(1e-4);
      expect(wrapped.at(-1).output[0]).toBeCloseTo(22, 2);
    },
  );

  it.each(kinds)('take the short way round under a %s predictor, %#', (predictor, file, more) => {
    for (const [start, reference, end] of [
      [2, 3.1, 3.1],
      [3, -3, TURN - 3],
      [-2.5, 2.5, 2.5 - TURN],
    ]) {
      const controller = controllerOf(predictor, file, { ...settings, ...more, angles: ['y1'] });
      const samples = run(controller, SHIP, {
        start: [start, 0],
        steps: 120,
        signals: { reference: [reference, 0] },
        sense: compass,
      });
      expect(samples.at(-1).output[0]).toBeCloseTo(end, 3);
    }
  });

  it('balance a pendulum at π, where its sensor and its reference wrap', () => {
    const upright = {
      A: [
        [1, 0.05],
        [0.5, 1],
      ],
      B: [[0], [0.5]],
      C: [[1, 0]],
      outputOffset: [Math.PI],
    };
    const controller = control(upright, { ...USUAL, horizon: 20, observer: true, angles: ['y1'] });
    const signals = (k) => ({ reference: k < 50 ? Math.PI : -Math.PI });
    const samples = run(controller, upright, { start: [0.1, 0], signals, sense: ([angle]) => [wrap(angle)] });
    expect(samples.at(-1).output[0]).toBeCloseTo(Math.PI, 4);
  });

  it('serve a state in other units', () => {
    const degrees = { A: [[1]], B: [[10]], C: [[Math.PI / 180]] };
    const controller = control(degrees, { ...USUAL, horizon: 1, moveWeight: 0, angles: ['y1'] });
    expect(controller.step([175], { reference: (-170 * Math.PI) / 180 }).input[0]).toBeCloseTo(1.5, 5);
  });
});

it.each([
  [{ maxMissing: 1.5 }, 'maxMissing is 1.5, expected a whole number'],
  [{ maxMissing: [1, 2, 3] }, 'maxMissing has 3 entries, expected 2'],
  [{ angles: 'y1' }, 'angles is "y1", expected a list'],
  [{ angles: ['y3'] }, 'unknown output "y3"'],
  [{ angles: ['y2'] }, 'the angle "y2" has no measurement of its own to unwrap: use observer'],
  [{ angles: ['y2'], observer: { measured: ['y1'] } }, 'add it to observer.measured'],
  [{ observer: { measured: [] } }, 'measured is empty'],
  [{ observer: { measured: ['y1', 'y1'] } }, 'measured names "y1" twice'],
  [{ observer: { measured: ['y1'] } }, 'not detectable'],
])('refuses %o', (settings, message) => {
  const file = {
    names: { measurements: ['x1', 'x2'] },
    A: [
      [0.9, 0],
      [0, 1],
    ],
    B: [[1], [1]],
    C: [
      [1, 0],
      [1, 1],
    ],
  };
  expect(() => control(file, { ...USUAL, ...settings })).toThrow(message);
});
