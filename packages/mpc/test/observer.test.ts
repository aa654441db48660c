import { certify } from '@kmpc/certify';
import { exportC } from '@kmpc/codegen';
import { createRandom, standardNormal } from '@kmpc/core';
import { Matrix } from 'ml-matrix';
import { describe, expect, it } from 'vitest';
import { apply, kalmanGain } from '../../../test/oracles/lqr.js';
import { REPLAY, replay, SANITISE, shell, strict } from '../../../test/support/c.js';
import { scratch } from '../../../test/support/files.js';
import { inTurn } from '../../../test/support/in-turn.js';
import { installed } from '../../../test/support/programs.js';
import {
  add,
  advance,
  CART,
  control,
  distance,
  inBasis,
  outputOf,
  randomSource,
  springChain,
} from '../../../test/support/state-space.js';

const CHAIN = { ...springChain(), outputOffset: [300, -2] };
const SETTINGS = { horizon: 4, terminalWeight: 'riccati', inputWeight: 0.1, moveWeight: 0.1 };
const REFERENCE = { reference: [300.5, -2.25] };
const gainOf = (controller) => controller.design.problem.filter.gain.data;

describe("the observer's gain", () => {
  it("is that of SciPy's solve_discrete_are for a cart", () => {
    const observer = { processNoise: [0.001, 0.1], measurementNoise: 0.5 };
    expect(
      distance(gainOf(control(CART, { observer, inputWeight: 1 })), [0.2613494060722764, 0.384356759776051]),
    ).toBeLessThan(1e-12);
  });

  it('is the limit of the Kalman recursion, on stable and unstable plants in any units', () => {
    for (let seed = 0; seed < 40; seed++) {
      const { vector, matrix, pick } = randomSource(seed);
      const [n, p] = [2 + pick(5), 1 + pick(2)];
      const { size } = inTurn(seed, { size: [1, 2] });
      const file = { A: matrix(n, n, size / Math.sqrt(n)), B: matrix(n, 1), C: matrix(p, n) };
      const root = new Matrix(matrix(p, p));
      const measurementNoise = root.mmul(root.transpose()).add(Matrix.eye(p).mul(0.01)).to2DArray();
      const processNoise = vector(n, 2).map((v) => 10 ** v);
      const expected = kalmanGain(file, { processNoise, measurementNoise }).to1DArray();
      const units = vector(n, seed < 10 ? 0 : 6).map((v) => 10 ** v);
      const controller = control(inBasis(file, Matrix.diag(units).to2DArray()), {
        inputWeight: 1,
        observer: { processNoise: processNoise.map((noise, i) => noise * units[i] ** 2), measurementNoise },
      });
      const gain = gainOf(controller).map((entry, at) => entry / units[Math.floor(at / p)]);
      expect(distance(gain, expected) / Math.hypot(...expected), `seed ${seed}`).toBeLessThan(1e-8);
    }
  });
});

