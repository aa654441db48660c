import type { Plugin } from '../plugins/plugin.js';
import { createRegistry } from '../plugins/registry.js';
import { createRandom, type Random } from '../random.js';
import type { BoxQpResult, BoxQpSolver } from '../solver.js';
import type { Spec } from '../validation/options.js';
import { collectFailures, type Require, sameValues } from './failures.js';

/**
 * Shares of the gradient's size. The objective may be off by its rounding. The bound and the KKT residual are
 * held loosely: they catch a wrong sign or scale, and pass a solver of modest accuracy.
 */
const TOLERANCE = { objective: 1e-12, objectiveBound: 1e-2, kktResidual: 1e-3 };

/** The sizes of the multipliers that are planted: none, ordinary, large and huge. */
const MULTIPLIER_SIZES = [0, 1, 1, 16, 2 ** 30];

interface Case {
  readonly lower: number[];
  readonly upper: number[];
  readonly gradient: number[];
  readonly optimum: number[];
}

const dot = (a: ArrayLike<number>, b: ArrayLike<number>): number =>
  Array.from(a).reduce((sum, entry, i) => sum + entry * b[i], 0);

/** Sixteenths, so that every sum of products below is exact and the planted optimum is the true one. */
const coarse = (random: Random, low: number, high: number): number =>
  Math.round(16 * (low + (high - low) * random())) / 16;

/** Picks a box inside ±2 and its optimum, then the gradient that the KKT conditions ask for. */
function plantCase(hessian: number[][], random: Random, multiplierSize: number): Case {
  const lower = hessian.map(() => coarse(random, -2, 0.5));
  const upper = lower.map((low) => (random() < 0.15 ? low : coarse(random, low, 2)));
  const sides = hessian.map(() => Math.floor(3 * random()) - 1);
  const optimum = sides.map((side, i) => [lower[i], coarse(random, lower[i], upper[i]), upper[i]][side + 1]);
  const gradient = hessian.map(
    (row, i) => -dot(row, optimum) - sides[i] * multiplierSize * coarse(random, 0, 1),
  );
  return { lower, upper, gradient, optimum };
}

function checkResult(require: Require, solver: BoxQpSolver, hessian: number[][], planted: Case): BoxQpResult {
  const { lower, upper, gradient, optimum } = planted;
  const before = [...gradient, ...lower, ...upper];
  const result = solver.solve(gradient, { lower, upper });
  const { solution, multipliers } = result;
  const cost = (x: ArrayLike<number>): number =>
    dot(
      x,
      hessian.map((row, i) => dot(row, x) / 2 + gradient[i]),
    );
  const size = 1 + Math.max(...gradient.map(Math.abs));
  const noise = TOLERANCE.objective * size * hessian.length;
  require(sameValues(before, [...gradient, ...lower, ...upper]), 'solve must not modify its arguments');
  require(result.status === 'solved', 'a well-conditioned problem must be solved');
  require(result.iterations <= solver.certificate.iterations, 'iterations must not exceed the certificate');
  require(lower.every(
    (low, i) => low <= solution[i] && solution[i] <= upper[i],
  ), "the solution must lie in the call's box");
  require(Math.abs(result.objective - cost(solution)) <= noise, 'objective must be the cost of the solution');
  require(result.objective - cost(optimum) <=
    result.objectiveBound, 'objectiveBound must bound objective − optimum');
  require(result.objectiveBound <=
    TOLERANCE.objectiveBound * size, 'objectiveBound must be small when solved');
  const miss = Math.hypot(...optimum.map((x, i) => x - solution[i]));
  require(miss <= (solver.guarantee?.accuracy ?? Infinity), 'the solution must be within guarantee.accuracy');
  const balanced = hessian.every((row, i) => {
    const residual = dot(row, solution) + gradient[i] - multipliers.lower[i] + multipliers.upper[i];
    return (
      multipliers.lower[i] >= 0 &&
      multipliers.upper[i] >= 0 &&
      Math.abs(residual) <= TOLERANCE.kktResidual * size
    );
  });
  require(balanced, 'the multipliers must be non-negative and balance the gradient');
  return result;
}

function checkBadData(require: Require, solver: BoxQpSolver, n: number): void {
  const good = new Array<number>(n).fill(1);
  const calls: Parameters<BoxQpSolver['solve']>[] = [
    [[...good.slice(1), Number.NaN]],
    [[...good.slice(1), -Infinity]],
    [[...good, 1]],
    [good, { lower: 1, upper: 0 }],
    [good, { lower: Number.NaN }],
    [good, { upper: Infinity }],
  ];
  for (const call of calls) {
    const { status, solution } = solver.solve(...call);
    require(status === 'invalid-input', "a bad gradient or box must give 'invalid-input'");
    require(solution.every(
      (x) => Math.abs(x) <= 2,
    ), 'after bad data the solution must lie in the set-up box');
  }
}

/**
 * Checks a solver against problems whose optimum is known exactly: accuracy, bounds, counts, bounds
 * for one call, fixed variables, huge gradients, and recovery from bad data.
 * @example
 * expect(checkSolver(plugin, { name: 'my-solver' })).toEqual([]);
 */
export function checkSolver(plugin: Plugin, spec: Spec): string[] {
  return collectFailures((require) => {
    const registry = createRegistry([plugin]);
    const random = createRandom(1);
    for (const n of [1, 2, 3, 5, 8, 13]) {
      const factor = Array.from({ length: n }, () => Array.from({ length: n }, () => coarse(random, -1, 1)));
      const hessian = factor.map((a, i) => factor.map((b, j) => dot(a, b) + (i === j ? 0.5 : 0)));
      const before = hessian.flat();
      const solver = registry.createSolver(spec, { hessian, lower: -2, upper: 2 });
      for (const multiplierSize of MULTIPLIER_SIZES) {
        const planted = plantCase(hessian, random, multiplierSize);
        solver.reset?.();
        const first = checkResult(require, solver, hessian, planted).solution.slice();
        checkResult(require, solver, hessian, plantCase(hessian, random, 1));
        checkBadData(require, solver, n);
        checkResult(require, solver, hessian, planted);
        solver.reset?.();
        const again = checkResult(require, solver, hessian, planted).solution;
        require(sameValues(first, again), 'after reset, the same input must give the same bits');
      }
      require(sameValues(before, hessian.flat()), 'the Hessian must not be modified');
    }
  });
}
