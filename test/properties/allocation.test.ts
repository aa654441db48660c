import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { root } from '../support/files.js';
import { randomDesign } from '../support/models.js';
import { randomNonlinearDesign } from '../support/nonlinear-models.js';

const everything = {
  horizon: 2,
  moveBlocks: [2],
  preview: true,
  moveWeight: 1,
  rateLimit: 0.3,
  offsetFree: true,
  softLimits: [{ output: 'y1', max: 0.2, weight: 1 }],
};

it.each([
  [6, { name: 'ipm', earlyStop: true }, 1e6],
  [5, { name: 'fgm', earlyStop: true, warmStart: true }, 1e6],
  [2, { name: 'ipm', accuracy: 1e-2, earlyStop: true }, 1e5],
  [4, { name: 'admm', earlyStop: true, warmStart: true }, 1e5],
  [7, { name: 'admm', backend: 'plain', accuracy: 1e-2 }, 1e5],
  [3, { name: 'ipm', backend: 'plain', tolerance: 1e-2 }, 1e5],
  [0, { name: 'fgm', backend: 'plain' }, 1e5],
  [6, { name: 'ipm', accuracy: 1e-2, earlyStop: true }, 3e4, 'nonlinear'],
  [8, { name: 'ipm', backend: 'plain', tolerance: 1e-2 }, 3e4, 'nonlinear'],
])('allocates nothing with every feature on: design %i, %o, %i steps', (seed, solver, steps, nonlinear) => {
  const { file, settings, nextSample } = (nonlinear ? randomNonlinearDesign : randomDesign)(seed);
  const samples = Array.from({ length: 100 }, nextSample).map((sample) => ({
    ...sample,
    reference: [...sample.measurement, ...sample.measurement],
    disturbance: sample.disturbance.slice(0, 1),
  }));
  const more = !nonlinear && { observer: seed % 2 === 0, terminalWeight: seed % 3 ? 'riccati' : 1 };
  const input = JSON.stringify({
    file,
    settings: { ...settings, ...everything, ...more },
    solver,
    samples,
    steps,
  });
  // Compiling on the main thread makes the warm-up complete, however busy the machine.
  const flags = ['--expose-gc', '--no-concurrent-recompilation', '--no-allocation-site-pretenuring'];
  const output = execFileSync(process.execPath, [...flags, join(root, 'test/support/allocation.mjs')], {
    input,
  });
  const { solved, bytes, collections } = JSON.parse(output);
  expect([solved, collections]).toEqual([0.99 * steps, 0]);
  // One boxed number a step would be 16 bytes a step. Reading the heap's size costs some too.
  expect(bytes).toBeLessThan(steps / 2);
});
