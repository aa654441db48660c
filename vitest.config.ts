import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { defineConfig, type Plugin } from 'vitest/config';

/** Tests see the other packages' sources, as `tsc` does, so an edit needs no rebuild. */
const workspaceSources: Plugin = {
  name: 'workspace-sources',
  enforce: 'pre',
  resolveId(id) {
    const [scope, name, entry = 'index'] = id.split('/');
    if (scope !== '@kmpc') return undefined;
    return ['packages', 'apps']
      .map((folder) => fileURLToPath(new URL(`${folder}/${name}/src/${entry}.ts`, import.meta.url)))
      .find(existsSync);
  },
};

export default defineConfig({
  plugins: [workspaceSources],
  test: {
    include: ['{packages,apps}/*/test/**/*.test.ts', 'test/**/*.test.ts'],
    exclude: ['**/node_modules/**', 'test/packaging/**'],
    testTimeout: 180_000,
    hookTimeout: 180_000,
    maxWorkers: 2,
  },
});
