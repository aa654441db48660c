import { createAdmmSolver } from '@kmpc/admm-certified';
import { certify, chooseSolver } from '@kmpc/certify';
import { createRandom, createRegistry } from '@kmpc/core';
import fgm, { createFgmSolver } from '@kmpc/fgm-certified';
import ipm, { createIpmSolver } from '@kmpc/ipm-certified';
import { describe, expect, it } from 'vitest';
import { linearModel } from '../../../test/support/models.js';
import { randomNonlinearDesign } from '../../../test/support/nonlinear-models.js';
import { createController } from '../src/index.js';

const ACCURACY = 1e-6;
const exact = (problem) => createIpmSolver(problem, { accuracy: ACCURACY, earlyStop: true });

it('gives the inputs of the linear predictor on a linear plant, with any features, faults and manual control', () => {
  for (let seed = 0; seed < Number(process.env.KMPC_PROPERTY_CASES ?? 60); seed++) {
    const { file, model, settings, nextSample, vector } = randomNonlinearDesign(seed, { name: 'identity' });
    const inputs = model.names.inputs.length;
    const { inputBounds } = settings;
    if (seed % 5 === 0 && inputs > 1) inputBounds.max[1] = inputBounds.min[1] = 0.1;
    const backend = seed % 3 ? 'simd' : 'plain';
    const [nonlinear, linear] = [model, linearModel({ ...file, nonlinear: undefined })].map((each) =>
      createController(each, settings, (problem) =>
        createIpmSolver(problem, { accuracy: ACCURACY, earlyStop: true, backend }),
      ),
    );
    for (let k = 0; k < 16; k++) {
      const { measurement, ...signals } = nextSample();
      if (k === 5) measurement[0] = Number.NaN;
      if (k === 7) measurement[0] *= 30;
      if (k === 13) signals.inputBounds = { min: -0.3, max: 0.2 };
      if (k === 10) {
        const manual = vector(inputs, 2);
        for (const each of [nonlinear, linear]) expect(each.track(measurement, manual, signals)).toBe(true);
        continue;
      }
      const [ours, theirs] = [nonlinear, linear].map((each) => each.step(measurement, signals));
      const place = `seed ${seed}, sample ${k}`;
      expect([ours.status, theirs.status], place).toEqual(
        Array(2).fill(k === 5 ? 'invalid-input' : 'solved'),
      );
      for (const [i, u] of ours.input.entries())
        expect(Math.abs(u - theirs.input[i]), place).toBeLessThanOrEqual(2 * ACCURACY);
      expect(ours.plannedViolation, place).toBeCloseTo(theirs.plannedViolation, 3);
      nonlinear.setPreviousInput(theirs.input);
    }
  }
});

/** y⁺ = a·y + b·u + c·y² + d·y·u + e·u². */
function quadratic(weights, range = 2) {
  return linearModel({
    A: [[0]],
    B: [[0]],
    C: [[1]],
    nonlinear: {
      lift: { name: 'polynomial', degree: 2 },
      range: { min: -range, max: range },
      weights: [weights],
    },
  });
}

