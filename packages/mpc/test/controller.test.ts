import { createRandom } from '@kmpc/core';
import { createFgmSolver } from '@kmpc/fgm-certified';
import { createIpmSolver } from '@kmpc/ipm-certified';
import { describe, expect, it } from 'vitest';
import { linearModel } from '../../../test/support/models.js';
import { createController } from '../src/index.js';

const lag = linearModel({ A: [[0.9]], B: [[0.5]], C: [[1]], trainingRange: { min: -5, max: 5 } });
const unit = { horizon: 8, inputBounds: { min: -1, max: 1 }, inputWeight: 0.5 };

// y⁺ = 1.2y − 0.35y[−1] + 0.02u + 0.04u[−1], which rests at y = 20 under u = 50.
const heater = linearModel({
  delays: 1,
  A: [
    [1.2, -0.35, 0.04],
    [1, 0, 0],
    [0, 0, 0],
  ],
  B: [[0.02], [0], [1]],
  C: [[1, 0, 0]],
});
const percent = {
  horizon: 10,
  inputBounds: { min: 0, max: 100 },
  inputWeight: 0.01,
  moveWeight: 0.01,
  offsetFree: true,
};
function heaterPlant(gain = 1) {
  let [y, y1, u1] = [20 * gain, 20 * gain, 50];
  return {
    read: () => y,
    apply(u) {
      [y, y1, u1] = [1.2 * y - 0.35 * y1 + gain * (0.02 * u + 0.04 * u1), y, u];
    },
  };
}

