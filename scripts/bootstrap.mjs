// Builds the workspace; arguments go to turbo. Under npm it installs first, with a pnpm from npx.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { cleanEnvironment, startedByPnpm } from './environment.mjs';

const root = new URL('..', import.meta.url);
const { packageManager } = JSON.parse(readFileSync(new URL('package.json', root), 'utf8'));
const pnpm = startedByPnpm ? 'pnpm' : `npx --yes ${packageManager}`;

function run(args) {
  const { status } = spawnSync(`${pnpm} ${args}`, {
    cwd: root,
    shell: true,
    // Standard output is kept for the results of the command that follows.
    stdio: ['ignore', 2, 2],
    env: { ...cleanEnvironment(), TURBO_TELEMETRY_DISABLED: '1' },
  });
  if (status !== 0) process.exit(status ?? 1);
}

if (!startedByPnpm || !existsSync(new URL('node_modules/.pnpm', root))) {
  run('install --frozen-lockfile --prod=false --loglevel=error --config.confirmModulesPurge=false');
}
run(`exec turbo run build --output-logs=errors-only ${process.argv.slice(2).join(' ')}`);
