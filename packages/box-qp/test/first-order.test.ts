// What fgm and admm promise, against solvers that share nothing with them.
import { createAdmmSolver } from '@kmpc/admm-certified';
import { createRandom } from '@kmpc/core';
import { createFgmSolver } from '@kmpc/fgm-certified';
import { describe, expect, it } from 'vitest';
import { solveExactly } from '../../../test/oracles/exact-qp.js';
import { createExactSolver } from '../../../test/oracles/exact-structured.js';
import { inTurn, oneIn } from '../../../test/support/in-turn.js';
import { randomQp } from '../../../test/support/random-qp.js';
import { randomStructure } from '../../../test/support/random-structured.js';

const cases = Number(process.env.KMPC_PROPERTY_CASES ?? 400);
const CREATORS = [createFgmSolver, createAdmmSolver];
const distance = (a, b) => Math.hypot(...[...a].map((x, i) => x - b[i]));
const optionsFor = (seed) =>
  inTurn(seed, {
    accuracy: [1e-2, 1e-4, 1e-6],
    earlyStop: [false, true],
    warmStart: [false, false, true, true, true],
    backend: oneIn(11, 'plain', 'simd'),
  });

/**
 * Runs both solvers on each seed's calls until each has answered enough.
 * `draw` gives the problem, and calls that return a result and its error.
 */
function checkPromises(draw) {
  const tallies = CREATORS.map((create) => ({ create, solved: 0, refused: 0, worst: 0 }));
  let seed = 0;
  for (; tallies.some(({ solved }) => solved < cases); seed++) {
    const { problem, calls } = draw(seed);
    const options = optionsFor(seed);
    for (const tally of tallies) {
      try {
        tally.solver = tally.create(problem, options);
      } catch (error) {
        expect(['accuracy-unreachable', 'singular-hessian'], `seed ${seed}`).toContain(error.code);
        tally.refused++;
        continue;
      }
      const count = tally.solver.certificate.iterations;
      for (const [k, call] of calls.entries()) {
        const { status, iterations, errorBound, miss, isFeasible, allowed = 0 } = call(tally.solver);
        const keepsCount = options.earlyStop ? iterations <= count : iterations === count;
        const isWithin =
          miss <= Math.min(errorBound, options.accuracy) && errorBound <= Math.max(options.accuracy, allowed);
        const where = `${tally.solver.name}, seed ${seed}, call ${k}: ${miss} off, bound ${errorBound}`;
        expect.soft([status, keepsCount, isWithin, isFeasible], where).toEqual(['solved', true, true, true]);
        tally.worst = Math.max(tally.worst, miss / options.accuracy);
        tally.solved++;
      }
    }
  }
  for (const { create, solved, refused, worst } of tallies) {
    const misses = `${solved} cases, the worst ${worst.toFixed(2)} of the accuracy off`;
    console.info(`${create.name}: ${misses}; ${refused} of ${seed} designs refused`);
    expect(refused).toBeLessThan(0.15 * seed);
  }
}

it(`keep their accuracy and count on a controller's problem, in ${cases} cases`, { timeout: 0 }, () => {
  checkPromises((seed) => {
    const { problem, structure, call } = randomStructure(seed);
    const { moveSize, rateLimit } = structure;
    const solve = createExactSolver(structure);
    const calls = [2, 1, 30, 1e7, 2, 1, 500, 2].map(call).map((data) => {
      let exact = null;
      return ({ structured }) => {
        const { solution, ...result } = structured.solve(data);
        exact ??= solve(data, solution).slice(0, moveSize);
        const isFeasible = solution.every(
          (x, i) =>
            x >= data.lower[i] &&
            x <= data.upper[i] &&
            !(Math.abs(x - solution[i - moveSize]) > rateLimit?.[i % moveSize] + 1e-9 * (1 + Math.abs(x))),
        );
        // Far along an open side, the certificate's conditions promise nine digits of the plan.
        const isOpen = structured.conditions.some((text) => text.startsWith('Inputs beyond'));
        const allowed = isOpen ? 1e-9 * Math.max(...solution.map(Math.abs)) : 0;
        const miss = Math.max(...exact.map((x, i) => Math.abs(x - solution[i])));
        return { ...result, miss, isFeasible, allowed };
      };
    });
    return { problem, calls };
  });
});

