import { chmodSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { fileSource } from '../src/node.js';
import { expectRefusal, read, timed } from './helpers.js';

const folder = mkdtempSync(join(tmpdir(), 'kmpc-logs-'));
afterAll(() => rmSync(folder, { recursive: true }));

function saved(name) {
  writeFileSync(join(folder, name), timed([0, 2, 4]));
  return join(folder, name);
}

test('reads a file', async () => {
  expect(await read(fileSource(saved('run (2).csv')))).toMatchObject({ sampleTime: 2, lengths: [3] });
});

test('names a missing file and a folder', async () => {
  await expectRefusal(read(fileSource(join(folder, 'gone.csv'))), 'file-not-found', /gone.csv: no such file/);
  await expectRefusal(read(fileSource(folder)), 'not-a-file', /is a folder/);
});

test.skipIf(!process.getuid?.())('names a lack of permission', () => {
  const path = saved('locked.csv');
  chmodSync(path, 0);
  return expectRefusal(read(fileSource(path)), 'unreadable-file', /permission denied/);
});
