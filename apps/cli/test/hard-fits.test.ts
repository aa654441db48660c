// Synthetic logs, each of a kind on which a plain fit misleads.
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { root, scratch } from '../../../test/support/files.js';
import { json, kmpc, ONE_THREAD, read } from './support.js';

const folder = scratch();
const log = (name) =>
  join(
    root,
    name === 'sentinel' ? 'packages/logs/test/fixtures/tools' : 'apps/cli/test/fixtures/hard-fits',
    `${name}.csv`,
  );
// Naming the predictor spares only the trial of a nonlinear one, which `--auto` makes for its advice.
const SEARCH = '--auto --predictor linear';
const fit = (name, flags = `${SEARCH} ${ONE_THREAD}`) =>
  json(folder, [
    'fit',
    log(name),
    ...`--inputs u --outputs y ${flags} --out m.json`.split(' ').filter(Boolean),
  ]);
const validate = (name) => json(folder, ['validate', 'm.json', log(name)]);

it('finds dead time, and keeps no outputs for it', () => {
  const { deadTime, warnings, regressors, liftedDim } = fit('deadtime-train');
  expect([deadTime, warnings]).toEqual([[40], []]);
  expect(regressors).toBeLessThan(20);
  expect(liftedDim).toBeLessThan(60);
  expect(validate('deadtime-test').simulationRmse[0]).toBeLessThan(0.02);
  expect(fit('deadtime-train', '').warnings).toEqual([
    expect.stringContaining('no better than holding the last value'),
  ]);
  expect(validate('deadtime-test').poorOutputs).toEqual([0]);
});

it('names spikes and leaves them out, in the fit and in the score', () => {
  const rows = [302, 702, 1102].map((row) =>
    expect.stringContaining(`spikes-train.csv, row ${row}: "y" has a spike of -127`),
  );
  expect(fit('spikes-train').warnings).toEqual(rows);
  for (const name of ['spikes-test', 'spikes-train'])
    expect(validate(name).simulationRmse[0]).toBeLessThan(0.03);
});

it('searches alike on any number of threads', () => {
  const [alone, shared] = [1, 3].map((workers) => [
    fit('onesine-train', `${SEARCH} --workers ${workers}`),
    read(folder, 'm.json'),
  ]);
  expect(shared).toEqual(alone);
});

it("names a short log's sentinel without --auto, unless told to keep it", () => {
  expect(fit('sentinel', '').warnings).toEqual([expect.stringContaining('row 32')]);
  expect(JSON.parse(read(folder, 'm.json'))).toMatchObject({
    A: [[expect.closeTo(0.8, 5)]],
    B: [[expect.closeTo(0.5, 5)]],
  });
  expect(fit('sentinel', '--keep-spikes').samples).toBe(59);
});

it('fits a slow, noisy and quantised plant', () => {
  expect(fit('oversampled-train').warnings).toEqual([]);
  expect(validate('oversampled-test').simulationRmse[0]).toBeLessThan(0.045);
});

it('finds an unstable pole, and does not call its model a failure', () => {
  expect(fit('unstable-train')).toMatchObject({ spectralRadius: expect.closeTo(1.063, 2), warnings: [] });
  expect(validate('unstable-test').stepsAhead[19].rmse[0]).toBeLessThan(0.01);
  const { stdout } = kmpc(folder, ['validate', 'm.json', log('unstable-test')]);
  expect(stdout).toContain('Judge it by the steps ahead');
  expect(read(folder, 'kmpc-out/validation.html')).not.toContain('diverges');
});

it.each([
  ['closedloop', /only follows the output.*cannot be told from the controller/],
  ['onesine', /excites too few frequencies/],
  ['feedthrough', /in the same row.*shift the column "u" up by one row/],
])('warns of %s', (name, warning) => expect(fit(`${name}-train`).warnings[0]).toMatch(warning));

it('fits feedthrough exactly once the column is shifted as advised', () => {
  const rows = read(log('feedthrough-train'))
    .trim()
    .split('\n')
    .slice(1)
    .map((row) => row.split(','));
  const shifted = rows.slice(1).map(([, u], k) => [k, u, rows[k][2]].join());
  const { warnings, refinement } = json(
    scratch({ 'a.csv': ['t,u,y', ...shifted].join('\n') }),
    'fit a.csv --inputs u --outputs y --delays 1 --out m.json',
  );
  expect([warnings, refinement.after]).toEqual([[], expect.closeTo(0, 6)]);
});
