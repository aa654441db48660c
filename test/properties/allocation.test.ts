import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { EVERY_FEATURE, withFeatures } from '../support/features.js';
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

const [RICCATI, OBSERVER] = [{ terminalWeight: 'riccati' }, { observer: true }];
const PLAIN = { terminalWeight: 1 };

it.each([
  { seed: 6, solver: { name: 'ipm', earlyStop: true }, steps: 1e6, more: { ...PLAIN, ...OBSERVER } },
  { seed: 5, solver: { name: 'fgm', earlyStop: true, warmStart: true }, steps: 1e6, more: RICCATI },
  {
    seed: 2,
    solver: { name: 'ipm', accuracy: 1e-2, earlyStop: true },
    steps: 1e5,
    more: { ...RICCATI, ...OBSERVER },
  },
  {
    seed: 4,
    solver: { name: 'admm', earlyStop: true, warmStart: true },
    steps: 1e5,
    more: { ...RICCATI, ...OBSERVER },
  },
  { seed: 7, solver: { name: 'admm', backend: 'plain', accuracy: 1e-2 }, steps: 1e5, more: RICCATI },
  { seed: 3, solver: { name: 'ipm', backend: 'plain', tolerance: 1e-2 }, steps: 1e5, more: PLAIN },
  { seed: 0, solver: { name: 'fgm', backend: 'plain' }, steps: 1e5, more: { ...PLAIN, ...OBSERVER } },
  { seed: 6, solver: { name: 'ipm', accuracy: 1e-2, earlyStop: true }, steps: 3e4, isNonlinear: true },
  { seed: 8, solver: { name: 'ipm', backend: 'plain', tolerance: 1e-2 }, steps: 3e4, isNonlinear: true },
  {
    seed: 53,
    solver: { name: 'admm', earlyStop: true },
    steps: 3e4,
    more: OBSERVER,
    features: EVERY_FEATURE,
  },
  { seed: 66, solver: { name: 'admm', earlyStop: true }, steps: 3e4, features: EVERY_FEATURE },
  {
    seed: 66,
    solver: { name: 'ipm', accuracy: 1e-2, earlyStop: true },
    steps: 1e4,
    isNonlinear: true,
    features: EVERY_FEATURE,
  },
])(
  'allocates nothing with every feature on: design $seed, $solver, $steps steps',
  ({ seed, solver, steps, more, isNonlinear, features = [] }) => {
    const plain = (isNonlinear ? randomNonlinearDesign : randomDesign)(seed);
    const nextSample = () => {
      const sample = plain.nextSample();
      return {
        ...sample,
        reference: [...sample.measurement, ...sample.measurement],
        disturbance: sample.disturbance.slice(0, 1),
      };
    };
    const design = withFeatures(
      { ...plain, nextSample, settings: { ...plain.settings, ...everything, ...more } },
      seed,
      features,
    );
    const { file, settings } = design;
    const samples = Array.from({ length: 100 }, design.nextSample);
    const input = JSON.stringify({ file, settings, solver, samples, steps });
    // Compiling on the main thread makes the warm-up complete, however busy the machine.
    const flags = ['--expose-gc', '--no-concurrent-recompilation', '--no-allocation-site-pretenuring'];
    const output = execFileSync(process.execPath, [...flags, join(root, 'test/support/allocation.mjs')], {
      input,
    });
    const { solved, bytes, collections } = JSON.parse(output);
    expect([solved, collections]).toEqual([settings.maxMissing ? steps : 0.99 * steps, 0]);
    // One boxed number a step would be 16 bytes a step. Reading the heap's size costs some too.
    expect(bytes).toBeLessThan(steps / 2);
  },
);
