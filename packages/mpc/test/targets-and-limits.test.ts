// Input delay, ties, input targets, moving limits and sums, in closed loop.
import { chooseSolver } from '@kmpc/certify';
import { builtInPlugins } from '@kmpc/closed-loop';
import { createRegistry } from '@kmpc/core';
import { createController } from '@kmpc/mpc';
import { describe, expect, it } from 'vitest';
import { linearModel } from '../../../test/support/models.js';
import { control, distance } from '../../../test/support/state-space.js';
import { controllerOf, faultsIn, run, USUAL } from './loops.js';

const PREDICTORS = ['linear', 'nonlinear'];
const registry = createRegistry(builtInPlugins);
const designed = (file, settings, name = 'auto') =>
  createController(
    linearModel(file),
    settings,
    (problem) => chooseSolver({ name }, problem, registry).solver,
  );

const lag = (...gains) => ({ A: [[0.9]], B: [gains], C: [[1]] });
const inputsOf = (samples) => samples.flatMap(({ input }) => input);

describe('inputDelay', () => {
  const UNSTABLE = {
    A: [
      [1.1, 0.2],
      [0, 0.7],
    ],
    B: [[0.1], [0.5]],
    C: [
      [1, 0],
      [0, 1],
    ],
  };
  /** With two more states, which hold the input back. */
  const LATE = {
    A: [
      [1.1, 0.2, 0.1, 0],
      [0, 0.7, 0.5, 0],
      [0, 0, 0, 1],
      [0, 0, 0, 0],
    ],
    B: [[0], [0], [0], [1]],
    C: [
      [1, 0, 0, 0],
      [0, 1, 0, 0],
    ],
  };

  it.each([
    ['linear', {}],
    ['linear', { observer: true, offsetFree: true }],
    ['linear', { terminalWeight: 'riccati' }],
    ['nonlinear', { offsetFree: true }],
  ])('gives the loop without a delay, two samples later: %s, %o', (predictor, more) => {
    const settings = {
      outputWeight: [1, 0],
      rateLimit: 0.5,
      softLimits: [{ output: 'y2', min: -0.6 }],
      ...more,
    };
    const scenario = { steps: 30, signals: { reference: [1, 0] } };
    const [prompt, late] = [
      run(controllerOf(predictor, UNSTABLE, settings), UNSTABLE, { ...scenario, start: [0, 0] }),
      run(controllerOf(predictor, UNSTABLE, { ...settings, inputDelay: 2 }), LATE, {
        ...scenario,
        start: [0, 0, 0, 0],
      }),
    ];
    expect(distance(inputsOf(late), inputsOf(prompt))).toBeLessThan(1e-4);
    expect(late.at(-1).output[0]).toBeCloseTo(prompt.at(-3).output[0], 4);
  });

  it.each(PREDICTORS)(
    'keeps the meaning of a %s preview, and holds the last value of a short one',
    (predictor) => {
      const controller = controllerOf(predictor, lag(1), {
        horizon: 2,
        moveWeight: 0,
        inputWeight: 1e-5,
        preview: true,
        inputDelay: 1,
      });
      const planned = (reference) => {
        controller.reset();
        controller.step([0], { reference });
        return controller.plan().outputs.flat();
      };
      expect(distance(planned([9, 1, 0.5]), [1, 0.5])).toBeLessThan(1e-3);
      expect(distance(planned([9, 1]), [1, 1])).toBeLessThan(1e-3);
    },
  );

  it('takes over from an operator without a bump', () => {
    const controller = control(lag(0.1), { ...USUAL, inputDelay: 3, offsetFree: true, inputWeight: 1 });
    controller.track([1.5], [1.5], { reference: 1.5 });
    expect(controller.step([1.5]).input[0]).toBeCloseTo(1.5, 6);
  });
});

describe('two inputs that do the same, with no weight', () => {
  const settings = { horizon: 10, inputBounds: { min: 0, max: 100 } };

  // A first-order solver needs the larger of the two tie-break weights.
  it.each([
    ['auto', 1e-3],
    ['admm', 1e-2],
  ])('run under %s, and share the work by the least moves', (solver, tolerance) => {
    const controller = designed(lag(0.04, 0.02), settings, solver);
    const samples = run(controller, lag(0.04, 0.02), { start: [0], steps: 12, signals: { reference: 20 } });
    expect(faultsIn(samples)).toBe(0);
    expect(samples[0].input.map(Math.round)).toEqual([100, 100]);
    expect(samples.at(-1).output[0]).toBeCloseTo(20, 3);
    // Each weight is in proportion to the square of its input's gain, so each input gives up the same effect.
    const [first, second] = controller.design.parts.tieBreak;
    expect(first / second).toBeCloseTo(4, 6);
    controller.reset();
    expect(distance(controller.step([0], { reference: 2 }).input, [25, 50])).toBeLessThan(tolerance);
  });

  it('get no tie-break once they have a weight', () => {
    expect(
      designed(lag(0.04, 0.02), { ...settings, moveWeight: 1e-3 }).design.parts.tieBreak,
    ).toBeUndefined();
  });
});

