import { execFileSync } from 'node:child_process';
import { buildSync } from 'esbuild';
import { expect, test } from 'vitest';
import { root } from '../../../../test/support/files.js';

// Every new object starts in the young generation.
const PROGRAM = `
  import { GCProfiler, getHeapSpaceStatistics } from 'node:v8';
  import { createQpSolver } from '@kmpc/ipm-certified';

  const [options, calls] = JSON.parse(process.argv[2]);
  const n = 14;
  const vector = (entry) => Float64Array.from({ length: n }, (_, i) => entry(i));
  // The last variable is free of H and of the rows, so that it can run away.
  const hessian = Array.from({ length: n }, (_, i) => vector((j) => (Math.max(i, j) < n - 1 ? 0.5 ** Math.abs(i - j) : 0)));
  const matrix = [vector((j) => Number(j < n - 1)), vector((j) => Number(j < 2))];
  const solver = createQpSolver({ hessian, lower: 0, upper: 1, constraints: { matrix, lower: [1, 0], upper: 1 } }, options);
  const cases = [
    [vector(Math.sin)],
    [vector(Math.cos), { upper: 0.3, constraints: { lower: Float64Array.of(0.5, 0.1) } }],
    [vector(Math.sin), { upper: vector(() => 0.01) }],
    [vector(() => -1), { upper: Infinity }],
    [vector(() => NaN)],
  ].map(([gradient, { lower, upper, constraints } = {}]) => ({ gradient, sides: { lower, upper, constraints } }));
  const counts = { solved: 0, infeasible: 0, unbounded: 0, undecided: 0, 'invalid-input': 0 };
  function run(count) {
    for (let k = 0; k < count; k++) {
      const { gradient, sides } = cases[k % cases.length];
      counts[solver.solve(gradient, sides).status]++;
    }
  }
  const youngBytes = () =>
    getHeapSpaceStatistics()
      .filter(({ space_name }) => space_name.startsWith('new_'))
      .reduce((sum, { space_used_size }) => sum + space_used_size, 0);
  for (let round = 0; round < 20; round++) run(calls / 10);
  gc();
  const profiler = new GCProfiler();
  profiler.start();
  const before = youngBytes();
  run(calls);
  const bytes = youngBytes() - before;
  console.log(JSON.stringify({ counts, bytes, collections: profiler.stop().statistics.length }));`;

test.each([
  [{}, 3000],
  [{ backend: 'plain', relativeTolerance: 1e-9 }, 3000],
  [{ longSteps: false, tolerance: 1e-2 }, 1000],
])('a call allocates nothing, whatever its status, with %o', (options, calls) => {
  const { outputFiles } = buildSync({
    stdin: { contents: PROGRAM, resolveDir: root },
    tsconfig: `${root}/tsconfig.json`,
    bundle: true,
    platform: 'node',
    write: false,
  });
  // Compiling on the main thread, and early, makes the warm-up complete however busy the machine.
  const flags = ['--expose-gc', '--no-concurrent-recompilation', '--interrupt-budget=10000'];
  const output = execFileSync(process.execPath, [...flags, '-', JSON.stringify([options, calls])], {
    input: outputFiles[0].text,
  });
  const { counts, bytes, collections } = JSON.parse(output);
  const each = (3 * calls) / 5;
  expect(counts).toEqual({
    solved: 2 * each,
    infeasible: each,
    unbounded: each,
    undecided: 0,
    'invalid-input': each,
  });
  expect(collections).toBe(0);
  // One boxed number a call would be 16 bytes a call. Reading the heap's size costs about 4 kB.
  expect(bytes).toBeLessThan(4 * calls + 4096);
});
