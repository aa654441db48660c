// What an export in single precision says of its accuracy, against the same controller in double.
import { createAdmmSolver } from '@kmpc/admm-certified';
import { certify } from '@kmpc/certify';
import { createRandom } from '@kmpc/core';
import { createFgmSolver } from '@kmpc/fgm-certified';
import { createIpmSolver } from '@kmpc/ipm-certified';
import { createController } from '@kmpc/mpc';
import { describe, expect, it } from 'vitest';
import { shell } from '../../../test/support/c.js';
import { scratch } from '../../../test/support/files.js';
import { inTurn } from '../../../test/support/in-turn.js';
import { linearModel } from '../../../test/support/models.js';
import { installed } from '../../../test/support/programs.js';
import { exportC } from '../src/index.js';

/** Each line holds whether to reset, the previous input, the measurement and the reference. */
const MAIN = `#include <stdio.h>
#include "c.h"
static void get(c_real *out, int count) {
  double value;
  for (int i = 0; i < count; i++) out[i] = scanf("%lf", &value) == 1 ? (c_real)value : 0;
}
int main(void) {
  static c_state s;
  c_real y[C_MEASUREMENTS], r[C_REFERENCES], u[C_INPUTS];
  const c_signals signals = {r, 0, 0};
  for (int resets; scanf("%d", &resets) == 1; printf("\\n")) {
    if (resets) c_reset(&s);
    get(u, C_INPUTS), get(y, C_MEASUREMENTS), get(r, C_REFERENCES);
    c_set_previous_input(&s, u);
    const int solved = c_step(&s, y, &signals, u) == C_SOLVED;
    printf("%d %d %.9g", solved, s.unproved, solved ? s.error_bound : 0);
    for (int i = 0; i < C_INPUTS; i++) printf(" %.9g", u[i]);
  }
}`;

/** Steps the C through runs that were recorded in double. Each answer has the `errors` of its inputs. */
function replay(files, runs) {
  const lines = runs.flatMap((run) =>
    run.map(({ previousInput, measurement, reference }, k) =>
      [+(k === 0), ...previousInput, ...measurement, ...reference].join(' '),
    ),
  );
  const answers = shell(
    'gcc c.c main.c -lm && ./a.out',
    scratch({ ...files, 'main.c': MAIN }),
    lines.join('\n'),
  ).split('\n');
  return runs.map((run) =>
    run.map((step) => {
      const [solved, unproved, errorBound, ...input] = answers.shift().split(' ').map(Number);
      return {
        solved,
        unproved,
        errorBound,
        input,
        errors: input.map((u, i) => Math.abs(u - step.input[i])),
      };
    }),
  );
}

/** A closed loop in double on x⁺ = A·x + B·u, from rest at `level` in the first state, with `step` added for the reference. */
function closeLoop(controller, { A, B }, level, step, samples = 30) {
  const { measurements, model } = controller.design;
  let x = A.map((_, i) => (i === 0 ? level : 0));
  let previousInput = B[0].map(() => 0);
  const reference = model.names.outputs.map((_, i) => (i === 0 ? level + step : 0));
  controller.reset();
  return Array.from({ length: samples }, () => {
    const sample = { measurement: x.slice(0, measurements.length), reference, previousInput };
    const { input, status } = controller.step(sample.measurement, { reference });
    expect(status).toBe('solved');
    previousInput = [...input];
    x = A.map(
      (row, i) =>
        row.reduce((sum, a, j) => sum + a * x[j], 0) + B[i].reduce((sum, b, j) => sum + b * input[j], 0),
    );
    return { ...sample, input: previousInput };
  });
}

const inFloat = (controller, samples, options, exercise) =>
  exportC(
    controller,
    certify(controller),
    samples,
    { name: 'c', precision: 'float', relaxAccuracy: true, ...options },
    exercise,
  );

const ipm = (problem) => createIpmSolver(problem, { accuracy: 1e-4 });
const exact = (problem) => createIpmSolver(problem, { accuracy: 1e-7, earlyStop: true });