describe.each(PREDICTORS)('an input target under offsetFree, with a %s predictor', (predictor) => {
  const settle = (file, settings, inputReference, load = undefined) =>
    run(controllerOf(predictor, file, { offsetFree: true, ...settings }), file, {
      start: [0],
      steps: 400,
      signals: { reference: 1, inputReference },
      load,
    }).at(-1);

  it.each([
    ['moves the spare input', lag(0.1, 0.1), { inputWeight: [0, 0.1] }, [0, -0.5], undefined, [1.5, -0.5]],
    ['does so under a load', lag(0.1, 0.1), { inputWeight: [0, 0.1] }, [0, -0.5], [0.4, 0], [1.1, -0.5]],
    [
      'is met as nearly as the weights ask',
      lag(0.1, 0.1),
      { inputWeight: [0.3, 0.1] },
      [0, 0],
      undefined,
      [0.25, 0.75],
    ],
    [
      'gives way where the other input saturates',
      lag(0.1, 0.1),
      { inputWeight: [0, 0.1] },
      [0, -1.8],
      undefined,
      [2, -1],
    ],
    ['gives way to its own bound', lag(0.1, 0.1), { inputWeight: [0, 0.1] }, [0, 50], undefined, [-1, 2]],
    [
      'moves a third input while one is at its bound',
      lag(0.1, 0.1, 0.1),
      { inputWeight: [0, 0.1, 0.1] },
      [0, 9, -0.3],
      undefined,
      [-0.7, 2, -0.3],
    ],
    [
      'serves an integrator',
      { A: [[1]], B: [[0.1, -0.2]], C: [[1]] },
      { inputWeight: [0, 0.1] },
      [0, 0.5],
      undefined,
      [1, 0.5],
    ],
    ['has no effect without a spare input', lag(0.1), { inputWeight: 0.1 }, [-1], undefined, [1]],
  ])('%s, and leaves no offset', (_, file, settings, target, load, expected) => {
    const { output, input } = settle(file, settings, target, load);
    expect(distance([...output, ...input], [1, ...expected])).toBeLessThan(1e-3);
  });

  it('is not taken to be zero until it is given', () => {
    const { input } = settle(lag(0.1, 0.1), { inputWeight: [0, 0.1] }, undefined);
    expect(input[1]).toBeCloseTo(0.186, 3);
  });
});

describe.each(PREDICTORS)('limits under a %s predictor', (predictor) => {
  const hard = { softLimits: [{ max: 5, weight: 1e5 }] };

  it('move at run time, stay until they are given again, and return at a reset', () => {
    const controller = controllerOf(predictor, lag(0.5), hard);
    const signals = (k) => ({ reference: 3, limits: k === 40 ? [{ max: 1.5 }] : undefined });
    const samples = run(controller, lag(0.5), { start: [0], steps: 80, signals });
    expect(
      distance(
        [39, 79].map((k) => samples[k].output[0]),
        [3, 1.5],
      ),
    ).toBeLessThan(1e-3);
    controller.reset();
    expect(controller.step([3], { reference: 3 }).plannedViolation).toBe(0);
  });

  it('are met in time with a preview', () => {
    const max = (k) => (k < 40 ? 5 : 1.5);
    const signals = (k) => ({
      reference: 8,
      limits: [{ max: Array.from({ length: 10 }, (_, i) => max(k + 1 + i)) }],
    });
    const samples = run(controllerOf(predictor, lag(0.5), { ...hard, limitPreview: true }), lag(0.5), {
      start: [0],
      steps: 60,
      signals,
    });
    expect(Math.max(...samples.map(({ output }, k) => output[0] - max(k)))).toBeLessThan(1e-3);
    expect(samples[30].output[0]).toBeCloseTo(5, 3);
  });

  it('on a sum take the inputs and outputs of one sample', () => {
    // A motor's current is its voltage less its speed.
    const softLimits = [{ terms: { u1: 1, y1: -1 }, min: -0.5, max: 0.5, weight: 1e6 }];
    const samples = run(controllerOf(predictor, lag(0.1), { softLimits, moveWeight: 1e-3 }), lag(0.1), {
      start: [0],
      steps: 60,
      signals: { reference: 1.2 },
    });
    const currents = samples.map(({ input, output }) => input[0] - output[0]);
    expect(distance(currents.slice(0, 15), new Array(15).fill(0.5))).toBeLessThan(1e-4);
    expect(samples.at(-1).output[0]).toBeCloseTo(1.2, 3);
  });
});

