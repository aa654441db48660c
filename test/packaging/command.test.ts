import { chmodSync, cpSync, existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { beforeAll, describe, expect, test } from 'vitest';
import { root, scratch } from '../support/files.js';
import {
  commitAll,
  consumer,
  createProject,
  expectPendulumHeld,
  INSTALL,
  rootManifest,
  run,
  tarball,
} from './support.js';

/** A repository of the working tree, so that uncommitted changes are tested too. */
async function snapshot(): Promise<string> {
  const folder = scratch();
  const files = (
    await run(root, 'git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard'])
  ).split('\0');
  for (const file of files.filter((name) => name && existsSync(join(root, name)))) {
    cpSync(join(root, file), join(folder, file));
  }
  await commitAll(folder);
  return `git+${pathToFileURL(folder)}`;
}

/** A folder that, first on PATH, puts an installed pnpm out of reach. */
function withoutPnpm(): string {
  const folder = scratch({ pnpm: '#!/bin/sh\nexit 127\n' });
  chmodSync(join(folder, 'pnpm'), 0o755);
  return folder;
}

test.each([
  { source: "the command's tarball", spec: () => tarball('@kmpc/cli') },
  { source: "the root's tarball", spec: () => tarball(rootManifest.name) },
  { source: 'git', spec: snapshot },
])('installed from $source, kmpc runs the KdV study', async ({ spec }) => {
  const project = createProject();
  await run(project, 'npm', [...INSTALL, '--omit=dev', await spec()], [withoutPnpm()]);
  const summary = JSON.parse(await run(project, 'node_modules/.bin/kmpc', ['run', 'kdv', '--json']));
  expect(summary).toMatchObject({
    steps: 5000,
    model: { liftedDim: 385, samples: 200_000 },
    iterations: { min: 202, max: 202 },
  });
  expect(Math.abs(summary.tracking.rms / 0.14786 - 1)).toBeLessThan(0.005);
  expect(readFileSync(summary.report, 'utf8')).toContain('<svg');
});

describe('installed globally, kmpc controls a pendulum from a plugin', () => {
  const prefix = scratch();
  beforeAll(() =>
    run(prefix, 'npm', [...INSTALL, '--offline', '--global', '--prefix', prefix, tarball('@kmpc/cli')]),
  );

  async function expectControl(project: string): Promise<void> {
    const args = ['run', 'study.yaml', '--workers', '2', '--out', 'out', '--json'];
    const summary = JSON.parse(await run(project, join(prefix, 'bin/kmpc'), args));
    expectPendulumHeld(summary, readFileSync(join(project, 'out/trajectory.csv'), 'utf8'));
    expect(readdirSync(project).filter((name) => name.startsWith('thread-'))).toHaveLength(3);
  }

  const study = (plugin: string) => `plugins: [${plugin}]\n${consumer('pendulum.yaml')}`;

  test('by path', async () => {
    await expectControl(scratch({ 'lab.mjs': consumer('lab.mjs'), 'study.yaml': study('./lab.mjs') }));
  });

  test('by package name', async () => {
    const plugin = scratch({
      'package.json': '{ "name": "my-lab", "version": "1.0.0", "exports": { "import": "./lab.mjs" } }',
      'lab.mjs': consumer('lab.mjs'),
    });
    const project = createProject({ 'study.yaml': study('my-lab') });
    await run(project, 'npm', [...INSTALL, '--offline', '--install-links', plugin]);
    await expectControl(project);
  });
});