describe('a scalar plant', () => {
  const [a, b, c, d, e] = [1.1, 0.5, -0.2, 0.3, 0.1];
  const model = quadratic([a, b, c, d, e]);
  const step = (y, u) => a * y + b * u + c * y * y + d * y * u + e * u * u;
  const settings = { horizon: 6, inputBounds: { min: -1, max: 1 }, inputWeight: 0.05 };

  /** The outputs under the linearisation at `about`, whose states are kept within the range. */
  const predict = (start, inputs, about) => {
    let y = start;
    return inputs.map((u, k) => {
      const [x, v] = [Math.min(Math.max(about.states[k], -2), 2), about.inputs[k]];
      y = step(x, v) + (a + 2 * c * x + d * v) * (y - x) + (b + d * x + 2 * e * v) * (u - v);
      return y;
    });
  };

  it('is solved along the last plan, which a missed sample shifts and manual control ends', () => {
    const controller = createController(model, settings, (problem) =>
      createIpmSolver(problem, { accuracy: 1e-9 }),
    );
    const random = createRandom(1);
    let [plan, age, previous] = [undefined, 1, 0];
    for (let k = 0; k < 30; k++) {
      const [y, reference] = [5 * random() - 2.5, 6 * random() - 3];
      if (k % 7 === 3) {
        controller.step(Number.NaN);
        age++;
      }
      if (k % 9 === 8) {
        [plan, previous] = [undefined, 0.3];
        controller.track(y, previous);
      }
      const shifted = (rows, held) =>
        Array.from({ length: 6 }, (_, j) => rows?.[Math.min(j + age, 5)][0] ?? held);
      const about = { states: [y, ...shifted(plan?.outputs, y)], inputs: shifted(plan?.inputs, previous) };
      expect(controller.step(y, { reference }).status).toBe('solved');
      [plan, age] = [controller.plan(), 1];
      const inputs = plan.inputs.flat();
      expect(plan.outputs.flat()).toEqual(predict(y, inputs, about).map((each) => expect.closeTo(each, 9)));
      const cost = (us) =>
        predict(y, us, about).reduce((sum, out, j) => sum + (out - reference) ** 2 + 0.05 * us[j] ** 2, 0);
      for (const [j, u] of inputs.entries()) {
        const slope = (cost(inputs.with(j, u + 1)) - cost(inputs.with(j, u - 1))) / 2;
        expect(Math.min(Math.max(u - slope, -1), 1), `sample ${k}`).toBeCloseTo(u, 5);
      }
    }
  });

  it('ends on the reference of a plant that differs from the model, when offset-free', () => {
    const errors = [false, true].map((offsetFree) => {
      const controller = createController(model, { ...settings, offsetFree }, exact);
      let y = 0;
      for (let k = 0; k < 300; k++) y = step(y, 0.8 * controller.step(y, { reference: 0.7 }).input[0]) + 0.1;
      return Math.abs(y - 0.7);
    });
    expect(errors[0]).toBeGreaterThan(0.05);
    expect(errors[1]).toBeLessThan(1e-5);
  });

  it('has a count that the model does not change, and a hash that it does', () => {
    const [one, ...others] = [model, quadratic([0.5, 100, c, d, e]), quadratic([a, b, c, d, e], 3)].map(
      (each) => certify(createController(each, settings, exact)),
    );
    for (const other of others) {
      expect(other.flops).toBe(one.flops);
      expect(other.hash).not.toBe(one.hash);
    }
    expect(one.proved.join()).toContain('optimal one for the problem linearised along the last plan');
  });

  it('faults where rounding hides the weights, and solves again afterwards', () => {
    const controller = createController(quadratic([0, 1, 30, 0, 0]), settings, exact);
    expect(controller.step(2)).toMatchObject({ status: 'numerical-failure', errorBound: Infinity });
    expect(controller.step(0, { reference: 0.01 }).status).toBe('solved');
  });

  it.each([
    [{ observer: true }, ['observer'], /takes no observer/],
    [{ terminalWeight: 'riccati' }, ['terminalWeight'], /riccati needs a linear model/],
    [{ inputBounds: { min: 0, max: Infinity } }, ['inputBounds'], /finite bounds on "u1"/],
    [{ inputWeight: 0 }, ['inputWeight'], /positive inputWeight or moveWeight on "u1"/],
    [{ inputWeight: 1e-20 }, [], /raise inputWeight or moveWeight/],
  ])('is refused with %o', (change, path, message) => {
    expect(() => createController(model, { ...settings, ...change }, exact)).toThrow(
      expect.objectContaining({ path, message: expect.stringMatching(message) }),
    );
  });

  it('refuses every solver that would use the floor for the Hessian, so auto picks ipm', () => {
    const boxesOnly = ({ hessian, lower, upper }) => createIpmSolver({ hessian, lower, upper });
    const fixedStructure = (problem) => {
      const solver = createIpmSolver(problem);
      return Object.assign(solver, { structured: { ...solver.structured, varying: undefined } });
    };
    for (const create of [createFgmSolver, createAdmmSolver, boxesOnly, fixedStructure])
      expect(() => createController(model, settings, create)).toThrow(/needs a fixed Hessian/);
    const registry = createRegistry([
      fgm,
      { name: 'own', solvers: { own: (_, qp) => createFgmSolver({ ...qp }) } },
      ipm,
    ]);
    const auto = (problem) => chooseSolver({ name: 'auto' }, problem, registry).solver;
    expect(createController(model, settings, auto).design.solver.name).toBe('ipm');
  });
});