describe('with two sensors on 14 states', () => {
  it('the inputs are those of a textbook filter, through missed samples and manual control', () => {
    const observed = control(CHAIN, { ...SETTINGS, observer: true, safeInput: 0.1 });
    const told = control(CHAIN, SETTINGS);
    expect(observed.design.measurements).toEqual(['y1', 'y2']);
    const gain = kalmanGain(CHAIN);
    const { vector } = randomSource(1);
    let [x, estimate] = [new Array(14).fill(0), new Array(14).fill(0)];
    let applied = [0, 0];
    for (let k = 0; k < 80; k++) {
      const y = add(outputOf(CHAIN, x), vector(2, k > 0 ? 0.05 : 0));
      const [missed, manual] = [k % 9 > 6, k >= 30 && k < 45];
      const surprise = y.map((value, i) => value - outputOf(CHAIN, estimate)[i]);
      if (!missed) estimate = add(estimate, apply(gain, surprise));
      const given = missed ? [y[0], Number.NaN] : y;
      if (manual) {
        applied = vector(2);
        expect(observed.track(given, applied, REFERENCE)).toBe(!missed);
      } else {
        told.setPreviousInput(applied);
        const { input, status } = observed.step(given, REFERENCE);
        expect(status).toBe(missed ? 'invalid-input' : 'solved');
        const expected = missed ? [0.1, 0.1] : told.step(estimate, REFERENCE).input;
        expect(distance(input, expected), `sample ${k}`).toBeLessThan(1e-6);
        applied = [...input];
        // An actuator that sticks, and says so.
        if (k % 13 === 5) observed.setPreviousInput(applied.fill(0.2));
      }
      x = add(advance(CHAIN, x, applied), vector(14, 0.01));
      estimate = advance(CHAIN, estimate, applied);
    }
  });

  it.each([0, 0.01])(
    'offsetFree removes a wrong gain and a load, with noise of %f and lost samples',
    (noise) => {
      const offsets = [false, { gain: 0.02 }].map((offsetFree) => {
        const controller = control(CHAIN, { ...SETTINGS, observer: true, offsetFree }, 1e-6);
        const random = createRandom(3);
        let [x, mean] = [new Array(14).fill(0), [0, 0]];
        for (let k = 0; k < 2000; k++) {
          const y = outputOf(CHAIN, x);
          if (k >= 1500)
            mean = add(
              mean,
              y.map((value) => value / 500),
            );
          const given = y.map((value) => (k % 7 === 3 ? Number.NaN : value + noise * standardNormal(random)));
          x = advance(
            CHAIN,
            x,
            controller.step(given, REFERENCE).input.map((u) => 1.15 * u + 0.2),
          );
        }
        return distance(mean, REFERENCE.reference);
      });
      expect(offsets[0]).toBeGreaterThan(0.02);
      expect(offsets[1]).toBeLessThan(1e-5 + noise / 2);
    },
  );

  it.runIf(installed("the observer's C", 'gcc'))(
    'the C follows it through lost samples and manual control',
    () => {
      const settings = { ...SETTINGS, inputBounds: { min: -2, max: 2 }, observer: true, offsetFree: true };
      const controller = control(CHAIN, settings, 1e-6);
      const { vector } = randomSource(5);
      const samples = Array.from({ length: 40 }, (_, k) => ({
        ...REFERENCE,
        measurement: add(REFERENCE.reference, vector(2, 0.1)),
        inputReference: [0, 0],
        disturbance: [],
        input: vector(2),
        action: +(k % 20 > 14),
      }));
      const { files } = exportC(controller, certify(controller), samples, { name: 'c' });
      const folder = scratch({ ...files, 'replay.c': REPLAY });
      shell(`gcc ${strict('double')} -c c.c && gcc -std=c99 ${SANITISE} -o replay c.c replay.c -lm`, folder);
      for (const k of [0, 6, 7, 16, 30]) samples[k].measurement[1] = Number.NaN;
      const answers = replay(folder, samples);
      for (const [k, sample] of samples.entries()) {
        if (sample.action)
          expect(answers[k].good).toBe(controller.track(sample.measurement, sample.input, sample));
        else
          expect(distance(answers[k].input, controller.step(sample.measurement, sample).input)).toBeLessThan(
            1e-8,
          );
      }
    },
  );

  it('a plant at rest is taken over from the operator without a bump, in any units', () => {
    const held = [0.7, -0.3];
    let x = new Array(14).fill(0);
    for (let k = 0; k < 4000; k++) x = advance(CHAIN, x, held);
    const y = outputOf(CHAIN, x);
    const units = randomSource(2)
      .vector(14, 5)
      .map((v) => 10 ** v);
    for (const file of [CHAIN, inBasis(CHAIN, Matrix.diag(units).to2DArray())]) {
      const controller = control(file, { ...SETTINGS, observer: true, offsetFree: true });
      controller.track(y, held, { reference: y });
      for (let k = 0; k < 5; k++) expect(distance(controller.step(y).input, held)).toBeLessThan(1e-6);
    }
  });
});

it('an observer finds a load that is modelled as a state, so riccati leaves no offset', () => {
  const file = {
    A: [
      [0.9, 0.5],
      [0, 1],
    ],
    B: [[0.5], [0]],
    C: [[1, 0]],
  };
  const controller = control(file, { terminalWeight: 'riccati', inputWeight: 1, observer: true });
  let x = [0, 0];
  for (let k = 0; k < 200; k++) {
    x = advance(file, [x[0], k < 20 ? 0 : 0.7], controller.step([x[0]], { reference: 2 }).input);
  }
  expect(x[0]).toBeCloseTo(2, 5);
});

it('an unstable plant that was lost for a long time is estimated afresh', () => {
  const file = {
    A: [
      [1.5, 1],
      [0, 0.5],
    ],
    B: [[0], [1]],
    C: [[1, 0]],
  };
  const [used, fresh] = [0, 1].map(() => control(file, { ...SETTINGS, observer: true, safeInput: 0 }));
  used.step([1]);
  for (let k = 0; k < 3000; k++) used.step([Number.NaN]);
  expect(used.step([0.5]).input).toEqual(fresh.step([0.5]).input);
});

describe('an observer is refused', () => {
  const speedOnly = (pole) => ({
    names: { measurements: ['position', 'speed'] },
    A: [
      [pole, 0.1],
      [0, 0.9],
    ],
    B: [[0], [1]],
    C: [[0, 1]],
  });
  const design =
    (file, observer = true) =>
    () =>
      control(file, { inputWeight: 1, observer });

  it('with the name of a lasting mode that no output shows', () => {
    for (const pole of [1, -1, 1.2])
      for (const unit of [1, 1e-6, 1e6])
        for (const observer of [true, { processNoise: [0, 1] }])
          expect(
            design(
              inBasis(speedOnly(pole), [
                [unit, 0],
                [0, 1],
              ]),
              observer,
            ),
          ).toThrow(/not detectable: a mode that is mostly "position" does not decay/);
    expect(design(speedOnly(0.999))).not.toThrow();
  });

  it('in any basis', () => {
    for (let seed = 0; seed < 30; seed++) {
      const { hiddenPole } = inTurn(seed, { hiddenPole: [1, 1.2] });
      const file = inBasis(speedOnly(hiddenPole), randomSource(seed).matrix(2, 2));
      expect(design(file), `seed ${seed}`).toThrow('not detectable');
    }
  });

  it('when the noises leave nothing to weigh', () => {
    const tank = { A: [[1]], B: [[1]], C: [[2]] };
    expect(design(tank, { processNoise: 0 })).toThrow('has no processNoise');
    expect(design(tank, { measurementNoise: 0 })).toThrow('measurementNoise is singular');
    expect(design(tank, { procesNoise: 1 })).toThrow('did you mean "processNoise"');
  });
});
