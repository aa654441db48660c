import { existsSync, readFileSync } from 'node:fs';
import { defineConfig } from 'tsup';

// Shared by the libraries, and run in each one's folder. Each entry of `exports` is built from the
// source file of its name. `dependencies` stay imports; `devDependencies` are inlined, types too.
const { exports } = JSON.parse(readFileSync('package.json', 'utf8'));
const entry = Object.keys(exports)
  .filter((path) => !path.endsWith('.json'))
  .map((path) => `src/${path === '.' ? 'index' : path.slice(2)}.ts`);

export default defineConfig({
  entry: [...entry, ...['src/worker.ts'].filter(existsSync)],
  format: ['esm', 'cjs'],
  target: 'es2022',
  tsconfig: '../../tsconfig.json',
  dts: { entry },
  shims: true,
  clean: true,
  treeshake: true,
  silent: true,
});
