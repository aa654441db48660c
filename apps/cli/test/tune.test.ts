import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, it } from 'vitest';
import { scratch } from '../../../test/support/files.js';
import { CART } from '../../../test/support/state-space.js';
import { json, kmpc, read, refusal } from './support.js';

const LIMIT = 0.5;
const STUDY = {
  model: 'cart.json',
  mpc: {
    horizon: 25,
    outputWeight: [1, 0],
    inputWeight: 0.02,
    inputBounds: { min: -1, max: 1 },
    softLimits: [{ output: 'y2', min: -LIMIT, max: LIMIT, weight: 100 }],
  },
  simulation: { duration: 8, initialState: 0, reference: [2, 0] },
};
const folder = scratch({
  'cart.json': JSON.stringify({
    ...CART,
    sampleTime: 0.1,
    C: [
      [1, 0],
      [0, 1],
    ],
  }),
  'study.json': JSON.stringify(STUDY),
  'idle.json': JSON.stringify({ ...STUDY, simulation: undefined }),
});

/** Runs the study with the lines that `tune` printed in place of its own. */
function runPasted(stdout, flags = '') {
  const [lines] = /^mpc:\n[\s\S]*?^solver: .*$/m.exec(stdout);
  writeFileSync(
    join(folder, 'tuned.yaml'),
    `model: cart.json\n${lines}\nsimulation: ${JSON.stringify(STUDY.simulation)}\n`,
  );
  return json(folder, `run tuned.yaml ${flags}`.trim());
}

let tuned: { flops: number; cost: number; baseline: { flops: number; cost: number } };
beforeAll(() => {
  tuned = json(folder, 'tune study.json');
});

it('finds far less work for the same cost, limits and margins, and its lines give that design', () => {
  const before = json(folder, 'run study.json');
  const after = runPasted(kmpc(folder, 'tune study.json').stdout);
  expect(tuned).toMatchObject({
    flops: after.certificate.flops,
    cost: after.cost,
    baseline: { flops: before.certificate.flops, cost: before.cost },
    losses: [],
  });
  expect(tuned.flops).toBeLessThan(tuned.baseline.flops / 5);
  expect(tuned.cost).toBeLessThanOrEqual(1.01 * tuned.baseline.cost);
  expect(after.certificate.stability.delayMargin).toBeGreaterThan(
    0.8 * before.certificate.stability.delayMargin,
  );
  const rows = read(folder, 'kmpc-out/trajectory.csv')
    .trim()
    .split(/\r?\n/)
    .map((line) => line.split(','));
  const speeds = rows.slice(1).map((row) => Number(row[rows[0].indexOf('y2')]));
  expect(Math.max(...speeds)).toBeLessThan(1.05 * LIMIT);
  expect(read(folder, 'kmpc-out/tuning.html')).toContain('Cost against time');
});

it('gives the best design that fits a slower processor, and says what that loses', () => {
  const rate = `--gflops ${(0.3 * tuned.flops) / 0.1 / 1e9}`;
  expect(kmpc(folder, `certify study.json ${rate}`).stdout).toMatch(/^Not certified.*\nkmpc tune/m);
  const { status, stdout } = kmpc(folder, `tune study.json ${rate}`);
  expect([status, stdout]).toEqual([0, expect.stringMatching(/loses something\.\n {2}- The /)]);
  expect(runPasted(stdout, rate).certificate.certified).toBe(true);
});

it('fails when nothing fits, and refuses a study without a simulation', () => {
  expect(json(folder, 'tune study.json --gflops 1e-9', 1)).toMatchObject({
    flops: tuned.flops,
    certificate: { certified: false },
  });
  expect(refusal(folder, 'tune idle.json')).toContain('simulation is missing');
});
