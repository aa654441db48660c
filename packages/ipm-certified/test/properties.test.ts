import { checkPlain, readPlainQp } from '@kmpc/box-qp';
import { createRandom } from '@kmpc/core';
import { expect, it } from 'vitest';
import { exactCost, solveExactly } from '../../../test/oracles/exact-qp.js';
import { inTurn, oneIn } from '../../../test/support/in-turn.js';
import { randomQp } from '../../../test/support/random-qp.js';
import { createPlainLoop } from '../src/algorithm1/plain.js';
import { createSimdLoop } from '../src/algorithm1/simd.js';
import { createIpmSolver, iterationCount } from '../src/index.js';

const cases = Number(process.env.KMPC_PROPERTY_CASES ?? 1500);

it(`gives no false bound and no count off the certificate in ${cases} cases`, { timeout: 0 }, () => {
  for (let seed = 0; seed < cases; seed++) {
    const problem = randomQp(seed);
    const { tolerance, earlyStop, backend } = inTurn(seed, {
      tolerance: [1e-6, 1e-6, 1e-2, 1e-9, 1e-12],
      earlyStop: [false, true],
      backend: oneIn(7, 'plain', 'simd'),
    });
    const solver = createIpmSolver(problem, { tolerance, earlyStop, backend });
    const { status, iterations, objective, objectiveBound, solution } = solver.solve(problem.gradient);
    const exact = solveExactly(problem);
    const where = `seed ${seed}`;
    expect(status, where).toBe('solved');
    expect(solver.certificate.iterations).toBe(iterationCount(solution.length, tolerance));
    if (earlyStop) expect(iterations, where).toBeLessThanOrEqual(solver.certificate.iterations);
    else expect(iterations, where).toBe(solver.certificate.iterations);
    expect(
      solution.every((x, i) => problem.lower[i] <= x && x <= problem.upper[i]),
      where,
    ).toBe(true);
    expect(-exactCost(problem, exact.solution, objective), where).toBeLessThanOrEqual(objectiveBound);
    // The second solver is good enough to have caught a false bound.
    expect(exact.gap, where).toBeLessThanOrEqual(objectiveBound);
  }
});

it.each([false, true])(
  'keeps the invariants at every iteration, as the SIMD loop does (earlyStop %s)',
  (earlyStop) => {
    for (let seed = 0; seed < 25; seed++) {
      const { hessian } = randomQp(seed, { maxSize: 14, maxLogScale: 2 });
      const n = hessian.length;
      const random = createRandom(seed);
      const { hasTail } = inTurn(seed, { hasTail: [false, true] });
      const diagonalTail = hasTail ? Math.floor((n + 1) * random()) : 0;
      const inTail = (i) => i >= n - diagonalTail;
      const arrow = hessian.map((row, i) =>
        row.map((h, j) => (inTail(i) && inTail(j) ? n * h * +(i === j) : h)),
      );
      const problem = checkPlain(readPlainQp({ hessian: arrow, diagonalTail }), 'plain');
      const f = new Float64Array(n).map(() => 0.5 + random());
      const start = f.map((_, i) => (i ? 2 * random() - 1 : 1) / Math.sqrt(n + 1));
      let beta = [...start].flatMap((s) => [Math.sqrt(1 - s), Math.sqrt(1 + s)]);
      for (let iterations = 1; iterations <= iterationCount(n); iterations++) {
        const settings = { iterations, tolerance: 1e-6, earlyStop };
        const { followPath, iterate } = createPlainLoop(problem, settings);
        const [z, fast] = [new Float64Array(n), new Float64Array(n)];
        const taken = followPath(f, start, z, { leastTau: 1e-7 });
        expect(createSimdLoop(problem, settings)(f, start, fast, { leastTau: 1e-7 })).toBe(taken);
        expect(Math.max(...z.map((x, i) => Math.abs(x - fast[i])))).toBeLessThan(1e-7);
        if (taken < iterations) break;

        const { gamma, theta, alpha, omega, tau } = iterate;
        expect(Math.min(...gamma, ...theta, ...alpha, ...omega)).toBeGreaterThan(0);
        expect(Math.hypot(...beta.map((b) => tau - b)) / tau).toBeLessThanOrEqual(Math.SQRT1_2 + 1e-9);
        beta = [...gamma].flatMap((g, i) => [Math.sqrt(g * alpha[i]), Math.sqrt(theta[i] * omega[i])]);
        expect(Math.hypot(...beta) ** 2).toBeLessThanOrEqual(2 * n * tau * tau * (1 + 1e-12));
      }
      expect(Math.hypot(...beta) ** 2).toBeLessThanOrEqual(1e-6);
    }
  },
);
