// The programs in c/ are written against the released headers, and are never edited to suit a change.
import { join } from 'node:path';
import { createAdmmSolver } from '@kmpc/admm-certified';
import { certify } from '@kmpc/certify';
import { exportC } from '@kmpc/codegen';
import { parseModel } from '@kmpc/edmd';
import { createFgmSolver } from '@kmpc/fgm-certified';
import { createIpmSolver } from '@kmpc/ipm-certified';
import { createController } from '@kmpc/mpc';
import { describe, expect, it } from 'vitest';
import { shell, strict } from '../support/c.js';
import { root, scratch } from '../support/files.js';
import { installed } from '../support/programs.js';
import { LAG, registry } from './programs/support.js';

const sources = join(root, 'test/released/c');
const names = { inputs: ['pump'], disturbances: ['drain'], outputs: ['level'] };
const model = {
  ...parseModel(JSON.stringify({ ...LAG, B: [[0.5, 1]], names }), registry),
  trainingRange: { min: Float64Array.of(0), max: Float64Array.of(3) },
};
const settings = {
  horizon: 4,
  moveBlocks: [1, 1, 2],
  inputBounds: { min: -1, max: 1 },
  inputWeight: 0.1,
  rateLimit: 0.5,
  softLimits: [{ max: 3, weight: 2 }],
  preview: true,
  safeInput: 0,
};

function exported(controller, precision) {
  const samples = [0, 0.3, 1].map((y) => ({ measurement: [y], reference: 2, disturbance: 0.1 }));
  return scratch(exportC(controller, certify(controller), samples, { name: 'tank', precision }).files);
}

function expectToServe(firmware, controller, precision) {
  const out = exported(controller, precision);
  shell(`gcc ${strict(precision)} -c tank.c`, out);
  for (const compiler of ['gcc -std=c99', 'g++ -std=c++11 -x c++']) {
    const flags = `-Wall -Wextra -Wpedantic -Werror -I. -DREAL=${precision}`;
    const build = `${compiler} ${flags} ${sources}/${firmware} -x none tank.o -lm`;
    expect(shell(`${build} && ./a.out && echo passed`, out)).toBe('passed\n');
  }
}

describe.runIf(installed("the released header's tests", 'gcc', 'g++'))('the exported header', () => {
  it.each([
    ['ipm', 'double', createIpmSolver],
    ['fgm', 'float', (problem) => createFgmSolver(problem, { accuracy: 1e-3 })],
  ])('serves firmware in C and C++, with %s in %s', (_name, precision, createSolver) => {
    expectToServe('firmware.c', createController(model, settings, createSolver), precision);
  });

  it("serves the second release's firmware", () => {
    const observed = { ...settings, observer: true, disturbancePreview: true };
    expectToServe('second-firmware.c', createController(model, observed, createAdmmSolver), 'double');
  });

  it("takes the firmware's own lift and main", () => {
    const bare = { ...model, lift: { ...model.lift, emitC: undefined } };
    const out = exported(createController(bare, settings, createIpmSolver), 'double');
    const build = `gcc ${strict('double')} -I. -DTANK_SELFTEST_NO_MAIN tank.c tank_selftest.c ${sources}/own-lift.c -lm`;
    expect(shell(`${build} && ./a.out && echo passed`, out)).toBe('passed\n');
  });
});
