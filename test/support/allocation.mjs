// Steps a controller of the built packages, and prints the bytes allocated and the collections run.
import { readFileSync } from 'node:fs';
import { GCProfiler, getHeapSpaceStatistics } from 'node:v8';

const [core, edmd, lifts, mpc, ...solvers] = await Promise.all(
  ['core', 'edmd', 'lifts', 'mpc', 'ipm-certified', 'fgm-certified', 'admm-certified'].map(
    (name) => import(`../../packages/${name}/dist/index.js`),
  ),
);
const { file, settings, solver, samples, steps } = JSON.parse(readFileSync(0, 'utf8'));
const registry = core.createRegistry([lifts, ...solvers].map((plugin) => plugin.default));
const controller = mpc.createController(edmd.parseModel(JSON.stringify(file), registry), settings, (qp) =>
  registry.createSolver(solver, qp),
);
const typed = samples.map((sample) =>
  Object.fromEntries(Object.entries(sample).map(([key, values]) => [key, Float64Array.from(values)])),
);
typed[0].measurement[0] = Number.NaN;
for (const [k, sample] of typed.entries()) {
  sample.inputBounds = k % 5 ? undefined : { max: 1 + (k % 2) };
  sample.limits =
    k % 3
      ? undefined
      : settings.softLimits.map(() => (k % 2 ? { max: 0.25 + k / 100 } : { min: -9.5, max: 0.5 }));
}

function run(count) {
  let solved = 0;
  for (let k = 0; k < count; k++) {
    const sample = typed[k % typed.length];
    if (controller.step(sample.measurement, sample).status === 'solved') solved++;
  }
  return solved;
}

// Every new object starts in the young generation. The size of the old one jumps by whole pages as code is compiled.
const youngBytes = () =>
  getHeapSpaceStatistics()
    .filter(({ space_name }) => space_name.startsWith('new_'))
    .reduce((sum, { space_used_size }) => sum + space_used_size, 0);

for (let round = 0; round < 50; round++) run(1000);
globalThis.gc();
const profiler = new GCProfiler();
profiler.start();
const before = youngBytes();
const solved = run(steps);
const bytes = youngBytes() - before;
console.log(JSON.stringify({ solved, bytes, collections: profiler.stop().statistics.length }));
