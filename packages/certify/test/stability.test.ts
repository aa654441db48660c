import { createIpmSolver } from '@kmpc/ipm-certified';
import { createController } from '@kmpc/mpc';
import { Matrix } from 'ml-matrix';
import { describe, expect, it } from 'vitest';
import { inTurn, oneIn } from '../../../test/support/in-turn.js';
import { linearModel, randomDesign } from '../../../test/support/models.js';
import {
  advance,
  CART,
  control,
  inBasis,
  outputOf,
  randomSource,
} from '../../../test/support/state-space.js';
import { certify } from '../src/index.js';
import { FREE, growthOf, unbounded } from './support.js';

const stabilityOf = (file, settings) => certify(control(file, settings)).stability;
const warningsOf = (file, settings) => certify(control(file, settings)).warnings;

describe('the spectral radius', () => {
  it('has its closed form for one step on a first-order plant', () => {
    // u = −a·b·x/(b² + r), so x⁺ = a·r/(b² + r)·x.
    const { spectralRadius, verdict } = stabilityOf(
      { A: [[1.5]], B: [[0.5]], C: [[1]] },
      { horizon: 1, inputWeight: 0.25 },
    );
    expect([spectralRadius, verdict]).toEqual([expect.closeTo(0.75, 12), 'stable']);
  });

  it('is the rate at which the real loop grows or decays, with every feature', () => {
    const verdicts = new Set();
    for (let seed = 0; seed < 60; seed++) {
      const { random, vector, matrix, pick } = randomSource(seed);
      const maybe = (value) => (random() < 0.5 ? value : undefined);
      const [n, m] = [3 + pick(2), 1 + pick(2)];
      const file = { A: matrix(n, n, 1.9 / Math.sqrt(n)), B: matrix(n, m), C: matrix(m, n) };
      const settings = {
        horizon: 3,
        inputBounds: FREE,
        inputWeight: 10 ** vector(1)[0],
        moveWeight: maybe(10 ** vector(1)[0]),
        moveBlocks: maybe([1, 2]),
        offsetFree: maybe({ gain: 0.1 + 0.5 * random() }),
        observer: maybe(true),
        ...inTurn(seed, { terminalWeight: oneIn(4, 'riccati', undefined) }),
      };
      const controller = createController(linearModel(file), settings, unbounded);
      const { spectralRadius, verdict } = certify(controller).stability;
      const steps = 4 * Math.ceil(Math.min(12 / Math.abs(Math.log(spectralRadius)), 500));
      let x = vector(n, spectralRadius > 1 ? 1e-9 : 1e12);
      const sizes = Array.from({ length: steps }, (_, k) => {
        const { input } = controller.step(settings.observer ? outputOf(file, x) : x);
        // An unseen push, which stirs the estimates too.
        x = advance(
          file,
          x,
          input.map((u) => (k === 1 ? u + x[0] : u)),
        );
        return Math.hypot(...x);
      });
      expect(Math.abs(Math.log(growthOf(sizes) / spectralRadius)), `seed ${seed}`).toBeLessThan(
        0.1 * Math.abs(Math.log(spectralRadius)) + 1e-3,
      );
      verdicts.add(verdict);
    }
    expect([...verdicts].sort()).toEqual(['stable', 'unstable']);
  });

  it('is that of small motions for a lifted model with delays, which is lifted afresh each sample', () => {
    for (let seed = 1; seed < 22; seed++) {
      const { file: given, settings: drawn, vector } = randomDesign(seed);
      // Made to rest at zero, which is also the middle of its data.
      const { lift, B, names, delays, scaling } = linearModel(given);
      const [p, m] = [names.outputs.length, names.inputs.length];
      const centred = { ...given, scaling: { ...given.scaling, centre: 0 } };
      const model0 = linearModel(centred);
      const lifted = (x) => {
        const out = new Float64Array(lift.liftedDim);
        model0.lift.apply(Float64Array.from(x), out);
        return [...out];
      };
      if (lift.liftedDim === scaling.centre.length || lift.liftedDim > 60) continue;
      const [rest, none] = [lifted(scaling.centre.map(() => 0)), new Array(B.columns).fill(0)];
      const file = {
        ...centred,
        stateOffset: advance({ ...given, stateOffset: undefined }, rest, none).map((v, i) => rest[i] - v),
        outputOffset: outputOf({ C: given.C }, rest).map((v) => -v),
      };
      const settings = { ...drawn, inputBounds: FREE, rateLimit: undefined, softLimits: undefined };
      const controller = createController(linearModel(file), settings, unbounded);
      const { spectralRadius } = certify(controller).stability;
      const steps = 4 * Math.ceil(Math.min(3 / Math.abs(Math.log(spectralRadius)), 200));
      const start = vector(p, spectralRadius > 1 ? 1e-10 : 1e-5);
      const [outputs, drives] = [new Array(delays + 1).fill(start), new Array(delays).fill(none)];
      const sizes = Array.from({ length: steps }, () => {
        const drive = [
          ...controller.step(outputs[0], { disturbance: none.slice(m) }).input,
          ...none.slice(m),
        ];
        const x = [...outputs.slice(0, delays + 1), ...drives.slice(0, delays)].flat();
        outputs.unshift(outputOf(file, advance(file, lifted(x), drive)));
        drives.unshift(drive);
        return Math.hypot(...outputs[0], ...drive);
      });
      expect(Math.abs(Math.log(growthOf(sizes) / spectralRadius)), `seed ${seed}`).toBeLessThan(
        0.25 * Math.abs(Math.log(spectralRadius)) + 2e-3,
      );
    }
  });

  it('is not given where the weights do not decide the input', () => {
    const twins = linearModel({ A: [[0.9]], B: [[1, 1]], C: [[1]] });
    const controller = createController(
      twins,
      { horizon: 2, inputBounds: { min: -1, max: 1 } },
      createIpmSolver,
    );
    const { stability, notCovered } = certify(controller);
    expect([stability, notCovered.join()]).toEqual([
      null,
      expect.stringContaining('do not decide the input'),
    ]);
  });
});