it(`keep their accuracy and count on a box, in ${cases} cases`, { timeout: 0 }, () => {
  checkPromises((seed) => {
    const problem = randomQp(seed, { maxSize: 24, maxLogCondition: 5, singular: false, logBox: 1 });
    const random = createRandom(seed, 1);
    const calls = [1, 1e40, 1, 1e3, 1e15].map((size) => {
      const gradient = problem.gradient.map((g) => (random() < 0.5 ? g * size : g));
      const shrink = random() < 0.4 ? 0.5 : 0;
      const [lower, upper] = [problem.lower, problem.upper].map((near, side) =>
        near.map(
          (bound, i) => bound + (1 - 2 * side) * shrink * random() * (problem.upper[i] - problem.lower[i]),
        ),
      );
      const exact = solveExactly({ ...problem, gradient, lower, upper }).solution;
      return (solver) => {
        const result = solver.solve(gradient, { lower, upper });
        const isFeasible = result.solution.every((x, i) => x >= lower[i] && x <= upper[i]);
        return { ...result, miss: distance(exact, result.solution), isFeasible };
      };
    });
    return { problem, calls };
  });
});

describe.each(CREATORS.map((create) => ({ create })))('$create.name', ({ create }) => {
  it.each([1e6, 1e9, 1e19, Infinity])(
    'solves non-negative least squares with an upper bound of %d',
    (upper) => {
      for (let seed = 0; seed < 12; seed++) {
        const random = createRandom(seed);
        const A = Array.from({ length: 16 }, () => Array.from({ length: 8 }, random));
        const { offset, earlyStop } = inTurn(seed, {
          offset: oneIn(3, 1000, 0),
          earlyStop: [false, true],
        });
        const truth = A[0].map(() => offset + 4 * random() - 1);
        const hessian = truth.map((_, i) =>
          truth.map((_, j) => A.reduce((sum, row) => sum + row[i] * row[j], 0)),
        );
        const gradient = hessian.map((row) => -row.reduce((sum, h, j) => sum + h * truth[j], 0));
        const [lower, near] = [0, 2000].map((bound) => truth.map(() => bound));
        const exact = solveExactly({ hessian, gradient, lower, upper: near }).solution;
        const result = create({ hessian, lower, upper }, { earlyStop }).solve(gradient);
        expect(result.status).toBe('solved');
        expect(distance(exact, result.solution)).toBeLessThanOrEqual(1e-4);
      }
    },
  );

  it('faults where a minimiser is too large for its accuracy, and then goes on', () => {
    const hessian = Float64Array.of(2, 1, 1, 3);
    const solver = create({ hessian, lower: -Infinity, upper: Infinity }, { warmStart: true });
    expect(solver.solve([-1e15, 0]).status).toBe('numerical-failure');
    expect(distance(solver.solve([-5e6, 0]).solution, [3e6, -1e6])).toBeLessThanOrEqual(1e-4);
  });

  it('shifts a warm start along the horizon', () => {
    const { problem, structure, call } = randomStructure(10, { maxMoves: 12 });
    const { root, successor } = structure;
    const n = root.rows;
    const towards = (plan) => ({
      ...call(),
      lower: structure.lower,
      upper: structure.upper,
      residual: plan.map((_, i) => -plan.reduce((sum, x, j) => sum + root.data[i * n + j] * x, 0)),
    });
    const plan = structure.lower.map((low, i) => low + (structure.width[i] * (i + 1)) / (n + 1));
    const { structured } = create(problem, { earlyStop: true, warmStart: true, accuracy: 1e-3 });
    const iterations = [plan, plan, plan, plan.map((_, i) => plan[successor[i]])].map(
      (each) => structured.solve(towards(each)).iterations,
    );
    expect(iterations[3]).toBeLessThan(iterations[2] / 2);
  });

  it('takes the same steps on both backends', () => {
    for (let seed = 1; seed < 20; seed++) {
      const { problem, call } = randomStructure(seed);
      const data = call();
      const [simd, plain] = ['simd', 'plain'].map((backend) =>
        create(problem, { ...optionsFor(seed), accuracy: 1e-3, backend }).structured.solve(data),
      );
      expect(plain.iterations, `seed ${seed}`).toBe(simd.iterations);
      expect(distance(plain.solution, simd.solution), `seed ${seed}`).toBeLessThan(1e-9);
    }
  });

  it('sees that a large structure was changed after another solver was built on it', () => {
    const n = 256;
    const diagonal = (entry) => ({
      rows: n,
      columns: n,
      data: Float64Array.from({ length: n * n }, (_, k) => (k % (n + 1) ? 0 : entry)),
    });
    const [lower, upper, width, none] = [-1, 1, 2, 0].map((each) =>
      new Float64Array(each ? n : 0).fill(each),
    );
    const successor = Int32Array.from(lower.keys());
    const structure = {
      root: diagonal(1),
      hessian: diagonal(1),
      lower,
      upper,
      width,
      moveSize: 1,
      successor,
    };
    const problem = { hessian: structure.hessian.data, lower, upper, structure };
    create(problem);
    structure.root.data[0] = 10;
    structure.hessian.data[0] = 100;
    const call = { residual: upper, lower, upper, rowLower: none, rowUpper: none };
    expect(create(problem).structured.solve(call).solution[0]).toBeCloseTo(-0.1, 3);
  });
});