describe('the signal limits', () => {
  const file = {
    A: [
      [0.5, 0],
      [0, 0.5],
    ],
    B: [
      [1, 0],
      [0, 1],
    ],
    C: [
      [1, 0],
      [0, 1],
    ],
  };
  const softLimits = [
    { output: 'all', max: 1, weight: 1e4 },
    { terms: { u1: 1 }, min: -9 },
  ];
  const controller = control(
    file,
    { ...USUAL, horizon: 3, moveWeight: 0, softLimits, limitPreview: true },
    1e-4,
  );
  const step = (limits) => {
    controller.reset();
    return controller.step([0, 0], { reference: 2, limits });
  };

  it.each([
    ['one value', 0.5, [0.5, 0.5, 0.5, 0.5, 0.5, 0.5]],
    ['one for each output', [0.5, 0.7], [0.5, 0.7, 0.5, 0.7, 0.5, 0.7]],
    ['one for each step', [0.5, 0.7, 0.9], [0.5, 0.5, 0.7, 0.7, 0.9, 0.9]],
    ['one for each of both', [0.1, 0.2, 0.3, 0.4, 0.5, Infinity], [0.1, 0.2, 0.3, 0.4, 0.5, 2]],
  ])('takes %s', (_, max, expected) => {
    expect(step([{ max }, {}]).status).toBe('solved');
    expect(distance(controller.plan().outputs.flat(), expected)).toBeLessThan(1e-3);
  });

  it.each([
    [[{ max: 1 }]],
    [[{ max: Number.NaN }, {}]],
    [[{ min: 2 }, {}]],
    [[{ mx: 1 }, {}]],
    [[{ max: [1, 1, 1, 1] }, {}]],
    [{ max: 1 }],
    [[1, 2]],
  ])('is a fault as %j, and the last good values stay', (limits) => {
    expect(step(limits).status).toBe('invalid-input');
    expect(controller.step([0, 0], { reference: 2 }).input[0]).toBeCloseTo(1, 3);
  });

  it('is an unknown key to a design without soft limits', () => {
    const { status, unknownSignal } = control(lag(1), USUAL).step([0], { limits: [{ max: 1 }] });
    expect([status, unknownSignal]).toEqual(['solved', 'limits']);
  });
});

it.each([1e6, 1e9])('keeps two heaters within one supply under auto, at the weight %d', (weight) => {
  const rooms = {
    A: [
      [0.95, 0.02],
      [0.02, 0.95],
    ],
    B: [
      [0.1, 0],
      [0, 0.1],
    ],
    C: [
      [1, 0],
      [0, 1],
    ],
  };
  const softLimits = [{ terms: { u1: 1, u2: 2 }, max: 1, weight }];
  const controller = designed(rooms, { ...USUAL, inputBounds: { min: 0, max: 1 }, softLimits });
  const samples = run(controller, rooms, { start: [0, 0], steps: 40, signals: { reference: 3 } });
  expect(faultsIn(samples)).toBe(0);
  expect(Math.max(...samples.map(({ input: [a, b] }) => Math.abs(a + 2 * b - 1)))).toBeLessThan(1e-4);
});

it.each([
  [{ terms: { u1: 1 }, output: 'y1', max: 1 }, 'output or terms, not both'],
  [{ terms: { u7: 1 }, max: 1 }, 'unknown input or output "u7"'],
  [{ terms: { u1: 0 }, max: 1 }, 'terms is empty or all zero'],
  [{ terms: { u1: 'a' }, max: 1 }, 'the coefficient of "u1" is not finite'],
  [{ terms: [1], max: 1 }, 'expected coefficients by name'],
])('refuses the limit %j', (limit, message) => {
  expect(() => control(lag(1), { ...USUAL, softLimits: [limit] })).toThrow(message);
});
