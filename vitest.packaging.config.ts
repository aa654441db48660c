import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/packaging/*.test.ts'],
    globalSetup: 'test/packaging/pack.ts',
    setupFiles: ['test/support/setup.ts'],
    testTimeout: 600_000,
    hookTimeout: 600_000,
    maxWorkers: 2,
  },
});
