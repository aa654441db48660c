import { execSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { TestProject } from 'vitest/node';
import { cleanEnvironment } from '../../scripts/environment.mjs';
import { listPackages } from '../../scripts/workspace.mjs';

/** Packs every published package, and the repository's root, once for all the tests. */
export default function pack(project: TestProject): () => void {
  const folder = mkdtempSync(join(tmpdir(), 'kmpc-tarballs-'));
  const { packageManager } = JSON.parse(readFileSync('package.json', 'utf8'));
  const filters = listPackages().flatMap(({ name, published }) => (published ? `--filter=${name}` : []));
  for (const command of [`npx --yes ${packageManager} ${filters.join(' ')} pack`, 'npm pack']) {
    execSync(`${command} --pack-destination "${folder}"`, { env: cleanEnvironment(), stdio: 'pipe' });
  }
  project.provide('tarballs', folder);
  return () => rmSync(folder, { recursive: true });
}
