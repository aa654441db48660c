import { createAdmmSolver } from '@kmpc/admm-certified';
import { createRandom } from '@kmpc/core';
import { createFgmSolver } from '@kmpc/fgm-certified';
import { createIpmSolver } from '@kmpc/ipm-certified';
import { measureSolver, ours, printComparison } from './compare.mjs';
import { openBlasBaseline } from './native.mjs';
import { highs, quadprog } from './rivals.mjs';

/** Dense, with a condition number near 100. From none to nearly all of the bounds bind at the planted optimum. */
export function plantProblems(n, count) {
  const random = createRandom(n);
  const dot = (a, b) => a.reduce((sum, entry, i) => sum + entry * b[i], 0);
  const root = Array.from({ length: n }, () =>
    Array.from({ length: n }, () => (2 * random() - 1) * Math.sqrt(3 / n)),
  );
  const hessian = root.map((a, i) => root.map((b, j) => dot(a, b) + (i === j ? 0.04 : 0)));
  const cases = Array.from({ length: count }, (_, k) => {
    const sides = root.map(() => (random() < k / count ? Math.sign(random() - 0.5) : 0));
    const solution = sides.map((side) => side || 1.8 * random() - 0.9);
    return {
      solution,
      gradient: Float64Array.from(hessian, (row, i) => -dot(row, solution) - sides[i] * (0.1 + random())),
    };
  });
  return { hessian, cases };
}

export function benchSolvers() {
  for (const [n, count] of [
    [10, 100],
    [40, 100],
    [100, 20],
    [400, 3],
  ]) {
    const { hessian, cases } = plantProblems(n, count);
    const contenders = {
      ipm: ours(createIpmSolver({ hessian })),
      'ipm, earlyStop': ours(createIpmSolver({ hessian }, { earlyStop: true })),
      fgm: ours(createFgmSolver({ hessian })),
      admm: ours(createAdmmSolver({ hessian })),
      quadprog: quadprog(hessian),
      highs: highs(hessian),
    };
    const results = Object.entries(contenders).map(([name, prepare]) => measureSolver(name, cases, prepare));
    printComparison(`n = ${n}, ${count} random problems`, results, openBlasBaseline(hessian, cases));
  }
}