describe('the warning', () => {
  const PENDULUM = {
    A: [
      [1.05, 0.1],
      [1, 1.05],
    ],
    B: [[0.005], [0.1]],
    C: [[1, 0]],
  };

  it('comes with a two-step horizon on an unstable plant, fitted or not, and its advice works', () => {
    for (const file of [PENDULUM, { ...PENDULUM, trainingRange: { min: -1, max: 1 } }]) {
      for (const inputWeight of [0.01, 1e6])
        expect(warningsOf(file, { inputWeight })).toEqual([
          expect.stringMatching(
            /unstable.*radius is 1\.\d+\. Try terminalWeight: riccati, or a longer horizon, or other weights\.$/,
          ),
        ]);
      for (const remedy of [{ terminalWeight: 'riccati' }, { horizon: 15 }])
        expect(warningsOf(file, { inputWeight: 0.01, ...remedy })).toEqual([]);
    }
  });

  it('comes when the output is held while the input grows, as a zero at 1.2 is cancelled', () => {
    const file = {
      A: [
        [0.5, 0],
        [1, 0],
      ],
      B: [[1], [0]],
      C: [[1, -1.2]],
      trainingRange: { min: -1, max: 1 },
    };
    expect(stabilityOf(file, { horizon: 1 })).toEqual({
      spectralRadius: expect.closeTo(1.2, 9),
      verdict: 'unstable',
    });
  });

  it('comes for a slow mode behind a fast one', () => {
    const file = {
      A: [
        [0.2, 0],
        [0, 1.001],
      ],
      B: [[1], [0.001]],
      C: [[1, 1]],
      trainingRange: { min: -1, max: 1 },
    };
    expect(stabilityOf(file, { inputWeight: 10 }).verdict).toBe('unstable');
  });

  it('names the offset estimate when that is the cause', () => {
    const withGain = (gain) => warningsOf(CART, { horizon: 5, inputWeight: 0.1, offsetFree: { gain } });
    expect([withGain(0.9), withGain(0.001)]).toEqual([
      [expect.stringContaining('a lower offsetFree gain')],
      [],
    ]);
  });

  it('does not come for integrators that nothing weighs, in any basis or units', () => {
    const file = {
      A: [
        [1, 0.1, 0],
        [0, 1, 0.1],
        [0, 0, 0.9],
      ],
      B: [[0], [0], [1]],
      C: [[0, 0, 1]],
    };
    expect(stabilityOf(file, { inputWeight: 1 })).toMatchObject({ spectralRadius: 1, verdict: 'marginal' });
    for (let seed = 0; seed < 20; seed++) {
      const mixed = inBasis(file, randomSource(seed).matrix(3, 3));
      const scaled = inBasis(mixed, Matrix.diag([1e-4, 1, 1e4]).to2DArray());
      expect(warningsOf(scaled, { inputWeight: 1 }), `seed ${seed}`).toEqual([]);
    }
  });

  it('takes a written mode at its word, and not a fitted one that the inputs barely reach', () => {
    const file = {
      A: [
        [0.9, 0],
        [0, -1.004],
      ],
      B: [[1], [1e-5]],
      C: [[1, 1]],
    };
    expect(warningsOf(file, { inputWeight: 1 })[0]).toContain('no input reaches');
    const fitted = certify(control({ ...file, trainingRange: { min: -1, max: 1 } }, { inputWeight: 1 }));
    expect([fitted.stability.verdict, fitted.warnings]).toEqual(['unreached', []]);
  });
});
