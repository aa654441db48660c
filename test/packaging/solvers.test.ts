import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { build } from 'vite';
import { beforeAll, describe, expect, test } from 'vitest';
import { root } from '../support/files.js';
import { openPage } from './browser.js';
import { createProject, INSTALL, run, tarball } from './support.js';

const solved = (backend: string) => ({
  backend,
  status: 'solved',
  solution: [expect.closeTo(0.5, 3), expect.closeTo(0, 3)],
});

describe.each([
  { name: '@kmpc/ipm-certified', create: 'createIpmSolver', kilobytes: 130 },
  { name: '@kmpc/ipm-certified', create: 'createQpSolver', kilobytes: 130 },
  { name: '@kmpc/fgm-certified', create: 'createFgmSolver', kilobytes: 100 },
  { name: '@kmpc/admm-certified', create: 'createAdmmSolver', kilobytes: 100 },
])('$create of $name', ({ name, create, kilobytes }) => {
  // Nothing is awaited between the import and the answer.
  const solve = `
    const solver = ${create}({ hessian: [[2, 0], [0, 2]], lower: 0, upper: 1 });
    const { status, solution } = solver.solve([-1, 3]);
    const answer = JSON.stringify({ backend: solver.backend, status, solution: Array.from(solution) });`;
  const esm = `import { ${create} } from '${name}';${solve}\n`;
  const typed = `${esm}console.log(answer);
    // @ts-expect-error The types are real ones, not any.
    export const wrong: number = status;`;
  const project = createProject({
    'main.mjs': `${esm}console.log(answer);`,
    'main.cjs': `const { ${create} } = require('${name}');${solve}\nconsole.log(answer);`,
    'typed.mts': typed,
    'typed.cts': typed,
    'worker.mjs': `${esm}postMessage(answer);`,
    'page.mjs': `${esm}
      new Worker(new URL('./worker.mjs', import.meta.url), { type: 'module' }).onmessage = ({ data }) => {
        document.querySelector('output').textContent = \`{ "page": \${answer}, "worker": \${data} }\`;
      };`,
    'index.html': '<!doctype html><output></output><script type="module" src="./page.mjs"></script>',
  });
  const node = async (file: string) => JSON.parse(await run(project, 'node', [file]));

  beforeAll(() => run(project, 'npm', [...INSTALL, '--offline', tarball(name)]));

  test(`installs alone, and is under ${kilobytes} kB packed`, () => {
    const list = (folder: string) => readdirSync(join(project, folder)).filter((entry) => entry[0] !== '.');
    expect(list('node_modules')).toEqual(['@kmpc']);
    expect(list('node_modules/@kmpc')).toEqual([name.split('/')[1]]);
    expect(list(`node_modules/${name}`)).not.toContain('node_modules');
    expect(statSync(tarball(name)).size).toBeLessThan(1000 * kilobytes);
  });

  test.each(['main.mjs', 'main.cjs'])('solves from %s', async (file) => {
    expect(await node(file)).toEqual(solved('simd'));
  });

  test.each(['import', 'require'])('loads its C from the /c entry alone, through %s', (loader) => {
    const loadsC = (entry: string) => {
      const stdin = { contents: `${loader}('${entry}')`, resolveDir: project };
      const { metafile } = buildSync({
        stdin,
        absWorkingDir: project,
        bundle: true,
        write: false,
        metafile: true,
      });
      const files = Object.keys(metafile.inputs).filter((file) => file !== '<stdin>');
      return files.some((file) => readFileSync(join(project, file), 'utf8').includes('px_real'));
    };
    expect([name, `${name}/c`].map(loadsC)).toEqual([false, true]);
  });

  test.each([
    { resolution: 'node16', module: 'node16', files: ['typed.mts', 'typed.cts'] },
    { resolution: 'bundler', module: 'esnext', files: ['typed.mts'] },
  ])('solves from TypeScript with $resolution resolution', async ({ resolution, module, files }) => {
    const flags = `--strict --skipLibCheck false --target es2022 --module ${module} --moduleResolution ${resolution}`;
    const tsc = join(root, 'node_modules/typescript/bin/tsc');
    await run(project, 'node', [tsc, ...flags.split(' '), '--outDir', resolution, ...files]);
    for (const file of files) {
      expect(await node(join(resolution, file.replace(/ts$/, 'js')))).toEqual(solved('simd'));
    }
  });

  describe('built by Vite, solves in a page and a worker', () => {
    beforeAll(async () => {
      await build({ root: project, configFile: false, logLevel: 'error' });
    });

    test.each([
      { policy: "script-src 'self' 'wasm-unsafe-eval'", backend: 'simd' },
      { policy: "script-src 'self'", backend: 'plain' },
    ])('on $backend under $policy', async ({ policy, backend }) => {
      const output = await openPage(project, policy);
      expect(JSON.parse(output)).toEqual({ page: solved(backend), worker: solved(backend) });
    });
  });
});

describe('a program that imports only the box solver of @kmpc/ipm-certified', () => {
  const project = createProject();
  beforeAll(() => run(project, 'npm', [...INSTALL, '--offline', tarball('@kmpc/ipm-certified')]));

  // The sizes are those of the same bundles of the last release without `solveQp`.
  test.each([
    ['createIpmSolver', 59_205],
    ['solveBoxQp', 59_333],
    ['default', 59_211],
  ])('as %s, bundles none of the general solver and at most %i bytes', (name, bytes) => {
    const stdin = {
      contents: `import { ${name} as f } from '@kmpc/ipm-certified'; console.log(f);`,
      resolveDir: project,
    };
    const [bundle] = buildSync({
      stdin,
      bundle: true,
      format: 'esm',
      minify: true,
      write: false,
    }).outputFiles;
    expect(bundle.text).not.toMatch(/undecided|factorBlock/);
    expect(bundle.contents.length).toBeLessThanOrEqual(bytes);
  });
});
