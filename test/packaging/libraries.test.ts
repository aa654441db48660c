import { beforeAll, expect, test } from 'vitest';
import { listEntries } from '../../scripts/workspace.mjs';
import { consumer, createProject, expectPendulumHeld, INSTALL, published, run, tarball } from './support.js';

const libraries = published.filter(({ manifest }) => manifest.exports);
const project = createProject({
  'entries.mjs': consumer('entries.mjs'),
  'export.mjs': consumer('export.mjs'),
  'study.mjs': consumer('study.mjs'),
  'lab.mjs': consumer('lab.mjs'),
  'study.yaml': `plugins: [./lab.mjs]\n${consumer('pendulum.yaml')}`,
});

beforeAll(() => run(project, 'npm', [...INSTALL, ...libraries.map(({ name }) => tarball(name))]));

test.each(libraries.flatMap(listEntries))(
  '$specifier exports the same to import and require',
  async ({ specifier }) => {
    const { imported, required } = JSON.parse(await run(project, 'node', ['entries.mjs', specifier]));
    expect(imported).not.toHaveLength(0);
    expect(required).toEqual(imported);
  },
);

test.each(['import', 'require'])('a study trains on workers and tracks, through %s', async (loader) => {
  const { threads, summary, csv } = JSON.parse(await run(project, 'node', ['study.mjs', loader]));
  expect(threads).toBe(2);
  expectPendulumHeld(summary, csv);
});

// A solver and the controller each bundle their own copy of the C that they share.
test.each(
  ['import', 'require'].flatMap((loader) =>
    ['admm linear', 'fgm linear', 'ipm linear', 'ipm nonlinear'].map((design) => `${loader} ${design}`),
  ),
)('the C that the libraries export compiles and passes its self-test: %s', async (line) => {
  await run(project, 'node', ['export.mjs', ...line.split(' ')]);
  const selfTest =
    'cc -std=c99 -Wall -Werror controller.c controller_selftest.c -lm && ./a.out && echo passed';
  expect(await run(project, 'sh', ['-c', selfTest])).toBe('passed\n');
});
