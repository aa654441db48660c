import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { setFlagsFromString } from 'node:v8';
import type { Plugin } from 'esbuild';
import { defineConfig } from 'tsup';
import { licences } from './scripts/licences.mjs';

// A package is built in seconds, before optimising the compilers' own code would pay.
setFlagsFromString('--no-opt');

// Shared by the libraries, and run in each one's folder. Each entry of `exports` is built from the
// source file of its name. `dependencies` stay imports; `devDependencies` are inlined, types too.
const { exports = {} } = JSON.parse(readFileSync('package.json', 'utf8'));
const entry = Object.keys(exports)
  .filter((path) => !path.endsWith('.json'))
  .map((path) => `src/${path === '.' ? 'index' : path.slice(2)}.ts`);
const isSolver = './c' in exports;

/** Rollup turns a lone default export into `module.exports`, which the types do not describe. */
function keepDefaultExports({ writtenFiles }: { writtenFiles: readonly { name: string }[] }): void {
  for (const { name } of writtenFiles.filter((file) => file.name.endsWith('.cjs'))) {
    const named = "Object.defineProperty(exports, '__esModule', { value: true });\nexports.default = $1;";
    writeFileSync(name, readFileSync(name, 'utf8').replace(/^module\.exports = (\w+);$/m, named));
  }
}

/** A C file's stand-ins only let it compile alone, and every export drops them, so a solver need not ship them. */
const withoutStandIns: Plugin = {
  name: 'without-stand-ins',
  setup: (build) =>
    build.onLoad({ filter: /\.c$/ }, ({ path }) => ({
      contents: readFileSync(path, 'utf8').replace(/^#ifndef PX_GENERATED$.*?PX_GENERATED \*\/\s*/ms, ''),
      loader: 'text',
    })),
};

export default defineConfig({
  entry: [...entry, ...['src/worker.ts'].filter(existsSync)],
  format: ['esm', 'cjs'],
  target: 'es2022',
  tsconfig: '../../tsconfig.json',
  // `pnpm typecheck` checks the whole source once; here each package would check its dependencies again.
  // Exports are annotated, so their declarations need neither the DOM's types nor Node's, which are slow to load.
  dts: { entry, compilerOptions: { noCheck: true, lib: ['ES2023'], types: [] } },
  // An `/internal` entry is never published, so it is inlined even from a dependency.
  noExternal: [/^@kmpc\/.*\/internal$/],
  esbuildPlugins: [licences(), ...(isSolver ? [withoutStandIns] : [])],
  loader: { '.c': 'text', '.h': 'text' },
  // Names are kept, so a stack trace still reads. A solver gives up its layout to stay under 100 kB.
  minifySyntax: true,
  minifyWhitespace: isSolver,
  esbuildOptions: (options) => {
    if (isSolver) options.lineLimit = 200;
  },
  shims: true,
  clean: true,
  // This is a pass through Rollup, whose CommonJS finds a plugin's default export where esbuild's does not.
  treeshake: true,
  plugins: [{ name: 'keep-default-exports', buildEnd: keepDefaultExports }],
  // In CommonJS too, so that a `/c` entry does not repeat the main one.
  splitting: isSolver || undefined,
  silent: true,
});
