import { type AdmmOptions, createAdmmSolver } from '@kmpc/admm-certified';
import admmWithC from '@kmpc/admm-certified/c';
import { certify } from '@kmpc/certify';
import { designController, runStudy, type Study } from '@kmpc/closed-loop';
import { checkExportOptions, exportC, restate } from '@kmpc/codegen';
import {
  type BoxQp,
  type BoxQpSolver,
  createNonlinearMap,
  createRegistry,
  isKmpcError,
  type Model,
  type NonlinearMap,
  type NonlinearPredictor,
  needsFixedHessian,
  type StructuredCall,
  type StructuredResult,
  type StructuredSolver,
} from '@kmpc/core';
import { parseModel, serializeModel } from '@kmpc/edmd';
import fgmWithC from '@kmpc/fgm-certified/c';
import { createIpmSolver } from '@kmpc/ipm-certified';
import ipmWithC from '@kmpc/ipm-certified/c';
import { type Controller, createController, type MpcSettings, type Signals } from '@kmpc/mpc';
import { describe, expect, it } from 'vitest';
import { LAG, lag, near, registry } from '../support.js';

const modelOf = (file: object): Model => parseModel(JSON.stringify(file), registry);
const settings: MpcSettings = { horizon: 5, moveWeight: 0.1, inputBounds: { min: -1, max: 1 } };

/** The output after 80 samples of y⁺ = next(y, u). */
function settle(controller: Controller, signals: Signals, next: (y: number, u: number) => number): number {
  let y = 0;
  for (let k = 0; k < 80; k++) y = next(y, controller.step([y], signals).input[0]);
  return y;
}

it('solves a box by ADMM', () => {
  const options: AdmmOptions = { accuracy: 1e-6, warmStart: false, earlyStop: true, backend: 'plain' };
  const problem: BoxQp = { hessian: Float64Array.of(2, 0, 0, 2), lower: 0, upper: [1, Infinity] };
  const solver = createAdmmSolver(problem, options);
  solver.reset();
  const { status, solution, errorBound } = solver.solve([-1, -6]);
  expect([status, solver.backend, [...solution]]).toEqual(['solved', 'plain', near([0.5, 3], 5)]);
  expect(errorBound).toBeLessThanOrEqual(1e-6);
});

describe('a linear controller', () => {
  it('keeps its rate limit along the plan, and bounds that are narrowed at run time', () => {
    const controller = createController(lag(), { ...settings, rateLimit: 0.25 }, createAdmmSolver);
    expect(controller.step([0], { reference: 9 }).errorBound).toBeLessThan(1e-3);
    expect(controller.plan()?.inputs.flat()).toEqual(near([0.25, 0.5, 0.75, 1, 1], 2));
    expect(controller.step([0], { inputBounds: { max: 0.3 } }).input[0]).toBeCloseTo(0.3, 3);
    expect(controller.step([0], { refrence: 1 } as Signals)).toMatchObject({
      status: 'invalid-input',
      unknownSignal: 'refrence',
    });
  });

  it('observes a state from its output, under a Riccati weight', () => {
    const model = modelOf({
      ...LAG,
      A: [
        [0.9, 0],
        [0, 0.5],
      ],
      B: [[0.5], [1]],
      C: [[1, 0]],
    });
    const observed: MpcSettings = {
      ...settings,
      terminalWeight: 'riccati',
      offsetFree: true,
      observer: { processNoise: 1, measurementNoise: [0.1] },
    };
    const controller = createController(model, observed, createAdmmSolver);
    expect([controller.design.measurements.length, controller.design.problem.filter?.gain.rows]).toEqual([
      1, 2,
    ]);
    expect(settle(controller, { reference: 2 }, (y, u) => 0.9 * y + 0.4 * u)).toBeCloseTo(2, 2);
    expect(certify(controller).stability).toMatchObject({ verdict: 'stable' });
  });

  it('acts on a forecast of its disturbance', () => {
    const names = { inputs: ['pump'], disturbances: ['drain'], outputs: ['level'] };
    const model = modelOf({ ...LAG, B: [[0.5, 1]], names });
    const limited: MpcSettings = { ...settings, softLimits: [{ output: ['level'], max: 3 }] };
    const controller = createController(model, { ...limited, disturbancePreview: true }, createAdmmSolver);
    expect(controller.step([0], { disturbance: [0, -2, -2, -2, -2] }).input[0]).toBeGreaterThan(0.5);
  });

  it("gives a structured solver of one's own each sample's data", () => {
    const calls: StructuredCall[] = [];
    const createSolver = (problem: BoxQp): BoxQpSolver => {
      const inner = createAdmmSolver(problem);
      const own = inner.structured as StructuredSolver;
      const solve = (call: StructuredCall): StructuredResult => {
        calls.push(call);
        return own.solve(call);
      };
      return { ...inner, structured: { ...own, solve } };
    };
    const controller = createController(lag(), settings, createSolver);
    expect(controller.step([0], { reference: 9 }).input[0]).toBeCloseTo(1, 3);
    expect([...(calls.at(-1)?.upper ?? [])]).toEqual([1, 1, 1, 1, 1]);
  });

  it.each([admmWithC, fgmWithC, ipmWithC])('is written as C by the plugin $name', (plugin) => {
    const [name] = Object.keys(plugin.solvers ?? {});
    const controller = createController(lag(), settings, (problem) =>
      createRegistry([plugin]).createSolver({ name, accuracy: 1e-3 }, problem),
    );
    const options = checkExportOptions({ name: 'lag', relaxAccuracy: true });
    const written = exportC(controller, certify(controller), [{ measurement: [0], reference: 1 }], options);
    const { files } = restate(written, { ...written.certificate, flashBytes: 12_345 });
    expect([options.precision, JSON.parse(files['lag_certificate.json']).flashBytes]).toEqual([
      'double',
      12_345,
    ]);
  });
});

