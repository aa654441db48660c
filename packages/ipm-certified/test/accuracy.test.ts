import { createRandom } from '@kmpc/core';
import { expect, it } from 'vitest';
import { exactCost, solveExactly } from '../../../test/oracles/exact-qp.js';
import { inTurn, oneIn } from '../../../test/support/in-turn.js';
import { randomQp } from '../../../test/support/random-qp.js';
import { createIpmSolver, solveBoxQp } from '../src/index.js';

const cases = Number(process.env.KMPC_PROPERTY_CASES ?? 1000);
const distance = (a, b) => Math.hypot(...[...a].map((x, i) => x - b[i]));

it(`keeps its accuracy and count, or refuses at set-up, in ${cases} cases`, { timeout: 0 }, () => {
  let refused = 0;
  for (let seed = 0; seed < cases; seed++) {
    const { singular, accuracy, earlyStop, backend, size } = inTurn(seed, {
      singular: oneIn(10, true, false),
      accuracy: [1e-2, 1e-4, 1e-6],
      earlyStop: [false, true],
      backend: oneIn(7, 'plain', 'simd'),
      size: [1, 1, 1e3, 1e15],
    });
    const problem = randomQp(seed, { maxSize: 24, maxLogCondition: 10, singular, logBox: 2 });
    const random = createRandom(seed, 1);
    const where = `seed ${seed}`;
    let solver = null;
    try {
      solver = createIpmSolver(problem, { accuracy, earlyStop, backend });
    } catch (error) {
      expect(['singular-hessian', 'accuracy-unreachable'], where).toContain(error.code);
      refused++;
      continue;
    }
    const gradient = problem.gradient.map((g) => (random() < 0.5 ? g * size : g));
    const shrink = random() < 0.3 ? 0.5 : 0;
    const [lower, upper] = [problem.lower, problem.upper].map((near, side) =>
      near.map(
        (bound, i) => bound + (1 - 2 * side) * shrink * random() * (problem.upper[i] - problem.lower[i]),
      ),
    );
    const call = { ...problem, gradient, lower, upper };
    const exact = solveExactly(call).solution;
    const result = solver.solve(gradient, { lower, upper });
    expect(result.status, where).toBe('solved');
    if (earlyStop) expect(result.iterations, where).toBeLessThanOrEqual(solver.certificate.iterations);
    else expect(result.iterations, where).toBe(solver.certificate.iterations);
    expect(distance(exact, result.solution), where).toBeLessThanOrEqual(result.errorBound);
    expect(result.errorBound, where).toBeLessThanOrEqual(accuracy);
    expect(-exactCost(call, exact, result.objective), where).toBeLessThanOrEqual(result.objectiveBound);
  }
  console.info(`${refused} of ${cases} problems were refused at set-up`);
  expect(refused).toBeLessThan(0.3 * cases);
});

/** Least squares with columns that are alike, and an answer that may be far from zero. */
function leastSquares(seed) {
  const random = createRandom(seed);
  const n = 2 + Math.floor(12 * random());
  const { offset } = inTurn(seed, { offset: oneIn(3, 1000, 0) });
  const A = Array.from({ length: 2 * n }, () => Array.from({ length: n }, () => random()));
  const truth = A[0].map(() => offset + 4 * random() - 1);
  const b = A.map((row) => row.reduce((sum, a, j) => sum + a * truth[j], random() - 0.5));
  const dot = (j, other) => A.reduce((sum, row, i) => sum + row[j] * other(i), 0);
  const hessian = truth.map((_, j) => truth.map((_, k) => dot(j, (i) => A[i][k])));
  return { hessian, gradient: truth.map((_, j) => -dot(j, (i) => b[i])), lower: truth.map(() => offset) };
}

it.each([1e3, 1e6, 1e9, 1e15, 1e20, Infinity])('is not spoiled by an upper bound %d away', (room) => {
  for (let seed = 0; seed < 30; seed++) {
    const problem = leastSquares(seed);
    const exact = solveExactly({ ...problem, upper: problem.lower.map((low) => low + 100) }).solution;
    for (const options of [{}, { accuracy: 1e-4 }]) {
      const result = solveBoxQp({ ...problem, upper: problem.lower[0] + room }, options);
      expect(result.status, `seed ${seed}`).toBe('solved');
      expect(distance(exact, result.solution), `seed ${seed}`).toBeLessThan(
        Math.min(1e-4, result.errorBound),
      );
    }
  }
});

it('solves without any bound, and faults where rounding leaves no digit for the accuracy', () => {
  const solver = createIpmSolver(
    { hessian: Float64Array.of(2, 1, 1, 2), lower: -Infinity, upper: Infinity },
    { accuracy: 1e-6 },
  );
  expect([...solver.solve([-3e4, 0]).solution]).toEqual([expect.closeTo(2e4, 6), expect.closeTo(-1e4, 6)]);
  expect(solver.solve([-1e15, 0]).status).toBe('numerical-failure');
});

it('refuses an accuracy that it cannot prove, and says which it can', () => {
  const hessian = Float64Array.of(1, 1, 1, 1 + 1e-9);
  const refusal = (() => {
    try {
      return createIpmSolver({ hessian }, { accuracy: 1e-8 });
    } catch (error) {
      return error;
    }
  })();
  expect(refusal.code).toBe('accuracy-unreachable');
  const accuracy = Number(/only within (\S+);/.exec(refusal.message)[1]);
  expect(createIpmSolver({ hessian }, { accuracy }).solve([-0.5, -0.5]).status).toBe('solved');
  expect(() => createIpmSolver({ hessian: Float64Array.of(1, 1, 1, 1) }, { accuracy: 1e-2 })).toThrow(
    'singular',
  );
});
