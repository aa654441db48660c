import { createHash } from 'node:crypto';
import {
  type Certificate,
  type CertifyOptions,
  certify,
  chooseSolver,
  type Measurement,
  measure,
  type Planning,
  planDesign,
  type SolverChoice,
  type StepTimes,
  summariseTimes,
  switchSolver,
  warmUp,
} from '@kmpc/certify';
import {
  type CExport,
  type ExportCertificate,
  type ExportOptions,
  exportC,
  type Sample,
} from '@kmpc/codegen';
import {
  type CondensedProblem,
  type MpcSettings as CondenseSettings,
  condense,
  type SoftLimit,
  type Weight,
} from '@kmpc/condense';
import type { BoxQp, BoxQpSolver, Model, ModelNames } from '@kmpc/core';
import { createFgmSolver } from '@kmpc/fgm-certified';
import { createIpmSolver } from '@kmpc/ipm-certified';
import {
  type Controller,
  type ControllerDesign,
  createController,
  type MpcSettings,
  type Plan,
  type Signals,
  type StageFlops,
  type StepResult,
} from '@kmpc/mpc';
import { describe, expect, it } from 'vitest';
import { createSweepSolver, lag, near, registry } from './support.js';

const inputWeight: Weight = [[0.1]];
const plain: MpcSettings & CondenseSettings = { horizon: 2, inputWeight, inputBounds: { min: -1, max: 1 } };
const limit: SoftLimit = { output: 'y1', max: 0.3, weight: 10 };
const limited: MpcSettings = { ...plain, softLimits: [limit] };
const everything: MpcSettings = {
  horizon: 6,
  inputBounds: { min: [-1], max: 1 },
  outputWeight: 1,
  terminalWeight: [2],
  moveWeight: 0.1,
  rateLimit: 0.5,
  moveBlocks: [1, 2, 3],
  softLimits: [{ min: -3, max: 3, weight: 5 }],
  preview: true,
  offsetFree: { gain: 0.2 },
  safeInput: 0,
};

/** From y = 0 towards 1 under `limited`. Both outputs cross the limit, so the cost is a plain quadratic. */
const LIMITED_MOVES = (() => {
  const [a, b, d, pull] = [11 * 0.4525 + 0.1, 11 * 0.225, 11 * 0.25 + 0.1, 1 + 10 * 0.3];
  return [d * 0.95 - b * 0.5, a * 0.5 - b * 0.95].map((entry) => (pull * entry) / (a * d - b * b));
})();

it('condenses to a dense QP, with the slacks last', () => {
  expect([...condense(lag(), plain).qp.hessian]).toEqual(near([0.5525, 0.225, 0.225, 0.35], 12));
  const { design } = createController(lag(), limited, createIpmSolver);
  for (const problem of [design.problem, condense(lag(), limited)] satisfies CondensedProblem[]) {
    const { qp, slacks, gradientMap, gradientOffset, layout, prediction, settings, rateReach } = problem;
    expect([qp.hessian.length, qp.lower.length, qp.upper.length, qp.diagonalTail]).toEqual([16, 4, 4, 2]);
    expect([...qp.lower, ...qp.upper].every(Number.isFinite)).toBe(true);
    expect(slacks).toMatchObject([
      { row: 0, min: -Infinity, max: 0.3, weight: 10, reachDown: -0.5, reachUp: 0.5 },
      { row: 1, reachDown: expect.closeTo(-0.95), reachUp: expect.closeTo(0.95) },
    ]);
    expect([...prediction.forced.data]).toEqual(near([0.5, 0, 0.45, 0.5], 12));
    expect([prediction.free.rows, gradientMap.rows, gradientMap.columns]).toEqual([2, 4, layout.length]);
    expect(rateReach).toBeInstanceOf(Float64Array);
    expect(settings).toMatchObject({ horizon: 2, moveAt: [0, 1], preview: false, estimatorGain: 0 });
    expect(settings.softLimits).toEqual([{ output: 0, min: -Infinity, max: 0.3, weight: 10 }]);
    expect([settings.inputWeight.data[0], settings.terminalWeight.data[0]]).toEqual([0.1, 1]);

    // A loop of one's own around the QP.
    const theta = new Float64Array(layout.length);
    theta[layout.reference.at] = 1;
    const gradient = gradientOffset.map((offset, i) =>
      theta.reduce((sum, value, j) => sum + gradientMap.data[i * layout.length + j] * value, offset),
    );
    const { solution } = createIpmSolver({ ...qp }, { tolerance: 1e-10 }).solve(gradient);
    expect([...solution]).toEqual(near([...LIMITED_MOVES, 0.3, 0.3]));
  }
});

