import { createRegistry } from '@kmpc/core';
import fgm, { createFgmSolver } from '@kmpc/fgm-certified';
import ipm, { createIpmSolver } from '@kmpc/ipm-certified';
import { createController } from '@kmpc/mpc';
import { expect, it, vi } from 'vitest';
import { linearModel } from '../../../test/support/models.js';
import { certify, chooseSolver, measure, planDesign, summariseTimes, switchSolver } from '../src/index.js';
import { createHorizonSearch, reviseClaims } from '../src/internal.js';

const registry = createRegistry([ipm, fgm]);
const build = (settings = {}, solver = createIpmSolver, file = {}) =>
  createController(
    linearModel({ A: [[0.9]], B: [[0.5]], C: [[1]], ...file }),
    { horizon: 10, inputBounds: { min: -1, max: 1 }, inputWeight: 1, ...settings },
    solver,
  );

it('sets the time at a given rate against the sample time', () => {
  const controller = build();
  const { flops, stages, seconds, accuracy } = certify(controller);
  expect([stages.gradient + stages.solve, seconds, accuracy]).toEqual([flops, flops / 1e9, null]);
  expect(
    [0.99, 1.01].map((share) => certify(controller, { gflops: (share * flops) / 1e8 }).certified),
  ).toEqual([false, true]);
  expect(certify(build({}, createFgmSolver))).toMatchObject({ solver: 'fgm', accuracy: 1e-4 });
  expect(() => certify(controller, { gflops: 0 })).toThrow('gflops is 0');
});

it('hashes all that decides the step, and nothing else', () => {
  const used = build();
  used.step(1);
  const same = [
    certify(build()),
    certify(used, { gflops: 7 }),
    certify(build({}, (qp) => createIpmSolver(qp, { backend: 'plain' }))),
  ];
  expect(new Set(same.map(({ hash }) => hash)).size).toBe(1);
  const different = [
    build(),
    build({}, createIpmSolver, { A: [[0.9000000000000001]] }),
    build({}, createIpmSolver, { sampleTime: 1 }),
    build({}, (qp) => createIpmSolver(qp, { earlyStop: true })),
    build({}, createFgmSolver),
    ...[
      { rateLimit: 1 },
      { safeInput: 0 },
      { offsetFree: true },
      { offsetFree: { gain: 1 } },
      { inputBounds: { min: 0, max: 1 } },
    ].map((s) => build(s)),
    ...[{ min: 1 }, { max: 1 }].map((limit) => build({ softLimits: [limit] })),
  ];
  expect(new Set(different.map((controller) => certify(controller).hash)).size).toBe(different.length);
});

it.each([
  [
    'well-conditioned',
    [
      [2, 1],
      [1, 2],
    ],
    'fgm',
    /^fgm needs at most .*; ipm needs at most/,
  ],
  [
    'ill-conditioned',
    [
      [1, 1],
      [1, 1 + 1e-6],
    ],
    'ipm',
    /^ipm needs at most .*; fgm needs at most/,
  ],
  [
    'very ill-conditioned',
    [
      [1, 1],
      [1, 1 + 1e-12],
    ],
    'ipm',
    /fgm cannot be certified here: .*condition number/,
  ],
  [
    'singular',
    [
      [1, 1],
      [1, 1],
    ],
    'ipm',
    /fgm cannot be certified here: the Hessian is singular/,
  ],
])('auto picks for a %s problem, and says why', (_kind, hessian, name, why) => {
  const { solver, reason } = chooseSolver({ name: 'auto' }, { hessian }, registry);
  expect([solver.name, reason]).toEqual([name, expect.stringMatching(why)]);
});

it('gives each solver its own options, and loses no misspelt one', () => {
  const spec = { name: 'auto', tolerance: 1e-3, accuracy: 1e-2, earlyStop: true };
  expect(chooseSolver(spec, { hessian: Float64Array.of(1, 1, 1, 1 + 1e-8) }, registry).solver.spec).toEqual({
    ...spec,
    name: 'ipm',
  });
  expect(() => chooseSolver(spec, { hessian: [[0]] }, registry)).toThrow('singular to working precision');
  expect(switchSolver({ ...spec, tolerence: 1 }, 'fgm', registry)).toEqual({
    name: 'fgm',
    accuracy: 1e-2,
    earlyStop: true,
    tolerence: 1,
  });
  expect(() => chooseSolver({ name: 'auto', acuracy: 1 }, { hessian: [[1]] }, registry)).toThrow(
    'did you mean "accuracy"',
  );
  expect(() => chooseSolver({ name: 'atuo' }, { hessian: [[1]] }, registry)).toThrow('did you mean "auto"');
});

it.each([1e-4, 1e-3, 0.03])('plans the edge of what fits at %f GFLOP/s', (gflops) => {
  const withHorizon = (horizon) => build({ horizon });
  const { longestHorizon, longerMayFit, shortestSampleTime, slowestGflops } = planDesign(
    build(),
    withHorizon,
    { gflops },
  );
  const fits = (controller, rate = gflops) => certify(controller, { gflops: rate }).certified;
  expect([fits(withHorizon(longestHorizon)), fits(withHorizon(longestHorizon + 1)), longerMayFit]).toEqual([
    true,
    false,
    false,
  ]);
  expect([1, 0.999].map((share) => fits(build(), share * slowestGflops))).toEqual([true, false]);
  expect(
    [1, 0.999].map((share) => fits(build({}, createIpmSolver, { sampleTime: share * shortestSampleTime }))),
  ).toEqual([true, false]);
});

