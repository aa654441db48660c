import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { SLOW_FILES } from '../vitest.fast.config.js';
import { root } from './support/files.js';

const slow = SLOW_FILES.map((file) => join(root, file));

const hasFastTest = (folder) =>
  existsSync(folder) &&
  readdirSync(folder, { recursive: true }).some(
    (file) => file.endsWith('.test.ts') && !slow.includes(join(folder, file)),
  );

it('every package and app has a test in the fast suite', () => {
  const packages = ['packages', 'apps']
    .flatMap((parent) => readdirSync(join(root, parent)).map((name) => join(parent, name)))
    .filter((folder) => existsSync(join(root, folder, 'package.json')));
  expect(packages.length).toBeGreaterThan(0);
  expect(packages.filter((folder) => !hasFastTest(join(root, folder, 'test')))).toEqual([]);
});

it('every file that is listed as slow exists', () => {
  expect(slow.filter((file) => !existsSync(file))).toEqual([]);
});
