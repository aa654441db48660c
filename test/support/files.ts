import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterFile } from './teardown.js';

export const root = fileURLToPath(new URL('../..', import.meta.url));

/** The folder of public data sets. Tests on them skip when it is not given. */
export const publicData = process.env.KMPC_PUBLIC_DATA;

export const fixture = (name) => JSON.parse(readFileSync(join(root, 'test/fixtures', name), 'utf8'));

/** A folder outside the checkout, holding `files`, that is removed after the test file. */
export function scratch(files = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'kmpc-'));
  afterFile(() => rmSync(folder, { recursive: true, force: true }));
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  return folder;
}
