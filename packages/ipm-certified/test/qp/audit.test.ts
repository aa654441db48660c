// Builds solveQp from its sources and kernels with every operation counted, and sets the count against the certificate.

import { readFileSync } from 'node:fs';
import { createRandom } from '@kmpc/core';
import { createMatrix } from '@kmpc/linalg';
import { build } from 'esbuild';
import { beforeAll, expect, test } from 'vitest';
import { counter, countingJs } from '../../../../test/support/counting-js.js';
import { countingWasm } from '../../../../test/support/counting-wasm.js';
import { root } from '../../../../test/support/files.js';
import { inTurn, oneIn } from '../../../../test/support/in-turn.js';
import { plantProblem } from './problems.js';

const ENTRY =
  'solver embedding newton active-set long-steps short-steps optimality rays kkt/matrix kkt/ldl kkt/reduced kkt/refinement'
    .split(' ')
    .map((name) => `export * from './${name}.ts';`)
    .join('');

const instances = [];
let qp = {};

beforeAll(async () => {
  const load = ({ path }) => {
    const source = readFileSync(path, 'utf8');
    const counting = (_, base64) => `'${countingWasm(base64)}'`;
    return {
      contents: path.includes('generated') ? source.replace(/'(.*)'/g, counting) : countingJs(source),
      loader: 'ts',
    };
  };
  // The rest of these packages runs only at set-up.
  const filter =
    /packages.(ipm-certified.src.(qp|generated)|linalg.src.(kernels|generated)|core.src.(arrays|bounds)).*\.ts$/;
  const { outputFiles } = await build({
    stdin: { contents: ENTRY, resolveDir: `${root}/packages/ipm-certified/src/qp` },
    tsconfig: `${root}/tsconfig.json`,
    bundle: true,
    write: false,
    globalName: 'qp',
    plugins: [{ name: 'count', setup: (builder) => builder.onLoad({ filter }, load) }],
  });
  const { Module, Memory } = WebAssembly;
  function Instance(...args) {
    instances.push(new WebAssembly.Instance(...args));
    return instances.at(-1);
  }
  const link = new Function('__counter', 'WebAssembly', `${outputFiles[0].text}; return qp;`);
  qp = link(counter, { Module, Memory, Instance });
});

function count(action) {
  const total = () => instances.reduce((sum, { exports }) => sum + exports.flops.value, counter.flops);
  const before = total();
  counter.on = true;
  action();
  counter.on = false;
  return total() - before;
}

// Few solves come near the full count of iterations. With `maxIterations` set to what one takes, the certificate
// has no spare iteration that could hide an error in the count of the others.
test.each([
  { longSteps: true, backend: 'simd' },
  { longSteps: true, backend: 'plain' },
  { longSteps: false, backend: 'simd' },
  { longSteps: false, backend: 'plain' },
])('no solve passes the certificate with %o', (options) => {
  const statuses = new Set();
  let largest = 0;
  for (let seed = 0; seed < (options.longSteps ? 40 : 20); seed++) {
    const { isLarge, tolerance } = inTurn(seed, {
      isLarge: oneIn(6, true, false),
      tolerance: oneIn(5, 1e-17, 1e-6),
    });
    const { problem } = plantProblem(seed, options.longSteps && isLarge ? 40 : 8);
    // A relative tolerance has every iterate checked, and a tolerance out of reach has the rules run to their ends.
    const settings = { ...options, relativeTolerance: 1e-20, tolerance };
    const { status, iterations } = qp.createQpSolver(problem, settings).solve(problem.gradient);
    const solver = qp.createQpSolver(problem, { ...settings, maxIterations: iterations });
    const share = count(() => solver.solve(problem.gradient)) / solver.certificate.flops;
    expect(share, `seed ${seed}`).toBeLessThanOrEqual(1);
    statuses.add(status);
    largest = Math.max(largest, share);
  }
  expect(statuses).toEqual(new Set(['solved', 'infeasible', 'unbounded', 'undecided']));
  expect(largest).toBeGreaterThan(0.25);
});

