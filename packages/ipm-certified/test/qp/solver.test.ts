import { describe, expect, test } from 'vitest';
import { createQpSolver, solveBoxQp, solveQp } from '../../src/index.js';
import { faultOf, plantProblem } from './problems.js';

const near = (...values) => values.map((value) => expect.closeTo(value, 5));
const identity = [
  [1, 0],
  [0, 1],
];
const sumsTo = (total) => ({ matrix: [[1, 1]], lower: total, upper: total });

describe.each([{}, { backend: 'plain' }, { longSteps: false }])('with %o', (options) => {
  test('signs each multiplier by its side', () => {
    // (3, −3) is pulled back by x ≤ 1 and by the row y ≥ −2.
    const constraints = { matrix: [[0, 2]], lower: -4, upper: 9 };
    const result = solveQp({ hessian: identity, gradient: [-3, 3], upper: 1, constraints }, options);
    expect([...result.solution, result.objective]).toEqual(near(1, -2, -6.5));
    expect([...result.multipliers.bounds, ...result.multipliers.constraints]).toEqual(near(2, 0, -0.5));
  });

  test('needs no side, no Hessian and no gradient', () => {
    expect([...solveQp({ hessian: identity, gradient: [5, -7] }, options).solution]).toEqual(near(-5, 7));
    expect([...solveQp({ gradient: [1, 2], lower: 0, constraints: sumsTo(4) }, options).solution]).toEqual(
      near(4, 0),
    );
    expect(solveQp({ gradient: [0, 0] }, options).status).toBe('solved');
    expect(solveQp({ gradient: [0, 1] }, options).ray.direction).toEqual(Float64Array.of(0, -1));
  });

  test('takes zero, repeated and open rows, and fixed variables', () => {
    const constraints = {
      matrix: [
        [0, 0],
        [1, 1],
        [1, 1],
        [3, 3],
        [1, -1],
      ],
      lower: [0, 1, 1, 3, -1e20],
      upper: [0, 1, 1, 3, Infinity],
    };
    const problem = { hessian: identity, gradient: [0, 0], lower: [0.25, -9], upper: [0.25, 9], constraints };
    const { status, solution } = solveQp(problem, options);
    expect([status, ...solution]).toEqual(['solved', 0.25, ...near(0.75)]);
    constraints.lower[0] = constraints.upper[0] = 1;
    expect(solveQp(problem, options).status).toBe('infeasible');
  });

  test('says infeasible, not unbounded, when there is a ray of descent too', () => {
    const constraints = {
      matrix: [
        [0, 1],
        [0, 1],
      ],
      lower: [1, -Infinity],
      upper: [Infinity, 0],
    };
    const { status, ray } = solveQp({ gradient: [-1000, 0], constraints }, options);
    expect([status, ...ray.constraints, ...ray.direction]).toEqual(['infeasible', ...near(-1, 1, 0, 0)]);
  });

  test('does not take a far solution for none', () => {
    const relative = { ...options, relativeTolerance: 1e-9 };
    expect(solveQp({ hessian: [[1e-12]], gradient: [-1] }, relative).solution[0] / 1e12).toBeCloseTo(1, 5);
    expect(solveQp({ gradient: [1], constraints: { matrix: [[1e-9]], lower: 1 } }, relative).status).toBe(
      'solved',
    );
    // Each variable is at least ten times the last.
    const matrix = Array.from({ length: 19 }, (_, i) =>
      Array.from({ length: 20 }, (_, j) => (j === i ? -10 : Number(j === i + 1))),
    );
    const chain = { gradient: new Array(20).fill(1), lower: 1, constraints: { matrix, lower: 0 } };
    expect(['solved', 'undecided']).toContain(solveQp(chain, relative).status);
  });

  test('is not led astray by bounds that stand for none', () => {
    const problem = {
      hessian: identity,
      gradient: [1, 0],
      lower: -1e18,
      upper: 1e18,
      constraints: sumsTo(1),
    };
    expect([...solveQp(problem, options).solution]).toEqual(near(0, 1));
  });
});

test('agrees with the box solver, on both backends, at a size that uses the kernels', () => {
  const n = 45;
  const hessian = Array.from({ length: n }, (_, i) =>
    Array.from({ length: n }, (_, j) => 0.8 ** Math.abs(i - j)),
  );
  const problem = { hessian, gradient: hessian.map((_, i) => 3 * Math.sin(i)), lower: -1, upper: 1 };
  const { solution } = solveBoxQp(problem, { accuracy: 1e-7 });
  for (const backend of ['simd', 'plain']) {
    const solver = createQpSolver(problem, { backend, tolerance: 1e-10 });
    expect(solver.backend).toBe(backend);
    expect([...solver.solve(problem.gradient).solution]).toEqual(near(...solution));
  }
});

test('finds the active set of an easy problem, and so its solution, even where a multiplier is zero', () => {
  const { solution, iterations } = solveQp({ hessian: identity, gradient: [0, -3], lower: 0, upper: 1 });
  expect([...solution, iterations]).toEqual([expect.closeTo(0, 9), 1, 2]);
});

