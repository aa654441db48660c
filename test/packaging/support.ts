import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { promisify } from 'node:util';
import { expect, inject } from 'vitest';
import { cleanEnvironment } from '../../scripts/environment.mjs';
import { listPackages } from '../../scripts/workspace.mjs';
import { root, scratch } from '../support/files.js';

export const published = listPackages(root).filter((each) => each.published);

export const rootManifest = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));

export function tarball(name: string): string {
  const { version } = published.find((each) => each.name === name)?.manifest ?? rootManifest;
  return join(inject('tarballs'), `${name.replace('@', '').replace('/', '-')}-${version}.tgz`);
}

/** Runs a program as a user would, with nothing of the checkout in reach, and gives its standard output. */
export async function run(
  cwd: string,
  program: string,
  args: string[],
  ahead: string[] = [],
): Promise<string> {
  const path = process.env.PATH.split(delimiter).filter((folder) => !folder.includes('node_modules'));
  const env = { ...cleanEnvironment(), PATH: [...ahead, ...path].join(delimiter), NODE_PATH: '' };
  try {
    return (await promisify(execFile)(program, args, { cwd, env })).stdout;
  } catch (error) {
    throw new Error(error.message + error.stdout);
  }
}

/** A new project outside the checkout. */
export const createProject = (files: Record<string, string> = {}): string =>
  scratch({ 'package.json': '{ "private": true }', ...files });

export const INSTALL = ['install', '--no-audit', '--no-fund', '--prefer-offline'];

/** The text of a file in `consumers/`. */
export const consumer = (name: string): string =>
  readFileSync(new URL(`consumers/${name}`, import.meta.url), 'utf8');

/** Makes a folder a git repository with one commit. */
export async function commitAll(folder: string): Promise<void> {
  const author = ['-c', 'user.name=test', '-c', 'user.email=test@example.invalid'];
  for (const step of ['init', 'add --all', 'commit --no-gpg-sign --message=Start']) {
    await run(folder, 'git', [...author, ...step.split(' ')]);
  }
}

/** The outcome of `consumers/pendulum.yaml`. */
export function expectPendulumHeld(summary: unknown, trajectoryCsv: string): void {
  expect(summary).toMatchObject({ steps: 250, faults: 0, model: { liftedDim: 6, samples: 20_000 } });
  const [, , angle] = trajectoryCsv.trim().split('\n').at(-1).split(',').map(Number);
  expect(angle).toBeCloseTo(0.3, 2);
}
