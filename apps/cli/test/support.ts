import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { root } from '../../../test/support/files.js';

const command = join(root, 'apps/cli/bin/kmpc.js');

/** Runs the built command. `line` is split at spaces, unless it is a list. */
export function kmpc(cwd, line) {
  return spawnSync(process.execPath, [command, ...(Array.isArray(line) ? line : line.split(' '))], {
    cwd,
    encoding: 'utf8',
    maxBuffer: 2 ** 28,
  });
}

export function json(cwd, line, status = 0) {
  const result = kmpc(cwd, Array.isArray(line) ? [...line, '--json'] : `${line} --json`);
  expect(result.status, result.stderr).toBe(status);
  return JSON.parse(result.stdout);
}

/** The message of a refusal, which must come with no result and no stack trace. */
export function refusal(cwd, line, status = 2) {
  const { status: actual, stdout, stderr } = kmpc(cwd, line);
  expect([actual, stdout], stderr).toEqual([status, '']);
  expect(stderr).not.toMatch(/^\s+at /m);
  return stderr;
}

/** Beside a second test, more threads only add work. hard-fits.test.ts shows that they give the same model. */
export const ONE_THREAD = '--workers 1';

export const read = (...path) => readFileSync(join(...path), 'utf8');

export function readCsv(...path) {
  const [header, ...rows] = read(...path)
    .trim()
    .split('\n');
  return { header, rows: rows.map((row) => row.split(',').map(Number)) };
}