describe('a controller with soft limits', () => {
  const expectOptimal = (createSolver: (problem: BoxQp) => BoxQpSolver): Controller => {
    const controller = createController(lag(), limited, createSolver);
    const { status, input, plannedViolation } = controller.step([0], { reference: 1 });
    expect([status, input[0]]).toEqual(['solved', expect.closeTo(LIMITED_MOVES[0], 3)]);
    expect(plannedViolation).toBeCloseTo(0.45 * LIMITED_MOVES[0] + 0.5 * LIMITED_MOVES[1] - 0.3, 3);
    return controller;
  };

  it('takes each built-in solver, also when it is given the released fields alone', () => {
    expectOptimal(createIpmSolver);
    expectOptimal(createFgmSolver);
    expectOptimal(({ hessian, lower, upper, diagonalTail }) => {
      expect(diagonalTail).toBe(2);
      return createIpmSolver({ hessian, lower, upper, diagonalTail });
    });
  });

  it("takes a stranger's solver, which is counted and cannot be exported", () => {
    const controller = expectOptimal(createSweepSolver);
    const certificate = certify(controller);
    expect(certificate).toMatchObject({
      solver: 'unnamed',
      variables: 4,
      iterations: 20_000,
      accuracy: null,
    });
    expect(certificate.stages.solve).toBeGreaterThanOrEqual(controller.design.solver.certificate.flops);
    expect(() => exportC(controller, certificate, [{ measurement: [0] }])).toThrow(
      expect.objectContaining({ code: 'not-exportable' }),
    );
  });

  it.each([createIpmSolver, createFgmSolver])(
    'calls the `solve` of a wrapped solver, and exports it',
    (create) => {
      const lengths: number[] = [];
      const controller = expectOptimal((problem) => {
        const inner = create(problem);
        const solve: BoxQpSolver['solve'] = (gradient, bounds) => {
          lengths.push(gradient.length);
          return inner.solve(gradient, bounds);
        };
        return { ...inner, solve };
      });
      expect(lengths.at(-1)).toBe(4);
      const { files } = exportC(controller, certify(controller), [{ measurement: [0], reference: 1 }]);
      expect(files['controller.c']).toContain('controller_step');
    },
  );

  it('applies what a wrapped solver answers', () => {
    const controller = createController(lag(), limited, (problem) => {
      const inner = createIpmSolver(problem);
      return {
        ...inner,
        solve: (gradient, bounds) => ({
          ...inner.solve(gradient, bounds),
          solution: new Float64Array(4).fill(0.125),
        }),
      };
    });
    expect(controller.step([0], { reference: 1 }).input[0]).toBe(0.125);
  });
});

it.each<[string, (problem: BoxQp) => BoxQpSolver]>([
  ['ipm', createIpmSolver],
  ['fgm', createFgmSolver],
  ["a stranger's solver", createSweepSolver],
])('runs every setting with %s, on a plant that is not the model', (_name, createSolver) => {
  const controller: Controller = createController(lag(), everything, createSolver);
  const signals: Signals = { reference: new Array(6).fill(2) };
  let [y, last] = [0, 0];
  for (let k = 0; k < 150; k++) {
    const { input, status, iterations, outsideTrainingData }: StepResult = controller.step([y], signals);
    expect([status, iterations >= 0, outsideTrainingData]).toEqual(['solved', true, false]);
    expect(Math.abs(input[0] - last)).toBeLessThanOrEqual(0.5 + 1e-12);
    [y, last] = [0.9 * y + 0.4 * input[0], input[0]];
  }
  expect(y).toBeCloseTo(2, 2);
  const plan: Plan | undefined = controller.plan();
  expect([plan?.inputs.length, plan?.inputs[0][0], plan?.outputs[5][0]]).toEqual(near([6, last, 2], 2));
  const fault = controller.step([Number.NaN]);
  expect([fault.status, fault.input[0]]).toEqual(['invalid-input', expect.closeTo(0, 9)]);
  expect(controller.plan()).toBeUndefined();
  expect([controller.track([y], 0.5, signals), controller.track([y], Number.NaN)]).toEqual([true, false]);
  controller.reset();
  expect([controller.setPreviousInput([-1]), controller.setPreviousInput(Number.NaN)]).toEqual([true, false]);
  expect(controller.step(0, signals).input[0]).toBeCloseTo(-0.5, 3);
});

