// Installs and builds the workspace on a machine that has only Node and npm.
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';

const root = new URL('..', import.meta.url);
const { packageManager } = JSON.parse(readFileSync(new URL('package.json', root), 'utf8'));

function pnpm(args) {
  // Standard output is kept for the results of the command that follows.
  const { status } = spawnSync(`npx --yes ${packageManager} ${args}`, {
    cwd: root,
    shell: true,
    stdio: ['ignore', 2, 2],
    env: { ...process.env, TURBO_TELEMETRY_DISABLED: '1', TURBO_NO_UPDATE_NOTIFIER: '1' },
  });
  if (status !== 0) process.exit(status ?? 1);
}

pnpm('install --frozen-lockfile --prod=false --loglevel=error --config.confirmModulesPurge=false');
pnpm('--silent run build');
