import { defineConfig } from 'vitest/config';
import { workspaceSources } from './scripts/workspace-sources.mjs';

export default defineConfig({
  plugins: [workspaceSources],
  test: {
    include: ['{packages,apps}/*/test/**/*.test.ts', 'test/**/*.test.ts'],
    exclude: ['**/node_modules/**', 'test/packaging/**'],
    // These only end a test that hangs. The longest fits take minutes beside a busy second worker.
    testTimeout: 600_000,
    hookTimeout: 600_000,
    maxWorkers: 2,
    // The sources load once for each worker, not for each file. So a test must undo what it stubs.
    isolate: false,
    // The numerical tests make much short-lived garbage.
    execArgv: ['--min-semi-space-size=64', '--max-semi-space-size=64'],
    // No test goes to the network, and Node would read these certificates at the start of each of hundreds of commands.
    env: { NODE_EXTRA_CA_CERTS: '' },
    setupFiles: ['test/support/setup.ts'],
  },
});
