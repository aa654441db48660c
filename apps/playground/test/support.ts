import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { unzipSync } from 'fflate';
import { preview } from 'vite';
import { afterAll } from 'vitest';
import { root } from '../../../test/support/files.js';

/** Serves the built page on loopback, below the root, as a project's site would be. */
export async function servePlayground() {
  const folder = join(root, 'apps/playground');
  if (!existsSync(join(folder, 'dist/index.html'))) throw new Error('The page is not built: run pnpm build.');
  const server = await preview({
    root: folder,
    configFile: false,
    base: '/some/folder/',
    preview: { host: '127.0.0.1', port: 0 },
    logLevel: 'silent',
  });
  afterAll(() => server.close());
  return server.resolvedUrls.local[0];
}

/** Clicks a button and keeps its file in `folder`, unpacked if it is a zip. */
export async function download(page, button, folder) {
  const [file] = await Promise.all([
    page.waitForEvent('download'),
    page.getByRole('button', { name: button }).click(),
  ]);
  const path = join(folder, file.suggestedFilename());
  await file.saveAs(path);
  if (!path.endsWith('.zip')) return;
  for (const [name, bytes] of Object.entries(unzipSync(readFileSync(path))))
    writeFileSync(join(folder, name), bytes);
}

/** Patient enough for a busy machine. No test asserts a time. */
export const EVENTUALLY = { timeout: 90_000, interval: 100 };
