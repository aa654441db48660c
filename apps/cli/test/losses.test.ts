// Nothing of the user's is lost or ignored, and a mistake does not wait for the training.
import { spawnSync } from 'node:child_process';
import { chmodSync, existsSync, lstatSync, mkdirSync, readdirSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { builtInStudies } from '@kmpc/closed-loop';
import { describe, expect, it } from 'vitest';
import { root, scratch } from '../../../test/support/files.js';
import { json, read, refusal } from './support.js';

const MODEL =
  '{ "format": "kmpc-model", "version": 1, "sampleTime": 0.1, "A": [[0.9]], "B": [[0.5]], "C": [[1]] }';
const MPC = 'mpc: { horizon: 5, inputWeight: 0.1, inputBounds: { min: -1, max: 1 } }';
const study = (reference = '1') =>
  `model: model.json\n${MPC}\nsimulation: { duration: 1, reference: ${reference} }\n`;
const project = (files = {}) => scratch({ 'model.json': MODEL, 'study.yaml': study(), ...files });
const contents = (folder) =>
  Object.fromEntries(readdirSync(folder).map((name) => [name, read(folder, name)]));

/** Runs the command under one of the shell's limits. */
const limited = (cwd, limit, line) =>
  spawnSync(
    'bash',
    ['-c', `ulimit ${limit}; exec "$0" "$1" ${line}`, process.execPath, join(root, 'apps/cli/bin/kmpc.js')],
    {
      cwd,
      encoding: 'utf8',
      timeout: 60_000,
    },
  );

describe.runIf(process.platform === 'linux')('under a limit', () => {
  it('keeps every old file when the disk fills', () => {
    const folder = project();
    json(folder, 'export study.yaml --out c');
    const before = contents(join(folder, 'c'));
    // The header fits, and the source after it does not.
    const blocks = Math.ceil(before['controller.h'].length / 1024) + 1;
    const { status, stderr } = limited(folder, `-f ${blocks}`, 'export study.yaml --out c --solver ipm');
    expect([status, stderr]).toEqual([2, 'error: cannot write c/controller.c: file too large\n']);
    expect(contents(join(folder, 'c'))).toEqual(before);
  });

  it('fails when its standard output is cut short', () => {
    const { status, stderr } = limited(project(), '-f 1', 'certify study.yaml --json > certificate.json');
    expect([status, stderr]).toEqual([2, 'error: cannot write standard output: file too large\n']);
  });

  it('runs without the addresses for a WebAssembly memory', () => {
    const study = {
      ...builtInStudies['van-der-pol'],
      data: { trajectories: 400, steps: 100 },
      lift: { name: 'rbf', count: 40 },
    };
    const folder = scratch({ 'study.json': JSON.stringify(study) });
    const { status, stdout, stderr } = limited(folder, '-v 4000000', 'run study.json --workers 2 --json');
    expect(status, stderr).toBe(0);
    expect(JSON.parse(stdout).tracking.finalRms).toBeLessThan(1e-3);
  });
});

describe('a folder that holds files already', () => {
  it("leaves the study's own model as it was typed", () => {
    const folder = project();
    json(folder, 'run study.yaml --out .');
    expect([read(folder, 'model.json'), existsSync(join(folder, 'report.html'))]).toEqual([MODEL, true]);
  });

  it.each([
    ['run study.yaml --out .', "trajectory.csv, which is the study's simulation.reference"],
    ['run summary.json --out .', 'summary.json, which is the study:'],
    ['export c_certificate.json --out . --name c', 'c_certificate.json, which is the study:'],
  ])('refuses %s', (line, message) => {
    const folder = project({
      'study.yaml': study('{ file: ./trajectory.csv }'),
      'trajectory.csv': 't,y1\n0,1\n1,2\n',
      'summary.json': study(),
      'c_certificate.json': study(),
    });
    const before = contents(folder);
    expect(refusal(folder, line)).toContain(`--out would replace ${message}`);
    expect(contents(folder)).toEqual(before);
  });

  it("writes through a link, and keeps the file's mode", () => {
    const folder = project({ 'kept.h': 'old' });
    chmodSync(join(folder, 'kept.h'), 0o600);
    symlinkSync('kept.h', join(folder, 'controller.h'));
    json(folder, 'export study.yaml --out .');
    expect(lstatSync(join(folder, 'controller.h')).isSymbolicLink()).toBe(true);
    expect([read(folder, 'kept.h'), statSync(join(folder, 'kept.h')).mode & 0o777]).toEqual([
      expect.stringContaining('controller_step'),
      0o600,
    ]);
  });

  it('replaces nothing when one of the files cannot be', () => {
    const folder = project({ 'controller.h': 'old' });
    mkdirSync(join(folder, 'controller.c'));
    expect(refusal(folder, 'export study.yaml --out .')).toContain('controller.c: it is a folder');
    expect([read(folder, 'controller.h'), readdirSync(folder).length]).toEqual(['old', 4]);
  });
});

describe('before the training', () => {
  const folder = scratch({
    'lab.mjs': `const plant = { stateDim: 1, inputDim: 1, sampleTime: 1, inputBounds: { min: 0, max: 1 } };
      const fail = () => { throw new Error('the training began'); };
      export default { name: 'lab', plants: { slow: () => ({ ...plant, initialState: fail, step: fail }) } };`,
    'study.yaml': 'plugins: [./lab.mjs]\nplant: slow\nmpc: { horizon: 2 }',
  });

  it.each([
    ['run study.yaml', 'study.yaml: simulation: simulation is missing'],
    ['export study.yaml --out c --name 9lives', 'the name is "9lives"'],
    ['export study.yaml --out lab.mjs', 'it is a file, expected a folder'],
  ])('refuses %s', (line, message) => {
    expect(refusal(folder, line)).toContain(message);
    expect(readdirSync(folder)).toEqual(['lab.mjs', 'study.yaml']);
  });
});

it.each([
  ['{ "hessian": [[2, 0], [0, "2"]], "gradient": [1, 1] }', 'hessian[1][1] is the text "2"'],
  ['{ "hessian": [[2]], "gradient": [1], "upper": "1e3" }', 'upper is the text "1e3"'],
])('names a quoted number in %s', (text, message) => {
  expect(refusal(scratch({ 'qp.json': text }), 'solve qp.json')).toBe(
    `error: qp.json: ${message}, expected a number: remove the quotes\n`,
  );
});