it('controls a model that is built in code, with a disturbance', () => {
  const names: ModelNames = { inputs: ['u'], disturbances: ['d'], outputs: ['y'], measurements: ['y'] };
  const model: Model = {
    sampleTime: 0.1,
    names,
    delays: 0,
    lift: registry.createLift({ name: 'identity' }, { dim: 1 }),
    scaling: { centre: Float64Array.of(0), scale: Float64Array.of(1) },
    A: { rows: 1, columns: 1, data: Float64Array.of(0.9) },
    B: { rows: 1, columns: 2, data: Float64Array.of(0.5, 1) },
    C: { rows: 1, columns: 1, data: Float64Array.of(1) },
    stateOffset: Float64Array.of(0),
    outputOffset: Float64Array.of(0),
    trainingRange: { min: Float64Array.of(-1), max: Float64Array.of(1) },
  };
  const controller = createController(model, { ...plain, horizon: 1, inputWeight: 0.25 }, createFgmSolver);
  const { input } = controller.step([0], { reference: 0.5, inputReference: [0.2], disturbance: 0.1 });
  expect(input[0]).toBeCloseTo(0.5, 3);
  expect(controller.step([9]).outsideTrainingData).toBe(true);
  expect(controller.design.familiarRange?.max[0]).toBe(2);
});

it('certifies, plans and measures', () => {
  const withHorizon = (horizon: number): Controller =>
    createController(lag(), { ...plain, horizon }, createIpmSolver);
  const controller = withHorizon(10);
  const design: ControllerDesign = controller.design;
  const options: CertifyOptions = { gflops: 0.001 };
  const certificate: Certificate = certify({ design }, options);
  const { lift, estimate, gradient, limits, solve }: StageFlops = certificate.stages;
  expect(certificate).toMatchObject({
    solver: 'ipm',
    variables: 10,
    iterations: 96,
    gflops: 0.001,
    sampleTime: 0.1,
  });
  expect([certificate.flops, certificate.stages]).toEqual([
    lift + estimate + gradient + limits + solve,
    design.flops,
  ]);
  expect(certificate.seconds).toBeCloseTo(certificate.flops / 1e6, 12);
  expect([certify(controller).certified, certify(controller, { gflops: 1e-6 }).certified]).toEqual([
    true,
    false,
  ]);
  expect(certificate.hash).toMatch(/^[0-9a-f]{64}$/);
  const { proved, assumed, notCovered, paperFlops } = certificate;
  expect(Math.min(proved.length, assumed.length, notCovered.length, paperFlops)).toBeGreaterThan(0);

  const { longestHorizon, ...planning }: Planning = planDesign(controller, withHorizon, options);
  const fits = [0, 1].map((more) => certify(withHorizon((longestHorizon ?? 0) + more), options).certified);
  expect(fits).toEqual([true, false]);
  expect(planning).toMatchObject({
    longerMayFit: false,
    shortestSampleTime: certificate.seconds,
    slowestGflops: expect.closeTo(certificate.flops / 1e8, 12),
  });

  const small = withHorizon(1);
  warmUp(small);
  const { steps, saturatedSteps, stepMicroseconds }: Measurement = measure(small);
  expect([saturatedSteps > 0, saturatedSteps <= steps, stepMicroseconds.max > 0]).toEqual([true, true, true]);
  const times: StepTimes = summariseTimes(Float64Array.of(1, 2, 2e5), 0.1);
  expect(times).toMatchObject({ steps: 3, deadlineMisses: 1, stepMicroseconds: { median: 2, max: 2e5 } });
});

it('chooses a solver', () => {
  const { solver, reason }: SolverChoice = chooseSolver(
    { name: 'auto' },
    condense(lag(), plain).qp,
    registry,
  );
  expect([typeof reason, ...solver.solve([0, 0]).solution]).toEqual(['string', ...near([0, 0])]);
  expect(chooseSolver({ name: 'ipm' }, { hessian: [[1]] }, registry).solver.name).toBe('ipm');
  const switched = switchSolver({ name: 'ipm', tolerance: 1e-8, earlyStop: true }, 'fgm', registry);
  expect(switched).toEqual({ name: 'fgm', earlyStop: true });
});

it('exports', () => {
  const controller = createController(lag(), plain, createFgmSolver);
  const samples: Sample[] = [0, 0.5].map((y) => ({ measurement: [y], reference: 2, previousInput: 0 }));
  const options: ExportOptions = { name: 'tank', precision: 'float' };
  const exported: CExport = exportC(controller, certify(controller), samples, options);
  const { precision, flashBytes, ramBytes, roundingError, hash }: ExportCertificate = exported.certificate;
  expect(Object.keys(exported.files).sort()).toEqual(
    ['.c', '.h', '_certificate.json', '_example.c', '_selftest.c'].map((suffix) => `tank${suffix}`),
  );
  // The first releases gave float the hash of double, though the two compute different inputs.
  const ofFloat = createHash('sha256')
    .update(`${certify(controller).hash} float`)
    .digest('hex');
  expect([precision, hash]).toEqual(['float', ofFloat]);
  expect([flashBytes > 0, ramBytes > 0, typeof roundingError]).toEqual([true, true, 'number']);
});
