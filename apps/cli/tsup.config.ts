import { readFileSync } from 'node:fs';
import { defineConfig } from 'tsup';
import { licences } from '../../scripts/licences.mjs';

// The command is one self-contained bundle, so it installs from a tarball or from git with no registry.
export default defineConfig({
  entry: { main: 'src/main.ts', worker: '../closed-loop/src/worker.ts' },
  format: 'esm',
  target: 'node20',
  tsconfig: '../../tsconfig.json',
  define: { KMPC_VERSION: JSON.stringify(JSON.parse(readFileSync('package.json', 'utf8')).version) },
  // For the CommonJS packages in the bundle.
  banner: {
    js: "import { createRequire as requireFrom } from 'node:module'; const require = requireFrom(import.meta.url);",
  },
  esbuildPlugins: [licences()],
  loader: { '.c': 'text', '.h': 'text', '.ld': 'text' },
  // Reading the bundle is most of a short command's time. Names are kept, so a stack trace still reads.
  minifySyntax: true,
  minifyWhitespace: true,
  esbuildOptions: (options) => {
    options.lineLimit = 200;
  },
  shims: true,
  clean: true,
  silent: true,
});