describe('a nonlinear predictor', () => {
  /** y⁺ = 0.9·y + 0.5·u + 0.2·y·u, in model format 2. */
  const FILE = {
    ...LAG,
    version: 2,
    nonlinear: {
      taps: [0, 1],
      lift: { name: 'polynomial', degree: 2 },
      range: { min: -9, max: 9 },
      weights: [[0.9, 0.5, 0, 0.2, 0]],
    },
  };
  const next = (y: number, u: number): number => 0.9 * y + 0.5 * u + 0.2 * y * u;

  it('is saved, opened and linearised', () => {
    const saved = JSON.parse(serializeModel(modelOf(FILE)));
    const map: NonlinearMap = createNonlinearMap(modelOf(saved).nonlinear as NonlinearPredictor);
    const [value, jacobian] = [new Float64Array(1), new Float64Array(2)];
    map.linearise(Float64Array.of(2, 1), value, jacobian);
    expect([saved.version, value[0], [...jacobian], map.usesDifferences]).toEqual([
      2,
      expect.closeTo(next(2, 1), 12),
      near([1.1, 0.9], 12),
      false,
    ]);
  });

  it('is controlled by the interior-point solver, and refused by one with a fixed Hessian', () => {
    const controller = createController(modelOf(FILE), settings, (problem) =>
      createIpmSolver(problem, { accuracy: 1e-4 }),
    );
    expect(settle(controller, { reference: 2 }, next)).toBeCloseTo(2, 2);
    const refusal = needsFixedHessian();
    expect(isKmpcError(refusal)).toBe(true);
    expect(() => createController(modelOf(FILE), settings, createAdmmSolver)).toThrow(
      expect.objectContaining({ code: refusal.code }),
    );
  });

  it('runs in a study', async () => {
    const study: Study = {
      model: 'model.json',
      mpc: { horizon: 5, moveWeight: 0.1, inputBounds: { min: -1, max: 1 } },
      simulation: { duration: 4, reference: 2 },
    };
    const design = designController(study, { model: modelOf(FILE) }, registry);
    const { summary, trajectory } = await runStudy(design, { registry });
    expect(summary).toMatchObject({
      model: { predictor: 'nonlinear' },
      progress: { largestMove: 2, before: 2, after: expect.closeTo(0, 2) },
      prediction: { horizon: 5, error: expect.closeTo(0, 6) },
      warnings: [],
    });
    expect(trajectory.plans?.[0]).toMatchObject({ step: 0, inputs: { length: 5 } });
  });
});
