import { createAdmmSolver } from '@kmpc/admm-certified';
import { createFgmSolver } from '@kmpc/fgm-certified';
import { createIpmSolver } from '@kmpc/ipm-certified';
import { createController } from '@kmpc/mpc';
import { Matrix, solve } from 'ml-matrix';
import { describe, expect, it } from 'vitest';
import { linearModel } from '../../../test/support/models.js';
import { advance, control, distance, outputOf, randomSource } from '../../../test/support/state-space.js';

const PLANT = {
  A: [
    [0.9, 0.2],
    [0, 0.7],
  ],
  B: [
    [0.5, 0.1],
    [0.2, 1],
  ],
  C: [
    [1, 0],
    [0, 1],
  ],
};
const DESIGNED = { horizon: 5, inputWeight: 0.1, inputBounds: { min: -2, max: 2 } };
const FAR = { reference: [50, 50] };

describe('bounds at run time', () => {
  it.each(Object.entries({ admm: createAdmmSolver, fgm: createFgmSolver, ipm: createIpmSolver }))(
    'give the input of a controller that was designed with them, under %s',
    (_, create) => {
      const build = (settings) =>
        createController(linearModel(PLANT), settings, (problem) => create(problem, { accuracy: 1e-5 }));
      for (const extra of [
        {},
        { inputBounds: { min: -Infinity, max: Infinity } },
        { rateLimit: 0.4, moveBlocks: [1, 2, 2], softLimits: [{ output: 'all', max: 1, weight: 3 }] },
      ]) {
        const wide = build({ ...DESIGNED, ...extra });
        const { vector } = randomSource(1);
        for (let trial = 0; trial < 5; trial++) {
          const min = vector(2, 0.5).map((v) => v - 0.2);
          // In the first trial an actuator is stuck.
          const max = min.map((low, i) => low + (trial + i) / 4);
          const narrow = build({ ...DESIGNED, ...extra, inputBounds: { min, max } });
          const [state, reference, previous] = [vector(2), vector(2, 3), vector(2, 1.5)];
          for (const each of [wide, narrow]) each.setPreviousInput(previous);
          const result = wide.step(state, { reference, inputBounds: { min, max } });
          expect(result.status).toBe('solved');
          expect(distance(result.input, narrow.step(state, { reference }).input)).toBeLessThan(2e-5);
          expect(result.input.every((u, i) => u >= min[i] && u <= max[i])).toBe(true);
        }
      }
    },
  );

  it('last until they are given again or reset, never widen the design, and bind the safe input', () => {
    const controller = control(PLANT, { ...DESIGNED, safeInput: 1.5 });
    const inputAfter = (signals, state = [0, 0]) => [...controller.step(state, signals).input];
    expect(inputAfter({ ...FAR, inputBounds: { max: [1, 0.5] } })).toEqual([1, 0.5]);
    expect(inputAfter({ inputBounds: { min: 0 } })).toEqual([1, 0.5]);
    expect(inputAfter(undefined, [Number.NaN, 0])).toEqual([1, 0.5]);
    expect(inputAfter({ inputBounds: { max: [9, Infinity] } })).toEqual([2, 2]);
    inputAfter({ inputBounds: { max: 1 } });
    controller.reset();
    expect(inputAfter(FAR)).toEqual([2, 2]);
  });

  it.each([
    [{ min: 1, max: 0 }],
    [{ min: 3 }],
    [{ max: Number.NaN }],
    [{ max: [1, 1, 1] }],
    [{}],
    [{ min: 0, maximum: 1 }],
    [null],
    [[0, 1]],
  ])('that make no sense are a fault, and change nothing: %j', (inputBounds) => {
    const controller = control(PLANT, DESIGNED);
    expect(controller.step([0, 0], { ...FAR, inputBounds }).status).toBe('invalid-input');
    expect([...controller.step([0, 0], FAR).input]).toEqual([2, 2]);
  });
});

describe('a key that is no signal', () => {
  it.each(['refrence', 'ref', 'Reference', 'input_bounds', 'bounds', 'inputRef', 'disturbances'])(
    'is a fault when it is a slip: %s',
    (key) => {
      const controller = control(PLANT, DESIGNED);
      expect(controller.step([0, 0], { [key]: 1 })).toMatchObject({
        status: 'invalid-input',
        unknownSignal: key,
      });
      expect(controller.track([0, 0], [0, 0], { [key]: 1 })).toBe(false);
      expect(controller.step([0, 0], FAR)).toMatchObject({ status: 'solved', unknownSignal: undefined });
    },
  );

  it('is named, and otherwise ignored', () => {
    const result = control(PLANT, DESIGNED).step([0, 0], { ...FAR, timestamp: 5 });
    expect(result).toMatchObject({ status: 'solved', unknownSignal: 'timestamp' });
  });
});

describe('a preview of the disturbances', () => {
  const { vector, matrix } = randomSource(4);
  const file = {
    names: { disturbances: ['sun', 'wind'] },
    A: matrix(3, 3, 0.6),
    B: matrix(3, 3),
    C: matrix(1, 3),
  };
  const [state, forecast] = [vector(3), matrix(4, 2)];
  const settings = { horizon: 4, inputWeight: 0.25, disturbancePreview: true };

  it('gives the least-squares plan of the rolled-out model', () => {
    const residuals = (plan) => {
      let x = state;
      return plan.flatMap((u, k) => {
        x = advance(file, x, [u, ...forecast[k]]);
        return [outputOf(file, x)[0] - 1, 0.5 * u];
      });
    };
    const free = residuals([0, 0, 0, 0]);
    const columns = Matrix.eye(4)
      .to2DArray()
      .map((plan) => residuals(plan).map((r, i) => free[i] - r));
    const best = solve(new Matrix(columns).transpose(), Matrix.columnVector(free)).to1DArray();
    const { input } = control(file, settings).step(state, { reference: 1, disturbance: forecast.flat() });
    expect(input[0]).toBeCloseTo(best[0], 6);
  });

  it('takes one value to hold, and no other length', () => {
    const [ahead, plain] = [true, false].map((disturbancePreview) =>
      control(file, { ...settings, disturbancePreview }),
    );
    const signals = { disturbance: forecast[0] };
    expect(ahead.step(state, signals).input[0]).toBeCloseTo(plain.step(state, signals).input[0], 6);
    expect(ahead.step(state, { disturbance: forecast.flat().slice(2) }).status).toBe('invalid-input');
  });

  it('feeds the observer and the offset estimate with the present value alone', () => {
    const series = matrix(24, 2);
    const full = { ...settings, terminalWeight: 'riccati', inputWeight: 0, moveWeight: 0.3 };
    const [estimating, told] = [{ ...full, observer: true, offsetFree: true }, full].map((each) =>
      control(file, each),
    );
    let x = [0, 0, 0];
    series[0] = [0, 0];
    for (let k = 0; k < 20; k++) {
      const signals = { reference: 1, disturbance: series.slice(k, k + 4).flat() };
      const { input } = told.step(x, signals);
      expect(estimating.step(outputOf(file, x), signals).input[0]).toBeCloseTo(input[0], 5);
      x = advance(file, x, [input[0], ...series[k]]);
    }
  });
});