describe.each([createIpmSolver, createFgmSolver].map((solver) => ({ solver })))(
  'with $solver.name',
  ({ solver }) => {
    const create = (model, settings) => createController(model, settings, solver);

    function settle(settings, references) {
      const controller = create(lag, settings);
      let y = 0;
      return references.map((reference) => {
        y = 0.9 * y + 0.5 * (1.2 * controller.step(y, { reference }).input[0] + 0.3);
        return y;
      });
    }

    it('settles on its reference under 20 % gain error and an input disturbance, whatever the input weight', () => {
      const references = new Array(1500).fill(2);
      expect(Math.abs(settle(unit, references).at(-1) - 2)).toBeGreaterThan(0.1);
      for (const inputWeight of [0.01, 0.5, 20]) {
        expect(
          Math.abs(settle({ ...unit, inputWeight, offsetFree: true }, references).at(-1) - 2),
        ).toBeLessThan(1e-4);
      }
    });

    it('does not wind up: recovery is the same after a short saturation and a long one', () => {
      const [short, long] = [300, 5000].map((length) =>
        settle({ ...unit, offsetFree: true }, [
          ...new Array(length).fill(100),
          ...new Array(60).fill(2),
        ]).slice(-60),
      );
      expect(long).toEqual(short.map((y) => expect.closeTo(y, 6)));
      expect(long.at(-1)).toBeCloseTo(2, 1);
    });

    it('first moves to the previous input under a very large move penalty', () => {
      const controller = create(lag, { ...unit, moveWeight: 1e9 });
      controller.setPreviousInput(0.7);
      expect(controller.step(3, { reference: -2 }).input[0]).toBeCloseTo(0.7, 4);
    });

    it.each([percent, { ...percent, offsetFree: false, inputWeight: 0 }])(
      'leaves a plant at rest at u = 50, y = 20',
      (settings) => {
        const [controller, plant] = [create(heater, settings), heaterPlant()];
        controller.setPreviousInput(50);
        for (let k = 0; k < 200; k++) {
          const [u] = controller.step(plant.read(), { reference: 20 }).input;
          expect([u, plant.read()]).toEqual([expect.closeTo(50, 3), expect.closeTo(20, 3)]);
          plant.apply(u);
        }
      },
    );

    it('takes over from manual control without a bump, though the model is wrong', () => {
      const controller = create(heater, percent);
      for (let k = 0; k < 200; k++) expect(controller.track(26, 50)).toBe(true);
      expect(controller.step(26, { reference: 26 }).input[0]).toBeCloseTo(50, 3);
      controller.reset();
      controller.setPreviousInput(50);
      expect(Math.abs(controller.step(26, { reference: 26 }).input[0] - 50)).toBeGreaterThan(1);
    });

    it('keeps rate limits exactly, through faults too, and bounds before them', () => {
      const controller = create(heater, { ...percent, rateLimit: 0.7, safeInput: 0 });
      const random = createRandom(1);
      let previous = 33.3;
      let largest = 0;
      controller.setPreviousInput(previous);
      for (let k = 0; k < 1000; k++) {
        const [u] = controller.step(k % 9 ? 20 : Number.NaN, { reference: 400 * (random() - 0.4) }).input;
        largest = Math.max(largest, Math.abs(u - previous));
        previous = u;
      }
      expect(largest).toBeLessThanOrEqual(0.7);
      expect(largest).toBeGreaterThan(0.6999);
      controller.setPreviousInput(150);
      expect(controller.step(20).input[0]).toBe(100);
    });

    it.each([Number.NaN, Infinity, -3.4e38, [1, 2], undefined, '20'].map((bad) => ({ bad })))(
      'holds its input on the measurement $bad, and is not poisoned',
      ({ bad }) => {
        const [controller, plant] = [create(heater, percent), heaterPlant(1.3)];
        expect(controller.step(bad).status).not.toBe('solved');
        let held = 0;
        for (let k = 0; k < 400; k++) {
          [held] = controller.step(plant.read(), { reference: 30 }).input;
          plant.apply(held);
        }
        const fault = controller.step(bad);
        expect(fault.status).not.toBe('solved');
        expect([fault.input[0], controller.plan()]).toEqual([held, undefined]);
        for (let k = 0; k < 4; k++) {
          const { status, input } = controller.step(plant.read());
          expect([status, input[0]]).toEqual(['solved', expect.closeTo(held, 3)]);
        }
      },
    );

    it('gives the configured safe input, and keeps its last good reference', () => {
      const controller = create(lag, { ...unit, safeInput: -0.25 });
      const [first] = controller.step(0, { reference: 1 }).input;
      expect(controller.step(0, { reference: Number.NaN })).toMatchObject({
        status: 'invalid-input',
        input: Float64Array.of(-0.25),
      });
      expect([controller.setPreviousInput(Number.NaN), controller.track(0, Number.NaN)]).toEqual([
        false,
        false,
      ]);
      expect(controller.step(0).input[0]).toBe(first);
    });

    it('flags a measurement far outside the training data', () => {
      const controller = create(lag, unit);
      expect([9, 11, -11, 0].map((y) => controller.step(y).outsideTrainingData)).toEqual([
        false,
        true,
        true,
        false,
      ]);
    });

    it('cancels a measured disturbance before it shows, and needs to be given one', () => {
      const model = linearModel({
        names: { disturbances: ['wind'] },
        A: [[0.9]],
        B: [[0.5, 0.25]],
        C: [[1]],
      });
      const controller = create(model, { ...unit, inputWeight: 0 });
      expect(controller.step(0).status).toBe('invalid-input');
      expect(controller.step(0, { disturbance: 1 }).input[0]).toBeCloseTo(-0.5, 3);
    });

    it('moves ahead of a previewed step, and holds a single reference over the horizon', () => {
      const controller = create(lag, { ...unit, preview: true });
      expect(controller.step(0, { reference: [0, 0, 3, 3, 3, 3, 3, 3] }).input[0]).toBeGreaterThan(0.05);
      expect(controller.step(0, { reference: [1] }).input[0]).toBeCloseTo(
        create(lag, unit).step(0, { reference: 1 }).input[0],
        10,
      );
    });
  },
);

it('takes back a sample on which the solver fails, as if the measurement were missing', () => {
  const [failing, missing] = [19, Number.NaN].map((odd) => {
    let fail = false;
    const controller = createController(heater, percent, (problem) => {
      const solver = createIpmSolver(problem);
      return { ...solver, solve: (gradient, box) => solver.solve(fail ? [] : gradient, box) };
    });
    return [20, 21, 22, 23, odd, 24, 25, 26, 27].map((y, k) => {
      fail = k === 4;
      return controller.step(y, { reference: 24 }).input[0];
    });
  });
  expect(failing).toEqual(missing);
});

it('pays nothing for features that are not used', () => {
  const { flops } = createController(lag, unit, createIpmSolver).design;
  expect(flops).toMatchObject({ lift: 0, estimate: 0, limits: 0, gradient: 2 * 8 * 3 });
});
