import { createRandom } from '@kmpc/core';
import { EigenvalueDecomposition } from 'ml-matrix';
import { expect, it } from 'vitest';
import { exactCost, solveExactly } from '../../../test/oracles/exact-qp.js';
import { fixture } from '../../../test/support/files.js';
import { inTurn } from '../../../test/support/in-turn.js';
import { randomQp } from '../../../test/support/random-qp.js';
import { createFgmSolver } from '../src/index.js';

const cases = Number(process.env.KMPC_PROPERTY_CASES ?? 400);
const definite = { maxSize: 30, maxLogCondition: 4, singular: false, logBox: 1 };

it('takes 23 steps cold and 24 warm on the KdV Hessian', () => {
  const { hessian } = fixture('kdv-qps.json');
  const steps = [false, true].map(
    (warmStart) => createFgmSolver({ hessian }, { warmStart }).certificate.iterations,
  );
  expect(steps).toEqual([23, 24]);
});

it('proves μ and L, and not loosely', () => {
  for (let seed = 0; seed < 60; seed++) {
    const problem = randomQp(seed, definite);
    const { preconditioner: p, mu, lipschitz } = createFgmSolver(problem).recipe;
    const scaled = problem.hessian.map((row, i) => row.map((h, j) => p[i] * p[j] * h));
    const { realEigenvalues } = new EigenvalueDecomposition(scaled, { assumeSymmetric: true });
    for (const slack of [Math.min(...realEigenvalues) / mu, lipschitz / Math.max(...realEigenvalues)]) {
      expect(slack).toBeGreaterThanOrEqual(1);
      expect(slack).toBeLessThan(1.003);
    }
  }
});

it(`keeps its accuracy and count in ${cases} cases with huge gradients, worst corners and moving bounds`, {
  timeout: 0,
}, () => {
  for (let seed = 0; seed < cases; seed++) {
    const problem = randomQp(seed, definite);
    const random = createRandom(seed, 1);
    const options = inTurn(seed, {
      accuracy: [1e-2, 1e-4, 1e-6],
      earlyStop: [false, true],
      warmStart: [false, false, true, true],
    });
    const { accuracy } = options;
    const [solver, twin] = ['simd', 'plain'].map((backend) =>
      createFgmSolver(problem, { ...options, backend }),
    );
    for (const size of [1, 1, 1e3, 1e15]) {
      const gradient = problem.gradient.map((g) => (random() < 0.5 ? g * size : g));
      const shrink = size === 1e3 || random() < 0.3 ? 0.5 : 0;
      const [lower, upper] = [problem.lower, problem.upper].map((near, side) =>
        near.map(
          (bound, i) => bound + (1 - 2 * side) * shrink * random() * (problem.upper[i] - problem.lower[i]),
        ),
      );
      const call = { ...problem, gradient, lower, upper };
      const exact = solveExactly(call).solution;
      const toFarCorner = exact.map((x, i) => (x - lower[i] > upper[i] - x ? 1e40 : -1e40));
      const [result, plain] = [solver, twin].map((one) => {
        one.solve(toFarCorner);
        return one.solve(gradient, { lower, upper });
      });
      const where = `seed ${seed}, size ${size}`;
      expect(result.status, where).toBe('solved');
      expect(result.iterations, where).toBeLessThanOrEqual(solver.certificate.iterations);
      expect(Math.hypot(...exact.map((x, i) => x - result.solution[i])), where).toBeLessThanOrEqual(accuracy);
      expect(-exactCost(call, exact, result.objective), where).toBeLessThanOrEqual(result.objectiveBound);
      expect(
        plain.solution.every((x, i) => x === result.solution[i]),
        where,
      ).toBe(true);
    }
  }
});

it('preconditions a badly scaled Hessian', () => {
  const solver = createFgmSolver({
    hessian: [
      [1e8, 1e3],
      [1e3, 1],
    ],
  });
  expect(solver.certificate.iterations).toBeLessThan(25);
  expect(solver.solve([-1e3 / 2, -1 / 2]).solution[1]).toBeCloseTo(0.5, 4);
});

it('calls a result on a wider box solved only when it can prove the accuracy', () => {
  const solver = createFgmSolver({
    hessian: [
      [1, 0.9],
      [0.9, 1],
    ],
  });
  const solveFor = (size) => solver.solve([-0.1 * size, 0.1 * size], { lower: -2 * size, upper: 2 * size });
  expect(solveFor(2).status).toBe('solved');
  expect(solveFor(2).solution[0]).toBeCloseTo(2, 4);
  expect(solveFor(1e14).status).toBe('invalid-input');
});

it('refuses what it cannot certify, and points to the other solver', () => {
  const refusal = (code) =>
    expect.objectContaining({ code, message: expect.stringContaining('@kmpc/ipm-certified') });
  for (const hessian of [
    [[0]],
    [
      [2, -2],
      [-2, 2],
    ],
  ]) {
    expect(() => createFgmSolver({ hessian })).toThrow(refusal('singular-hessian'));
  }
  expect(() =>
    createFgmSolver({
      hessian: [
        [1, 1],
        [1, 1 + 1e-12],
      ],
    }),
  ).toThrow(refusal('accuracy-unreachable'));
  expect(() => createFgmSolver({ hessian: [[1]] }, { accuracy: 1e-17 })).toThrow(
    refusal('accuracy-unreachable'),
  );
  expect(() => createFgmSolver({ hessian: [[1]] }, { accuracy: 0 })).toThrow(/accuracy is 0/);
});