describe('a solver that is set up once', () => {
  const problem = { hessian: identity, lower: 0, constraints: sumsTo(1) };

  test('takes any sides for one call', () => {
    const solver = createQpSolver(problem);
    const solve = (gradient, sides) => [...solver.solve(gradient, sides).solution];
    expect(solve([-2, -3], { constraints: { upper: Infinity } })).toEqual(near(2, 3));
    expect(solve([-2, -3], { upper: [9, 0.25] })).toEqual(near(0.75, 0.25));
    expect(solve([5, 0], { lower: -Infinity })).toEqual(near(-2, 3));
    expect(solver.solve([0, 0], { upper: 0.25 }).status).toBe('infeasible');
    expect(solve([0, 0])).toEqual(near(0.5, 0.5));
    expect(solver.solve([0, 0]).ray.constraints[0]).toBe(0);
  });

  test('answers bad data with a status, and forgets it', () => {
    const solver = createQpSolver(problem);
    const first = structuredClone(solver.solve([1, 2]));
    const calls = [
      [[NaN, 0]],
      [[0]],
      [undefined],
      [[0, 0], { upper: -1 }],
      [[0, 0], { constraints: { lower: [NaN] } }],
    ];
    for (const call of calls)
      expect(solver.solve(...call)).toMatchObject({
        status: 'invalid-input',
        solution: Float64Array.of(0, 0),
      });
    const overflowed = solver.solve([1e308, -1e308]);
    expect([overflowed.status, overflowed.solution.every(Number.isFinite)]).toEqual(['undecided', true]);
    expect(solver.solve([1, 2])).toEqual(first);
  });

  test('is not disturbed by other solvers', () => {
    const problems = [3, 4, 5, 6].map((seed) => plantProblem(seed, 40).problem);
    const alone = problems.map((each) => solveQp(each));
    const solvers = problems.map((each) => createQpSolver(each));
    expect(solvers.map((solver, i) => solver.solve(problems[i].gradient))).toEqual(alone);
  });

  test('knows its count from the sizes and the tolerance', () => {
    // Seven pairs: two sides for each of two bounds and a row, and τ·κ.
    const short = Math.ceil(Math.log(7 / 1e-16) / -Math.log(1 - 0.414213 / Math.sqrt(7)));
    const count = (options) => createQpSolver(problem, options).certificate.iterations;
    expect([{}, { longSteps: false }, { maxIterations: 9 }].map(count)).toEqual([
      2 * (100 + short),
      2 * short,
      9,
    ]);
  });
});

test('gives up at maxIterations, with the best point and its true residuals', () => {
  const problem = {
    hessian: identity,
    gradient: [1, -4],
    lower: [0, 0],
    upper: [9, 9],
    constraints: { matrix: [[1, 1]], lower: [1], upper: [2] },
  };
  const result = solveQp(problem, { maxIterations: 1 });
  expect([result.status, result.iterations]).toEqual(['undecided', 1]);
  const largest = Math.max(...Object.values(result.residuals));
  expect(faultOf(problem, { ...result, status: 'solved' }, largest)).toBeUndefined();
  expect(faultOf(problem, { ...result, status: 'solved' }, 0.99 * largest)).toContain('residuals');
});

test('leaves undecided, and soon, a tolerance that rounding hides', () => {
  const problem = { hessian: identity, gradient: [1e8 / 3, 1e8 / 7], lower: -2e7, constraints: sumsTo(0.1) };
  const { status, iterations } = solveQp(problem);
  expect([status, iterations <= 100]).toEqual(['undecided', true]);
  expect(solveQp(problem, { relativeTolerance: 1e-12 }).status).toBe('solved');
});

test('takes a singular Hessian that was printed with six digits', () => {
  const hessian = [
    [0.111111, 0.222223],
    [0.222223, 0.444444],
  ];
  expect(solveQp({ hessian, gradient: [1, 0], lower: 0, constraints: sumsTo(1) }).status).toBe('solved');
});

test.each([
  [
    'not-convex',
    {
      hessian: [
        [1, 1.0001],
        [1.0001, 1],
      ],
    },
    'negative eigenvalue',
  ],
  [
    'not-convex',
    {
      hessian: [
        [1e4, 0],
        [0, -1e-6],
      ],
    },
    'negative eigenvalue',
  ],
  [
    'not-convex',
    {
      hessian: [
        [0, 1],
        [1, 0],
      ],
    },
    'negative eigenvalue',
  ],
  [
    'not-symmetric',
    {
      hessian: [
        [1, 1],
        [0, 1],
      ],
    },
    'entry (0, 1)',
  ],
  ['not-finite', { gradient: [0, NaN] }, 'the gradient is not finite at index 1'],
  [
    'not-finite',
    { constraints: { matrix: [[1, NaN]] } },
    'constraints.matrix is not finite at row 0, column 1',
  ],
  [
    'not-finite',
    { constraints: { matrix: [[1, 1]], lower: null }, upper: [1, NaN] },
    'upper is not finite at index 1',
  ],
  ['wrong-size', { constraints: { matrix: [[1]] } }, 'row 0 has 1 entry, expected 2'],
  ['wrong-size', { constraints: { matrix: [[1, 1]], upper: [1, 2] } }, 'constraints.upper has 2 entries'],
  ['wrong-type', { constraints: [[1, 1]] }, 'expected { matrix, lower, upper }'],
  ['wrong-type', { constraints: { lower: 0 } }, 'constraints.matrix is nothing'],
  ['crossed-bounds', { constraints: { matrix: [[1, 1]], lower: 2, upper: 1 } }, 'constraints.lower exceeds'],
  ['unbounded', { lower: Infinity }, 'nothing can meet'],
  ['unknown-key', { constraints: { matrix: [[1, 1]], uper: 1 } }, '"upper"'],
  ['unknown-key', { hessian: undefined, Hessian: identity }, '"hessian"'],
  ['too-large', { hessian: new Array(4097) }, 'at most 4096'],
  ['too-large', { hessian: undefined, gradient: new Float64Array(4097) }, 'at most 4096'],
  ['too-large', { constraints: { matrix: new Array(16_385) } }, 'at most 16384'],
])('refuses with %s: %#', (code, change, words) => {
  const solve = () => solveQp({ hessian: identity, gradient: [0, 0], ...change });
  expect(solve).toThrow(expect.objectContaining({ code, message: expect.stringContaining(words) }));
});