/** The first state is an integrator, so the plant can work at any level, and its inputs need not saturate there. */
function randomIntegrator(seed) {
  const random = createRandom(seed, 7);
  const entry = (size) => size * (2 * random() - 1);
  const [states, inputs] = [2 + Math.floor(3 * random()), 1 + Math.floor(2 * random())];
  const matrix = (rows, columns, value) =>
    Array.from({ length: rows }, (_, i) => Array.from({ length: columns }, (_, j) => value(i, j)));
  const plant = {
    A: matrix(states, states, (i, j) => (j === 0 ? +(i === 0) : i === j ? 0.8 + entry(0.3) : entry(0.2))),
    B: matrix(states, inputs, (_, j) => entry(0.5) / 100 ** j),
  };
  const { model: kind, solver } = inTurn(seed, {
    model: ['plain', 'observer', 'fourier', 'nonlinear', 'rbf'],
    solver: [createAdmmSolver, ipm, createFgmSolver],
  });
  const features = ['fourier', 'rbf'].includes(kind) ? 6 : 0;
  const lifted = states + features;
  const file = {
    ...(features > 0 && { names: { measurements: plant.A.map((_, i) => `x${i + 1}`) } }),
    A: matrix(lifted, lifted, (i, j) => plant.A[i]?.[j] ?? (i < states ? entry(0.01) : 0)),
    B: matrix(lifted, inputs, (i, j) => plant.B[i]?.[j] ?? 0),
    C: matrix(kind === 'nonlinear' ? states : 1, lifted, (i, j) => +(i === j)),
    ...(kind === 'fourier' && { lift: { name: 'fourier', count: features } }),
    ...(kind === 'rbf' && {
      lift: { name: 'rbf', kernel: 'gaussian', centres: matrix(features, states, () => entry(1)) },
    }),
    ...(kind === 'nonlinear' && {
      nonlinear: {
        lift: { name: 'identity' },
        range: { min: -2, max: 2 },
        weights: plant.A.map((row, i) => [...row, ...plant.B[i]]),
      },
    }),
  };
  const maybe = (value) => (random() < 0.4 ? value : undefined);
  const ranges = plant.B[0].map((_, j) => 100 ** j);
  const level = 10 ** (2 + 3 * random());
  const settings = {
    horizon: 3 + Math.floor(10 * random()),
    inputBounds: { min: ranges.map((range) => -range), max: ranges },
    inputWeight: ranges.map((range) => 10 ** (-2 * random()) / range ** 2),
    moveWeight: maybe(ranges.map((range) => 0.1 / range ** 2)),
    rateLimit: maybe(ranges.map((range) => 0.3 * range)),
    offsetFree: maybe({ gain: 0.02 + 0.3 * random() }),
    softLimits: maybe([{ output: 'y1', max: level + 0.2, weight: 10 ** (3 * random()) }]),
    observer: kind === 'observer' && { processNoise: 10 ** (-3 * random()) },
  };
  return {
    plant,
    model: linearModel(file),
    settings,
    level,
    solver: kind === 'nonlinear' ? ipm : solver,
  };
}