// The certificate allows for a ray search and full refinement in every iteration, and few need them. That room could
// hide an error too, so each part is set against its own count. Every bound and row has two sides, as the counts assume.
test.each([
  { n: 3, rows: 2, density: 1, backend: 'simd' },
  { n: 61, rows: 0, density: 1, backend: 'simd' },
  { n: 30, rows: 70, density: 1, backend: 'simd' },
  { n: 60, rows: 40, density: 0.06, backend: 'simd' },
  { n: 25, rows: 20, density: 0.3, backend: 'plain' },
])('each part keeps its own count at %o', ({ n, rows, density, backend }) => {
  const random = createRandom(n);
  const sparse = () => (random() < density ? random() : 0);
  const table = (height, entry) => createMatrix(height, n, entry);
  const hessian = table(n, (i, j) => (i === j ? 1 : density === 1 ? 0.5 : 0));
  const matrix = qp.createKktMatrix(hessian, table(rows, sparse));
  const filled = (value, length = n + rows) => new Float64Array(length).fill(value);
  const problem = { matrix, scale: filled(1), gradient: filled(-3, n), lower: filled(0.5), upper: filled(2) };
  const vectors = () => ({ constraints: filled(0, rows), bounds: filled(0, n), direction: filled(0, n) });
  const result = { solution: filled(0, n), multipliers: vectors(), residuals: {} };
  const ldl = qp.createLdl(matrix, backend);
  const embedding = qp.createEmbedding(problem, backend);
  const reduced = qp.createReducedSystem(embedding, ldl, n + rows);
  const newton = qp.createNewton(embedding, reduced);
  const optimality = qp.createOptimality(
    problem,
    embedding,
    { tolerance: 1e-6, relativeTolerance: 1 },
    result,
  );
  const rays = qp.createRays(problem, embedding, reduced, 1e-6, vectors());
  const keeps = (flops, action, leastShare) => {
    const counted = count(action);
    expect(counted, `${action}`).toBeLessThanOrEqual(flops);
    expect(counted, `${action}`).toBeGreaterThanOrEqual(leastShare * flops);
  };
  keeps(embedding.loadFlops, () => embedding.load(true), 1);
  for (const rule of [
    qp.createLongSteps(embedding, newton, reduced),
    qp.createShortSteps(embedding, newton, 1e-6),
  ]) {
    keeps(rule.startFlops, () => rule.start(), 0.5);
    for (let k = 0; k < 3; k++) {
      keeps(embedding.residualFlops, () => embedding.updateResiduals(), 0.7);
      optimality.reset();
      keeps(optimality.flops, () => optimality.isSolved(), 0.6);
      keeps(rays.flops, () => rays.find(), 0.4);
      keeps(rule.stepFlops, () => rule.step(), 0.25);
    }
  }
  const activeSet = qp.createActiveSetSteps(embedding, reduced);
  activeSet.start();
  keeps(activeSet.stepFlops, () => activeSet.step(), 0.4);
  const vector = filled(1, embedding.capacity);
  keeps(reduced.factorFlops, () => reduced.factor(vector), n > 3 ? 0.75 : 0.3);
  keeps(reduced.solveFlops, () => reduced.solve(vector), 0.7);
  keeps(newton.roughFlops, () => newton.solve(false), 0.6);
});

test('refinement keeps its count when it takes every pass', () => {
  const size = 50;
  const diagonal = Float64Array.from({ length: size }, (_, i) => i + 1);
  const multiply = (vector, out) => out.set(vector.map((entry, i) => 1e9 * entry * diagonal[i]));
  const weight = new Float64Array(size).fill(1e9);
  const refinement = qp.createRefinement({ weight, solveFlops: 0, multiplyFlops: 0, solve() {}, multiply });
  expect(count(() => refinement.solve(new Float64Array(size).fill(1), size))).toBe(refinement.flops);
});
