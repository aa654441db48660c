// Studies whose inputs under exact MPC are known, with the default settings.
import { builtInPlugins, designController, exportStudy } from '@kmpc/closed-loop';
import { createRegistry } from '@kmpc/core';
import { parseModel } from '@kmpc/edmd';
import { toRows } from '@kmpc/linalg';
import { describe, expect, it } from 'vitest';
import { createScenario } from '../../apps/closed-loop/src/simulation/scenario.js';
import { simulate } from '../../apps/closed-loop/src/simulation/simulate.js';
import { REPLAY, REPLAY_AFTER_SELFTEST, replay, shell, strict } from '../support/c.js';
import { fixture, scratch } from '../support/files.js';
import { installed } from '../support/programs.js';

const registry = createRegistry(builtInPlugins);
const hasCompiler = installed('the tests that compile C', 'gcc');
const file = fixture('controller-cases.json');

const run = async (design) =>
  simulate(design, await createScenario(design, design.controller.design.problem, { registry }));

const worstMiss = (applied, exact) =>
  Math.max(...exact.flatMap((row, k) => row.map((u, i) => Math.abs(u - applied[k][i]))));

describe.each(file.cases ?? file)('$name', ({ model: given, mpc, simulation, inputs, tolerance }) => {
  const model = parseModel(JSON.stringify(given), registry);
  const design = (solver) =>
    designController({ model: 'model.json', mpc, solver, simulation }, { model }, registry);

  it.each([undefined, { name: 'ipm', accuracy: 1e-4 }])(
    'applies the right inputs with solver %o, in C too',
    async (solver) => {
      const made = design(solver);
      const trajectory = await run(made);
      const { accuracy, warnings, stability, seconds } = made.certificate;
      // The longest horizon takes more time at the default rate than its loop can bear.
      const expected = stability?.delayMargin < seconds ? [expect.stringContaining('delay margin')] : [];
      expect([trajectory.faults, accuracy, warnings]).toEqual([0, 1e-4, expected]);
      expect(worstMiss(toRows(trajectory.inputs), inputs)).toBeLessThanOrEqual(tolerance);
      if (!hasCompiler) return;

      const { files } = await exportStudy(made, { registry }, { name: 'c' });
      const folder = scratch({ ...files, 'replay.c': REPLAY });
      // Optimising takes longer than a short run.
      const level = made.certificate.flops * inputs.length > 1e8 ? '-O2' : '-O0';
      shell(`gcc ${strict('double')} ${level} -c c.c && gcc c.o ${REPLAY_AFTER_SELFTEST}`, folder);
      const zero = inputs[0].map(() => 0);
      const samples = toRows(trajectory.measurements).map((measurement, k) => ({
        measurement,
        reference: toRows(trajectory.references)[k],
        inputReference: zero,
        disturbance: [],
        input: zero,
      }));
      const answers = replay(folder, samples);
      expect(answers.every(({ good }) => good)).toBe(true);
      expect(
        worstMiss(
          answers.map(({ input }) => input),
          inputs,
        ),
      ).toBeLessThanOrEqual(tolerance);
    },
  );

  it("bounds its error in the paper's mode, and warns when that can be large", async () => {
    const made = design('ipm');
    const trajectory = await run(made);
    const firstMiss = worstMiss(toRows(trajectory.inputs), inputs.slice(0, 1));
    expect(trajectory.faults).toBe(0);
    // The reference is printed to nine digits.
    expect(firstMiss).toBeLessThanOrEqual(trajectory.errorBound + 1e-6);
    if (firstMiss > tolerance)
      expect(made.certificate.warnings).toEqual([expect.stringContaining('applied input')]);
  });
});
