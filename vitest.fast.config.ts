import { defineConfig } from 'vitest/config';
import full from './vitest.config.js';

/** The test files of packages and apps that take more than four seconds, or need a browser. Each package keeps its quickest. */
export const SLOW_FILES = [
  'apps/cli/test/built-in.test.ts',
  'apps/cli/test/data.test.ts',
  'apps/cli/test/hard-fits.test.ts',
  'apps/cli/test/input-warnings.test.ts',
  'apps/cli/test/learned-lift.test.ts',
  'apps/cli/test/logs.test.ts',
  'apps/cli/test/losses.test.ts',
  'apps/cli/test/study.test.ts',
  'apps/cli/test/target.test.ts',
  'apps/cli/test/tune.test.ts',
  'apps/closed-loop/test/auto.test.ts',
  'apps/closed-loop/test/default-data.test.ts',
  'apps/closed-loop/test/nonlinear.test.ts',
  'apps/closed-loop/test/outcome.test.ts',
  'apps/closed-loop/test/signals.test.ts',
  'apps/playground/test/live.test.ts',
  'apps/playground/test/log-formats.test.ts',
  'apps/playground/test/log.test.ts',
  'apps/playground/test/report.test.ts',
  'packages/box-qp/test/solvers.test.ts',
  'packages/certify/test/margins.test.ts',
  'packages/codegen/test/float.test.ts',
  'packages/codegen/test/nonlinear.test.ts',
  'packages/condense/test/riccati.test.ts',
  'packages/edmd/test/hard-fits.test.ts',
  'packages/edmd/test/screen.test.ts',
  'packages/edmd/test/search.test.ts',
  'packages/ipm-certified/test/properties.test.ts',
  'packages/ipm-certified/test/qp/allocation.test.ts',
  'packages/ipm-certified/test/qp/audit.test.ts',
  'packages/ipm-certified/test/qp/maros-meszaros.test.ts',
  'packages/logs/test/guards.test.ts',
  'packages/logs/test/separators.test.ts',
  'packages/logs/test/xlsx.test.ts',
  'packages/mpc/test/cost.test.ts',
  'packages/mpc/test/sensors.test.ts',
  'packages/mpc/test/targets-and-limits.test.ts',
  'packages/target/test/measure.test.ts',
];

export default defineConfig({
  ...full,
  test: {
    ...full.test,
    include: ['{packages,apps}/*/test/**/*.test.ts', 'test/fast-suite.test.ts'],
    exclude: ['**/node_modules/**', ...SLOW_FILES],
  },
});
