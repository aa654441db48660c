import { expect, test } from 'vitest';
import { inTurn, oneIn } from '../../../../test/support/in-turn.js';
import { createEmbedding } from '../../src/qp/embedding.js';
import { createLdl } from '../../src/qp/kkt/ldl.js';
import { createKktMatrix } from '../../src/qp/kkt/matrix.js';
import { createReducedSystem } from '../../src/qp/kkt/reduced.js';
import { createNewton } from '../../src/qp/newton.js';
import { readQp } from '../../src/qp/read.js';
import { createShortSteps } from '../../src/qp/short-steps.js';
import { createQpSolver } from '../../src/qp/solver.js';
import { faultOf, plantProblem } from './problems.js';

const CASES = Number(process.env.KMPC_PROPERTY_CASES ?? 400);

test.each([true, false])(
  'says nothing untrue and keeps its count, with longSteps %s',
  (longSteps) => {
    const undecided = { withFarSides: [], others: [] };
    for (let seed = 0; seed < CASES; seed++) {
      const { size, backend } = inTurn(seed, { size: oneIn(20, 50, 12), backend: oneIn(3, 'plain', 'simd') });
      const { problem, status, objective, features } = plantProblem(seed, size);
      const solver = createQpSolver(problem, { longSteps, backend });
      const result = solver.solve(problem.gradient);
      expect(faultOf(problem, result), `seed ${seed}`).toBeUndefined();
      expect(result.iterations, `seed ${seed}`).toBeLessThanOrEqual(solver.certificate.iterations);
      if (result.status === 'undecided') undecided[features.farSides ? 'withFarSides' : 'others'].push(seed);
      else expect(result.status, `seed ${seed}`).toBe(status);
      // In bad units, residuals within the tolerance say little about the objective.
      if (result.status === 'solved' && features.decades === 0)
        expect(result.objective, `seed ${seed}`).toBeCloseTo(objective, 4);
    }
    if (process.env.KMPC_PROPERTY_CASES) console.log(`longSteps ${longSteps}, undecided:`, undecided);
    // A side at 1e15 can block a direction that looks like a ray long before the true one shows.
    expect(undecided.withFarSides.length).toBeLessThanOrEqual(CASES / 100);
    expect(undecided.others.length).toBeLessThanOrEqual(CASES / 1000);
  },
  3_600_000,
);

test('a short step does what its proof says, with free variables, equalities and dependent rows', () => {
  const BETA = 0.414213;
  let steps = 0;
  for (let seed = 0; seed < 200; seed++) {
    const { problem, features } = plantProblem(seed);
    if (features.decades > 0 || features.farSides) continue;
    const qp = readQp(problem);
    const matrix = createKktMatrix(qp.hessian, qp.matrix);
    const [lower, upper] = ['lower', 'upper'].map((side) => [...qp.bounds[side], ...qp.rows[side]]);
    const embedding = createEmbedding({ matrix, gradient: problem.gradient, lower, upper }, 'plain');
    const reduced = createReducedSystem(embedding, createLdl(matrix, 'plain'), matrix.size);

    const rule = createShortSteps(embedding, createNewton(embedding, reduced), 1);
    embedding.load(true);
    rule.start();
    embedding.updateResiduals();
    const { firstInequality, end, point, slack, gap: firstGap } = embedding;
    const firstResidual = embedding.residual.slice(0, end);
    const pairs = end - firstInequality + 1;
    const gamma = 1 - BETA / Math.sqrt(pairs);
    // While the gap is large, the errors of a step are far below what is checked.
    for (let expected = gamma; expected > 1e-3; expected *= gamma, steps++) {
      expect(rule.step()).toBe(true);
      embedding.updateResiduals();
      const mu = embedding.gap / pairs;
      const products = Array.from(
        point.subarray(firstInequality, end),
        (z, j) => z * slack[firstInequality + j],
      );
      const distance = Math.hypot(...[...products, embedding.tau * embedding.kappa].map((each) => each - mu));
      const drift = Math.hypot(...firstResidual.map((first, j) => embedding.residual[j] / expected - first));
      expect(embedding.gap / firstGap / expected, `seed ${seed}`).toBeCloseTo(1, 6);
      expect(distance, `seed ${seed}`).toBeLessThanOrEqual(BETA * mu);
      expect(drift, `seed ${seed}`).toBeLessThanOrEqual(1e-2 * Math.hypot(...firstResidual));
    }
  }
  expect(steps).toBeGreaterThan(2000);
});