describe.runIf(installed('the tests that compile C', 'gcc'))('an export in float', () => {
  const designs = Number(process.env.KMPC_DIFFERENTIAL_DESIGNS ?? 10);

  it.each(Array.from({ length: designs }, (_, seed) => seed))(
    'keeps its accuracy where it was checked, and its error_bound far from there: design %i',
    (seed) => {
      const { plant, model, settings, level, solver } = randomIntegrator(seed);
      const inDouble = createController(model, settings, exact);
      const levels = [1, 10, level / 30, level, -level];
      const runs = levels.flatMap((each) =>
        [0.3, 3].map((step) => closeLoop(inDouble, plant, each * Math.E, step)),
      );
      runs.push(closeLoop(inDouble, plant, level - 0.1, 0.5));
      const { files, certificate } = inFloat(createController(model, settings, solver), runs[1]);
      const answers = replay(files, runs);
      const errorOf = ({ errors }) => Math.max(...errors);
      expect(answers[2].some(({ solved }) => solved)).toBe(true);
      expect(answers[1].every(({ solved }) => solved)).toBe(true);
      expect(Math.max(...answers[1].map(errorOf))).toBeLessThanOrEqual(certificate.accuracy);
      for (const [run, steps] of answers.entries()) {
        for (const [k, step] of steps.entries()) {
          if (!step.solved) continue;
          expect(errorOf(step), `run ${run}, step ${k}`).toBeLessThanOrEqual(step.errorBound);
          for (const [i, error] of step.errors.entries())
            expect(error).toBeLessThanOrEqual(certificate.faultThresholds[i]);
        }
      }
    },
  );

  const cart = {
    A: [
      [1, 0.1],
      [0, 1],
    ],
    B: [[0.0025], [0.05]],
  };
  const cartController = (more) =>
    createController(
      linearModel({ ...cart, C: [[1, 0]] }),
      { horizon: 10, inputWeight: 0.01, inputBounds: { min: -10, max: 10 }, ...more },
      createAdmmSolver,
    );

  it.each([
    [{}, 1],
    [{ safeInput: 0 }, 0],
  ])('bounds the error of a cart at 1,000, and has a fault at a million, with %o', (more, unproved) => {
    const controller = cartController(more);
    const [near, ...runs] = [1, 1000.1, 1e6].map((level) => closeLoop(controller, cart, level, 1));
    const [far, tooFar] = replay(inFloat(controller, near).files, runs);
    expect(far.filter(({ solved, errors, errorBound }) => solved && errors[0] <= errorBound)).toHaveLength(
      far.length,
    );
    expect(Math.max(...far.map(({ errors }) => errors[0]))).toBeGreaterThan(2e-4);
    expect(Math.max(...far.map(({ errorBound }) => errorBound))).toBeLessThan(0.05);
    expect(tooFar[0]).toMatchObject({ solved: 0, unproved });
    expect(tooFar[0].input[0] > 1).toBe(unproved === 1);
  });

  it('is checked on further runs, and refused if it misses there the accuracy that was asked for', () => {
    const controller = cartController();
    const near = closeLoop(controller, cart, 1, 1);
    const later = (watched) => closeLoop(watched, cart, 5000, 1);
    expect(inFloat(controller, near, { relaxAccuracy: false }).certificate.accuracy).toBeLessThan(2e-4);
    expect(() => inFloat(controller, near, { relaxAccuracy: false }, later)).toThrow(
      'rounding would move "u1"',
    );
    const { files, certificate } = inFloat(controller, near, {}, later);
    expect(certificate.signalRanges).toContainEqual({ signal: 'reference', name: 'y1', min: 2, max: 5010 });
    const [steps] = replay(files, [closeLoop(controller, cart, 4999.9, 0.7)]);
    expect(steps.filter(({ solved, errors }) => solved && errors[0] <= certificate.accuracy)).toHaveLength(
      steps.length,
    );
  });

  it('states its accuracy for the whole training range', () => {
    const [narrow, wide] = [2, 3000].map((max) => {
      const model = linearModel({
        ...cart,
        C: [
          [1, 0],
          [0, 1],
        ],
        trainingRange: { min: [0, -1], max: [max, 1] },
      });
      const controller = createController(
        model,
        { horizon: 10, inputWeight: 0.01, inputBounds: { min: -10, max: 10 } },
        createAdmmSolver,
      );
      const { files, certificate } = inFloat(controller, closeLoop(controller, cart, 0, 1), {
        relaxAccuracy: false,
      });
      const [steps] = replay(files, [closeLoop(controller, cart, 2998.1, 1)]);
      return Math.max(...steps.map(({ errors }) => errors[0])) / certificate.accuracy;
    });
    expect(narrow).toBeGreaterThan(1);
    expect(wide).toBeLessThan(1);
  });

  it('gives one accuracy in the header and the JSON, a threshold for each input, and a hash of its own', () => {
    const model = linearModel({
      A: [
        [0.9, 0],
        [0.05, 0.9],
      ],
      B: [
        [0.0001, 0.02],
        [0, 0.1],
      ],
      C: [
        [1, 0],
        [0, 1],
      ],
    });
    const settings = { horizon: 8, inputWeight: [1e-8, 0.01], inputBounds: { min: 0, max: [3000, 1] } };
    const controller = createController(model, settings, createAdmmSolver);
    const samples = [0, 0.5, 1, 1.4].map((y) => ({ measurement: [y, y], reference: [1.5, 1.2] }));
    const { files, certificate } = inFloat(controller, samples);
    const header = files['c.h'].replace(/\s+\* +/g, ' ');
    expect(
      [...header.matchAll(/within ([\d.e-]+) of the optimal/g)].map(([, figure]) => Number(figure)),
    ).toEqual([certificate.accuracy]);
    expect(JSON.parse(files['c_certificate.json']).accuracy).toBe(certificate.accuracy);
    expect(header).toContain('reference y1 at 1.5, y2 at 1.2');
    expect(certificate.faultThresholds).toEqual([30, 0.01]);
    const inDouble = exportC(controller, certify(controller), samples).certificate;
    expect(inDouble.hash).toBe(certify(controller).hash);
    expect(certificate.hash).not.toBe(inDouble.hash);
    expect(header).toContain(certificate.hash);
  });
});