it('says when no horizon fits', () => {
  expect(planDesign(build(), (horizon) => build({ horizon }), { gflops: 1e-9 }).longestHorizon).toBeNull();
});

it('counts a single missed deadline, and keeps it as the worst time', () => {
  const times = new Float64Array(1000).fill(1).fill(2e5, 3, 4);
  expect(summariseTimes(times, 0.1)).toEqual({
    steps: 1000,
    stepMicroseconds: { median: 1, p99: 1, max: 2e5 },
    deadlineMisses: 1,
  });
});

it('measures over free and saturating states, and leaves the controller reset', () => {
  const settings = { offsetFree: true, moveWeight: 1 };
  const controller = build(settings, createFgmSolver, { sampleTime: 1e-12 });
  const { steps, saturatedSteps, deadlineMisses } = measure(controller);
  expect([saturatedSteps > 0.1 * steps, saturatedSteps < 0.9 * steps, deadlineMisses]).toEqual([
    true,
    true,
    steps,
  ]);
  expect(controller.step(1)).toEqual(build(settings, createFgmSolver).step(1));
});

it('revises claims by their kind, through JSON too, and keeps the sentences that a caller added', () => {
  const certificate = JSON.parse(JSON.stringify(certify(build())));
  const { claims: _claims, ...released } = certificate;
  for (const given of [certificate, released]) {
    const { proved, assumed } = reviseClaims(
      { ...given, assumed: [...given.assumed, 'The fan runs.'] },
      [{ kind: 'operations', iterations: 7, flops: 1234 }],
      ['processorRate'],
    );
    expect(proved).toEqual([expect.stringContaining('7 iterations and 1,234'), ...given.proved.slice(1)]);
    expect(assumed).toEqual([...given.assumed.slice(1), 'The fan runs.']);
  }
});

it('finds the longest horizon from any bracket, however bad the estimates', () => {
  for (const longest of [0, 1, 9, 10, 11, 37, 100, 400])
    for (const estimate of [undefined, 1, longest, 1000]) {
      const search = createHorizonSearch(longest < 10 ? { failing: 10 } : { passing: 10, limit: 100 });
      while (!search.isOver()) {
        const horizon = search.next(estimate);
        search.record(horizon, horizon <= longest);
      }
      expect(search.result()).toEqual({
        longestHorizon: Math.min(longest, 100) || null,
        longerMayFit: longest >= 100,
      });
    }
});

it('says what each feature assumes or leaves open, and only when it is used', () => {
  const pair = {
    A: [
      [0.9, 0],
      [0.1, 0.8],
    ],
    B: [[1], [0]],
    C: [
      [1, 0],
      [0, 1],
    ],
  };
  const dummy = { offsetFree: true, observer: { measurementNoise: [0.01, 1e12] } };
  const cases = [
    [{ inputWeight: 0 }, { B: [[1, 1]] }, 'warnings', /best move undecided.*moveWeight of \[\S+, \S+\]/],
    [dummy, pair, 'warnings', /ignores y2, .*observer\.measured/],
    [{ softLimits: [{ max: 1 }] }, {}, 'proved', /every value that the soft limits are given/],
    [{ maxMissing: 2 }, {}, 'notCovered', /stands in for a missing measurement/],
    [{ inputDelay: 2 }, {}, 'assumed', /exactly 2 samples after/],
  ];
  const accurate = (problem) => createIpmSolver(problem, { accuracy: 1e-4 });
  for (const [settings, file, list, sentence] of cases) {
    expect(certify(build(settings, accurate, file))[list].join()).toMatch(sentence);
    expect(certify(build({}, accurate, file))[list].join()).not.toMatch(sentence);
  }
});

it('measures a design with missing measurements and limits without a fault', () => {
  const controller = build({ horizon: 2, maxMissing: 1, softLimits: [{ max: 1 }] }, createFgmSolver);
  const step = vi.spyOn(controller, 'step');
  expect(measure(controller).unsolvedSteps).toBe(0);
  expect(step.mock.calls.some(([, signals]) => signals.limits)).toBe(true);
});

it('plans a very large design with one large trial, and a smaller one exactly', () => {
  const { design } = build();
  /** A stand-in whose step takes `horizon`^2.5 operations, with `inputs` variables for each step. */
  const sized = (inputs) => (horizon) => ({
    design: {
      ...design,
      flops: { solve: horizon ** 2.5 },
      problem: { settings: { horizon, softLimits: [] }, structure: { lower: { length: inputs * horizon } } },
    },
  });
  const options = { gflops: 645.5 ** 2.5 / 1e8 };
  const withHorizon = vi.fn(sized(4));
  const { longestHorizon, longerMayFit } = planDesign(sized(4)(1000), withHorizon, options);
  expect([longestHorizon > 620, longestHorizon <= 645, longerMayFit]).toEqual([true, true, true]);
  expect(withHorizon.mock.calls).toEqual([[128], [longestHorizon]]);
  expect(planDesign(sized(1)(1000), sized(1), options)).toMatchObject({
    longestHorizon: 645,
    longerMayFit: false,
  });
});
