import { existsSync, readFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { listEntries, listPackages } from './scripts/workspace.mjs';

// Packages resolve to their sources, as for `tsc`, so that an export is traced across them.
const { paths } = JSON.parse(readFileSync('tsconfig.json', 'utf8')).compilerOptions;
const pathsFrom = (folder) =>
  Object.fromEntries(
    Object.entries(paths).map(([name, targets]) => [name, targets.map((path) => relative(folder, path))]),
  );

function workspace(each) {
  const entries = each.published ? listEntries(each) : [];
  return {
    entry: [
      ...entries.map(({ specifier }) => `src/${specifier.split('/')[2] ?? 'index'}.ts`),
      ...(existsSync(join(each.folder, 'assembly/index.ts')) ? ['assembly/**/index.ts'] : []),
      ...(existsSync(join(each.folder, 'test')) ? ['test/**/*.test.ts'] : []),
    ],
    paths: pathsFrom(each.folder),
    // The benchmarks run the command by its path.
    ignoreDependencies: each.id === 'bench' ? ['@kmpc/cli'] : [],
  };
}

export default {
  includeEntryExports: true,
  // A type that appears in a signature is exported so that callers can name it.
  ignoreExportsUsedInFile: { interface: true, type: true },
  // These are called from outside the module graph: through WebAssembly, or as a plugin.
  ignoreIssues: { 'packages/*/assembly/**/*.ts': ['exports'], 'test/packaging/consumers/*': ['exports'] },
  workspaces: {
    '.': {
      entry: [
        'test/**/*.test.ts',
        'test/packaging/consumers/*.mjs',
        'test/support/allocation.mjs',
        'test/released/programs/second/types.ts',
      ],
      // scripts/bootstrap.mjs starts turbo. The root cannot list workspace packages: npm must be able to install it.
      ignoreDependencies: ['turbo', '@kmpc/.*'],
    },
    ...Object.fromEntries(listPackages().map((each) => [relative('.', each.folder), workspace(each)])),
  },
};
