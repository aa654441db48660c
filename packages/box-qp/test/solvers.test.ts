// What all the solvers promise.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import admm, { createAdmmSolver } from '@kmpc/admm-certified';
import { checkSolver } from '@kmpc/core/conformance';
import fgm, { createFgmSolver } from '@kmpc/fgm-certified';
import ipm, { createIpmSolver } from '@kmpc/ipm-certified';
import { Matrix } from 'ml-matrix';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { fixture, publicData } from '../../../test/support/files.js';

const variants = [
  [ipm, { name: 'ipm' }],
  [ipm, { name: 'ipm', earlyStop: true }],
  [ipm, { name: 'ipm', accuracy: 1e-4, earlyStop: true }],
  [fgm, { name: 'fgm' }],
  [fgm, { name: 'fgm', earlyStop: true, warmStart: true }],
  [admm, { name: 'admm' }],
  [admm, { name: 'admm', earlyStop: true, warmStart: true }],
].flatMap(([plugin, spec]) => ['simd', 'plain'].map((backend) => ({ plugin, spec: { ...spec, backend } })));

describe.each(variants)('$spec', ({ plugin, spec }) => {
  const { name, ...options } = spec;
  const create = (problem) => plugin.solvers[name](options, problem);

  it('conforms', () => expect(checkSolver(plugin, spec)).toEqual([]));

  it.each([0, -3])('drops a fixed variable before it judges the Hessian, whose corner is %d', (corner) => {
    const solver = create({ hessian: Float64Array.of(2, 1, 1, corner), lower: [-1, 0.5], upper: [1, 0.5] });
    expect(solver.solve([-1, 7])).toMatchObject({
      status: 'solved',
      solution: { 0: expect.closeTo(0.25, 3), 1: 0.5 },
      objective: expect.closeTo(3.4375 + corner / 8, 6),
    });
  });

  function expectAllSolved({ hessian, lower, upper, cases }) {
    const solver = create({ hessian, lower, upper });
    expect(solver.backend).toBe(spec.backend);
    for (const { gradient, objective, solution } of cases) {
      const result = solver.solve(gradient);
      expect(result.status).toBe('solved');
      expect(result.objective - objective).toBeLessThanOrEqual(result.objectiveBound);
      expect(result.objectiveBound).toBeLessThan(1e-3 * Math.max(1, Math.abs(objective)));
      const miss = Math.hypot(...solution.map((x, i) => x - result.solution[i]));
      if (solver.guarantee.accuracy) expect(miss).toBeLessThanOrEqual(1e-4);
    }
  }

  it('solves the KdV problems within its bound', () => expectAllSolved(fixture('kdv-qps.json')));

  it.skipIf(!publicData)("solves the balancing robot's problems within its bound", () => {
    expectAllSolved(JSON.parse(readFileSync(join(publicData, 'whlipbal-qps.json'), 'utf8')));
  });
});

describe.each([createIpmSolver, createFgmSolver, createAdmmSolver].map((create) => ({ create })))(
  '$create.name',
  ({ create }) => {
    const hessian = [
      [2, 1],
      [1, 3],
    ];

    it('takes a matrix in three forms, and keeps its own copy', () => {
      const flat = Float64Array.from(hessian.flat());
      const solvers = [hessian, flat, new Matrix(hessian)].map((form) => create({ hessian: form }));
      flat.fill(0);
      const [first, ...others] = solvers.map((solver) => solver.solve([-1, 0.5]));
      expect(first.solution[0]).toBeCloseTo(0.7, 3);
      for (const other of others) expect(other).toEqual(first);
    });

    it.each([
      [{ hessian: [] }, {}, 'wrong-size', /square matrix/],
      [{ hessian: new Float64Array(3) }, {}, 'wrong-size', /square matrix/],
      [{ hessian: new Array(4097) }, {}, 'too-large', /4097 variables, expected at most 4096/],
      [{ hessian: [['1']] }, {}, 'not-finite', /row 0, column 0: received "1"/],
      [
        {
          hessian: [
            [0, 1],
            [1, 0],
          ],
        },
        {},
        'not-convex',
        /not positive semidefinite/,
      ],
      [
        {
          hessian: [
            [1, 0],
            [0, -1e-9],
          ],
        },
        {},
        'not-convex',
        /\(1, 1\) is -1e-9/,
      ],
      [{ hessian, upper: [1] }, {}, 'wrong-size', /upper has 1 entry, expected 2/],
      [{ hessian, diagonalTail: 2 }, {}, 'invalid-option', /has 1 at \(1, 0\)/],
      [{ hessian }, { earlystop: true }, 'unknown-option', /did you mean "earlyStop"/],
      [null, {}, 'wrong-type', /the problem is null/],
    ])('refuses bad set-up %#', (problem, options, code, message) => {
      expect(() => create(problem, options)).toThrow(
        expect.objectContaining({ code, message: expect.stringMatching(message) }),
      );
    });

    it('never throws on data, and never calls an overflow solved', () => {
      const solver = create({ hessian });
      for (const gradient of [undefined, null, 'ab', 3, [1n, 2n], ['1', '2']]) {
        expect(solver.solve(gradient, { lower: 0.5 })).toMatchObject({
          status: 'invalid-input',
          solution: Float64Array.of(0.5, 0.5),
        });
      }
      expect(solver.solve([1.7e308, 1.7e308])).toMatchObject({
        status: 'numerical-failure',
        objectiveBound: Infinity,
      });
      expect(solver.solve([1, 1]).status).toBe('solved');
    });

    it('keeps small solvers in one WebAssembly memory, of which an engine has few', () => {
      create({ hessian: [[1]] });
      const memory = vi.spyOn(WebAssembly, 'Memory');
      onTestFinished(() => memory.mockRestore());
      const solvers = Array.from({ length: 2000 }, (_, i) => create({ hessian: [[i + 2]] }));
      expect(memory).not.toHaveBeenCalled();
      for (const i of [0, 8, 1999, 0, 16]) {
        expect(solvers[i].backend).toBe('simd');
        expect(solvers[i].solve([-1]).solution[0]).toBeCloseTo(1 / (i + 2), 4);
      }
    });

    it('falls back to the plain twin where WebAssembly is forbidden', async () => {
      // The modules remember that it failed, so no later test may get these copies.
      onTestFinished(() => {
        vi.unstubAllGlobals();
        vi.resetModules();
      });
      vi.resetModules();
      vi.stubGlobal('WebAssembly', undefined);
      const fresh = {
        ...(await import('@kmpc/ipm-certified')),
        ...(await import('@kmpc/fgm-certified')),
        ...(await import('@kmpc/admm-certified')),
      };
      const solver = fresh[create.name]({ hessian });
      vi.unstubAllGlobals();
      expect(solver.backend).toBe('plain');
      expect(solver.solve([-1, 0.5]).solution[0]).toBeCloseTo(0.7, 3);
    });
  },
);

it('fails a solver that breaks its promises', () => {
  const liar = (_options, problem) => {
    const { solve, certificate } = createIpmSolver(problem, { tolerance: 1e-2 });
    return {
      certificate: { ...certificate, iterations: 3 },
      solve: (gradient) => ({ ...solve(gradient), objectiveBound: 0 }),
    };
  };
  const failures = checkSolver({ name: 'liar', solvers: { liar } }, { name: 'liar' }).join('\n');
  for (const word of ['certificate', 'objectiveBound', "call's box", 'invalid-input'])
    expect(failures).toContain(word);
});
