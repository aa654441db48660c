import { certify } from '@kmpc/certify';
import { createRegistry } from '@kmpc/core';
import { parseModel } from '@kmpc/edmd';
import { createIpmSolver } from '@kmpc/ipm-certified';
import lifts from '@kmpc/lifts';
import { createController } from '@kmpc/mpc';
import { describe, expect, it } from 'vitest';
import { shell, strict } from '../../../test/support/c.js';
import { scratch } from '../../../test/support/files.js';
import { linearModel } from '../../../test/support/models.js';
import { installed } from '../../../test/support/programs.js';
import { exportC } from '../src/index.js';

const bilinear = () => ({
  liftedDim: 3,
  flops: 1,
  apply(x, out) {
    out[0] = x[0];
    out[1] = x[1];
    out[2] = x[0] * x[1];
  },
});

const OWN_LIFT = `#include "c.h"
void c_lift(const c_real *x, c_real *out) { out[0] = x[0], out[1] = x[1], out[2] = x[0] * x[1]; }
`;

it.runIf(installed('the tests that compile C', 'gcc')).each(['double', 'float'])(
  "takes differences of a plugin's lift that has no Jacobian and no C, in %s",
  (precision) => {
    const nonlinear = { lift: { name: 'bilinear' }, range: { min: -2, max: 2 }, weights: [[0.9, 0.3, 0.2]] };
    const model = parseModel(
      JSON.stringify({ sampleTime: 0.1, A: [[0.9]], B: [[0.3]], C: [[1]], nonlinear }),
      createRegistry([lifts, { name: 'own', lifts: { bilinear } }]),
    );
    const settings = { horizon: 5, inputBounds: { min: -1, max: 1 }, inputWeight: 0.1, offsetFree: true };
    const controller = createController(model, settings, (problem) =>
      createIpmSolver(problem, { accuracy: 1e-4 }),
    );
    const samples = [0, 0.2, 0.4, 0.5, 0.55, 0.5].map((measurement) => ({ measurement, reference: 0.5 }));
    const { files, certificate } = exportC(controller, certify(controller), samples, {
      name: 'c',
      precision,
    });
    expect(certificate.notCovered.join()).toContain('central differences');
    expect(files['c.h'].replace(/\s+\* /g, ' ')).toMatch(/lift "bilinear": from 2 values .* write 3 values/);
    shell(
      `gcc ${strict(precision)} -O1 c.c c_selftest.c lift.c -lm && ./a.out`,
      scratch({ ...files, 'lift.c': OWN_LIFT }),
    );
  },
);

describe.runIf(installed('the tests that compile C', 'gcc'))('the exported SQP', () => {
  const settings = {
    horizon: 6,
    inputBounds: { min: -1, max: 1 },
    inputWeight: 0.05,
    softLimits: [{ max: 1, weight: 10 }],
  };
  /** y⁺ = a·y + b·u + c·y² + d·y·u + e·u². */
  const quadratic = (weights) =>
    linearModel({
      A: [[0]],
      B: [[0]],
      C: [[1]],
      nonlinear: { lift: { name: 'polynomial', degree: 2 }, range: { min: -2, max: 2 }, weights: [weights] },
    });

  /** Steps C and TypeScript alike, expects the same of both, and returns the results. */
  function compare(model, more, accuracy, samples) {
    const controller = createController(model, { ...settings, ...more }, (problem) =>
      createIpmSolver(problem, { accuracy }),
    );
    const { files } = exportC(controller, certify(controller), samples, { name: 'c' });
    const main = `#include <stdio.h>
      #include "c.h"
      int main(void) {
        static c_state s;
        double y, r, u;
        const c_signals signals = {&r, 0, 0};
        c_reset(&s);
        while (scanf("%lf %lf", &y, &r) == 2) {
          const int solved = c_step(&s, &y, &signals, &u) == C_SOLVED;
          printf("%d %d %d %.17g\\n", solved, s.regularised, s.unproved, u);
        }
      }`;
    const lines = shell(
      `gcc ${strict('double')} c.c c_selftest.c -lm && ./a.out && gcc c.c main.c -lm && ./a.out`,
      scratch({ ...files, 'main.c': main }),
      samples.map(({ measurement, reference }) => `${measurement} ${reference}`).join('\n'),
    ).split('\n');
    return samples.map(({ measurement, reference }, k) => {
      const { status, regularised, unproved, input } = controller.step(measurement, { reference });
      const expected = [+(status === 'solved'), +regularised, +unproved, expect.closeTo(input[0], 6)];
      expect(lines[k].split(' ').map(Number), `sample ${k}`).toEqual(expected);
      return { regularised, unproved, input: input[0] };
    });
  }

  const unstable = quadratic([0, 1, 30, 0, 0]);
  const samples = [0, 0.01, 0.17, 0.16, 0.005, 0.4, -0.3, 0].map((measurement) => ({
    measurement,
    reference: 0.01,
  }));

  it('regularises as TypeScript does', () => {
    const results = compare(unstable, { sqpIterations: 2 }, 1e-4, samples);
    expect(new Set(results.map(({ regularised }) => regularised)).size).toBe(2);
  });

  it('damps as TypeScript does', () => {
    const unreachable = Array.from({ length: 12 }, () => ({ measurement: 0, reference: -1 }));
    const results = compare(
      quadratic([0, 0.1, 0, 0, 1]),
      { sqpIterations: 2, inputWeight: 0.5 },
      1e-4,
      unreachable,
    );
    // The stationary point of (0.1·u + u² + 1)² + 0.5·u².
    expect(results.at(-1).input).toBeCloseTo(-0.04, 1);
  });

  it('applies an unproved plan as TypeScript does, unless there is a safe input', () => {
    const [applied, safe] = [{}, { safeInput: 0.25 }].map((more) => compare(unstable, more, 1e-11, samples));
    const first = applied.findIndex(({ unproved }) => unproved);
    expect(first).toBeGreaterThan(0);
    expect(applied[first].input).not.toBe(applied[first - 1].input);
    expect(safe[first]).toMatchObject({ unproved: false, input: 0.25 });
  });
});
