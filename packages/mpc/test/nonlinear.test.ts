import { createAdmmSolver } from '@kmpc/admm-certified';
import { certify, chooseSolver } from '@kmpc/certify';
import { createRandom, createRegistry } from '@kmpc/core';
import fgm, { createFgmSolver } from '@kmpc/fgm-certified';
import ipm, { createIpmSolver } from '@kmpc/ipm-certified';
import { describe, expect, it } from 'vitest';
import { inTurn, oneIn } from '../../../test/support/in-turn.js';
import { linearModel } from '../../../test/support/models.js';
import { randomNonlinearDesign } from '../../../test/support/nonlinear-models.js';
import { createController } from '../src/index.js';

const ACCURACY = 1e-6;
const exact = (problem) => createIpmSolver(problem, { accuracy: ACCURACY, earlyStop: true });

it('gives the inputs of the linear predictor on a linear plant, with any features, faults and manual control', () => {
  for (let seed = 0; seed < Number(process.env.KMPC_PROPERTY_CASES ?? 60); seed++) {
    const { file, model, settings, nextSample, vector } = randomNonlinearDesign(seed, { name: 'identity' });
    const inputs = model.names.inputs.length;
    const { inputBounds } = settings;
    const { hasFixedInput, backend } = inTurn(seed, {
      hasFixedInput: oneIn(5, true, false),
      backend: oneIn(3, 'plain', 'simd'),
    });
    if (hasFixedInput && inputs > 1) inputBounds.max[1] = inputBounds.min[1] = 0.1;
    const [nonlinear, linear] = [model, linearModel({ ...file, nonlinear: undefined })].map((each) =>
      createController(each, settings, (problem) =>
        createIpmSolver(problem, { accuracy: ACCURACY, earlyStop: true, backend }),
      ),
    );
    for (let k = 0; k < 16; k++) {
      const { measurement, ...signals } = nextSample();
      if (k === 5) measurement[0] = Number.NaN;
      if (k === 7) measurement[0] *= 30;
      if (k === 13) signals.inputBounds = { min: -0.3, max: 0.2 };
      if (k === 10) {
        const manual = vector(inputs, 2);
        for (const each of [nonlinear, linear]) expect(each.track(measurement, manual, signals)).toBe(true);
        continue;
      }
      const [ours, theirs] = [nonlinear, linear].map((each) => each.step(measurement, signals));
      const place = `seed ${seed}, sample ${k}`;
      expect([ours.status, theirs.status], place).toEqual(
        Array(2).fill(k === 5 ? 'invalid-input' : 'solved'),
      );
      for (const [i, u] of ours.input.entries())
        expect(Math.abs(u - theirs.input[i]), place).toBeLessThanOrEqual(2 * ACCURACY);
      expect(ours.plannedViolation, place).toBeCloseTo(theirs.plannedViolation, 3);
      nonlinear.setPreviousInput(theirs.input);
    }
  }
});

/** y⁺ = a·y + b·u + c·y² + d·y·u + e·u². */
function quadratic(weights, range = 2) {
  return linearModel({
    A: [[0]],
    B: [[0]],
    C: [[1]],
    nonlinear: {
      lift: { name: 'polynomial', degree: 2 },
      range: { min: -range, max: range },
      weights: [weights],
    },
  });
}

describe('a scalar plant', () => {
  const [a, b, c, d, e] = [1.1, 0.5, -0.2, 0.3, 0.1];
  const model = quadratic([a, b, c, d, e]);
  const step = (y, u) => a * y + b * u + c * y * y + d * y * u + e * u * u;
  const settings = { horizon: 6, inputBounds: { min: -1, max: 1 }, inputWeight: 0.05 };

  /** The outputs under the linearisation at `about`, whose states are kept within the range. */
  const predict = (start, inputs, about) => {
    let y = start;
    return inputs.map((u, k) => {
      const [x, v] = [Math.min(Math.max(about.states[k], -2), 2), about.inputs[k]];
      y = step(x, v) + (a + 2 * c * x + d * v) * (y - x) + (b + d * x + 2 * e * v) * (u - v);
      return y;
    });
  };

  it('is solved along the last plan, which a missed sample shifts and manual control ends', () => {
    const controller = createController(model, settings, (problem) =>
      createIpmSolver(problem, { accuracy: 1e-9 }),
    );
    const random = createRandom(1);
    let [plan, age, previous] = [undefined, 1, 0];
    for (let k = 0; k < 30; k++) {
      const [y, reference] = [5 * random() - 2.5, 6 * random() - 3];
      if (k % 7 === 3) {
        controller.step(Number.NaN);
        age++;
      }
      if (k % 9 === 8) {
        [plan, previous] = [undefined, 0.3];
        controller.track(y, previous);
      }
      const shifted = (rows, held) =>
        Array.from({ length: 6 }, (_, j) => rows?.[Math.min(j + age, 5)][0] ?? held);
      const about = { states: [y, ...shifted(plan?.outputs, y)], inputs: shifted(plan?.inputs, previous) };
      expect(controller.step(y, { reference }).status).toBe('solved');
      [plan, age] = [controller.plan(), 1];
      const inputs = plan.inputs.flat();
      expect(plan.outputs.flat()).toEqual(predict(y, inputs, about).map((each) => expect.closeTo(each, 9)));
      const cost = (us) =>
        predict(y, us, about).reduce((sum, out, j) => sum + (out - reference) ** 2 + 0.05 * us[j] ** 2, 0);
      for (const [j, u] of inputs.entries()) {
        const derivative = (cost(inputs.with(j, u + 1)) - cost(inputs.with(j, u - 1))) / 2;
        expect(Math.min(Math.max(u - derivative, -1), 1), `sample ${k}`).toBeCloseTo(u, 5);
      }
    }
  });

  it('reaches a stationary point of the nonlinear cost, given enough iterations', () => {
    const [start, reference] = [0.3, -0.8];
    const cost = (inputs) => {
      let y = start;
      return inputs.reduce((sum, u) => {
        y = step(y, u);
        return sum + (y - reference) ** 2 + 0.05 * u * u;
      }, 0);
    };
    const [once, often] = [1, 30].map((sqpIterations) => {
      const controller = createController(model, { ...settings, sqpIterations }, exact);
      expect(controller.step(start, { reference }).status).toBe('solved');
      const inputs = controller.plan().inputs.flat();
      const projectedGradient = inputs.map((u, j) => {
        const derivative = (cost(inputs.with(j, u + 1e-5)) - cost(inputs.with(j, u - 1e-5))) / 2e-5;
        return Math.min(Math.max(u - derivative, -1), 1) - u;
      });
      return Math.hypot(...projectedGradient);
    });
    expect(once).toBeGreaterThan(0.05);
    expect(often).toBeLessThan(1e-4);
  });

  it('counts and hashes its iterations, which a linear predictor ignores', () => {
    const certificates = (plant) =>
      [undefined, 1, 3].map((sqpIterations) =>
        certify(createController(plant, { ...settings, sqpIterations }, exact)),
      );
    const [unset, one, three] = certificates(model);
    expect(one).toEqual(unset);
    expect(three.stages.solve).toBe(3 * one.stages.solve);
    expect(three.hash).not.toBe(one.hash);
    const linear = certificates(linearModel({ A: [[a]], B: [[b]], C: [[1]] }));
    expect(linear[2]).toEqual(linear[0]);
  });

  it('ends on the reference of a plant that differs from the model, when offset-free', () => {
    const errors = [false, true].map((offsetFree) => {
      const controller = createController(model, { ...settings, offsetFree }, exact);
      let y = 0;
      for (let k = 0; k < 300; k++) y = step(y, 0.8 * controller.step(y, { reference: 0.7 }).input[0]) + 0.1;
      return Math.abs(y - 0.7);
    });
    expect(errors[0]).toBeGreaterThan(0.05);
    expect(errors[1]).toBeLessThan(1e-5);
  });

  it('has a count that the model does not change, and a hash that it does', () => {
    const [one, ...others] = [model, quadratic([0.5, 100, c, d, e]), quadratic([a, b, c, d, e], 3)].map(
      (each) => certify(createController(each, settings, exact)),
    );
    for (const other of others) {
      expect(other.flops).toBe(one.flops);
      expect(other.hash).not.toBe(one.hash);
    }
    expect(one.proved.join()).toContain('optimal one for the problem linearised along the last plan');
  });

  it.each([
    [{ observer: true }, ['observer'], /takes no observer/],
    [{ terminalWeight: 'riccati' }, ['terminalWeight'], /riccati needs a linear model/],
    [{ inputBounds: { min: 0, max: Infinity } }, ['inputBounds'], /finite bounds on "u1"/],
    [{ sqpIterations: 0 }, ['sqpIterations'], /sqpIterations is 0/],
    [{ inputWeight: 0 }, ['inputWeight'], /positive inputWeight or moveWeight on "u1"/],
    [{ inputWeight: 1e-20 }, [], /raise inputWeight or moveWeight/],
  ])('is refused with %o', (change, path, message) => {
    expect(() => createController(model, { ...settings, ...change }, exact)).toThrow(
      expect.objectContaining({ path, message: expect.stringMatching(message) }),
    );
  });

  it('refuses every solver that would take the input weights for the whole Hessian, so auto picks ipm', () => {
    const boxesOnly = ({ hessian, lower, upper }) => createIpmSolver({ hessian, lower, upper });
    const fixedStructure = (problem) => {
      const solver = createIpmSolver(problem);
      return Object.assign(solver, { structured: { ...solver.structured, varying: undefined } });
    };
    for (const create of [createFgmSolver, createAdmmSolver, boxesOnly, fixedStructure])
      expect(() => createController(model, settings, create)).toThrow(/needs a fixed Hessian/);
    const registry = createRegistry([
      fgm,
      { name: 'own', solvers: { own: (_, qp) => createFgmSolver({ ...qp }) } },
      ipm,
    ]);
    const auto = (problem) => chooseSolver({ name: 'auto' }, problem, registry).solver;
    expect(createController(model, settings, auto).design.solver.name).toBe('ipm');
  });
});

/** The interior-point solver, with `intercept` between it and the controller. */
const intercepted = (intercept) => (problem) => {
  const solver = exact(problem);
  const { solve } = solver.structured;
  return Object.assign(solver, {
    structured: { ...solver.structured, solve: (call) => intercept(solve(call), call) },
  });
};

it('damps iterations that alternate in sign', () => {
  // y⁺ = u² cannot reach −1, so the best input is 0. Near it, a full step multiplies u by −2/inputWeight.
  const settings = { horizon: 1, inputBounds: { min: -1, max: 1 }, inputWeight: 0.5 };
  const [undamped, damped] = [1, 16].map((sqpIterations) => {
    const controller = createController(quadratic([0, 0, 0, 0, 1]), { ...settings, sqpIterations }, exact);
    controller.setPreviousInput(0.4);
    const inputs = Array.from(
      { length: 16 / sqpIterations },
      () => controller.step(0, { reference: -1 }).input[0],
    );
    return Math.abs(inputs.at(-1));
  });
  expect(undamped).toBeGreaterThan(0.3);
  expect(damped).toBeLessThan(0.02);
});

describe('an ill-conditioned linearisation', () => {
  // At y, the plant y⁺ = u + 30·y² has the pole 60·y.
  const model = quadratic([0, 1, 30, 0, 0]);
  const settings = { horizon: 6, inputBounds: { min: -1, max: 1 }, inputWeight: 0.05 };

  it.each([{}, { softLimits: [{ max: 1, weight: 1e4 }] }, { moveWeight: 1, moveBlocks: [1, 2, 3] }])(
    'is solved with %o, and regularised only from some pole on',
    (more) => {
      const controller = createController(model, { ...settings, ...more }, (problem) =>
        createIpmSolver(problem, { accuracy: 1e-4, earlyStop: true }),
      );
      const flags = Array.from({ length: 200 }, (_, k) => {
        controller.reset();
        const { status, regularised } = controller.step(0.05 * 1.018 ** k);
        expect(status, `measurement ${k}`).toBe('solved');
        return regularised;
      });
      expect([flags[0], flags.at(-1)]).toEqual([false, true]);
      expect(flags).toEqual(flags.toSorted());
      expect(controller.step(0, { reference: 0.01 })).toMatchObject({ status: 'solved', regularised: false });
    },
  );

  it('becomes a blend of its cost and the distance from the linearisation point', () => {
    let seen = {};
    const limited = { ...settings, softLimits: [{ max: 1, weight: 10 }] };
    const controller = createController(
      model,
      limited,
      intercepted((answer, call) => {
        seen = structuredClone(call);
        return answer;
      }),
    );
    const [start, held] = [0.5, 0.3];
    controller.setPreviousInput(held);
    expect(controller.step(start).regularised).toBe(true);
    const dot = (matrix, i, x) => x.reduce((sum, each, j) => sum + matrix[6 * i + j] * each, 0);
    const given = (x) =>
      x.reduce((sum, _, i) => {
        const excess = Math.max(dot(seen.rows, i, x) - seen.rowUpper[i], 0);
        return sum + (dot(seen.root, i, x) + seen.residual[i]) ** 2 + 10 * excess ** 2;
      }, 0);
    const posed = (x) => {
      let y = start;
      return x.reduce((sum, u) => {
        y = u + 30 * start ** 2 + 60 * start * (y - start);
        return sum + y * y + 0.05 * u * u + 10 * Math.max(y - 1, 0) ** 2;
      }, 0);
    };
    // The first soft row is s times the first input.
    const share = seen.rows[0] ** 2;
    expect(share).toBeLessThan(0.01);
    const blend = (x) =>
      share * posed(x) + (1 - share) * x.reduce((sum, u) => sum + 0.05 * (u - held) ** 2, 0);
    // These moves keep the output at zero, so that no large term hides the others.
    const base = [-7.5, 7.5, 7.5, 7.5, 7.5, 7.5];
    for (let j = 0; j < 6; j++) {
      const moved = base.with(j, base[j] + 0.5);
      expect((given(moved) - given(base)) / (blend(moved) - blend(base))).toBeCloseTo(1, 6);
    }
  });
});

describe('a solve that is not proved', () => {
  const model = quadratic([0.9, 0.5, 0, 0.1, 0]);
  const settings = { horizon: 4, inputBounds: { min: -1, max: 1 }, inputWeight: 0.05, rateLimit: 0.4 };
  const fail = (answer, solution = answer.solution) => ({ ...answer, solution, status: 'numerical-failure' });

  /** One step from the input 0.1, in which each iteration's answer goes through the next of `changes`. */
  function stepWith(changes, more) {
    let pending = [];
    const controller = createController(
      model,
      { ...settings, sqpIterations: changes.length, ...more },
      intercepted((answer) => pending.shift()?.(answer) ?? answer),
    );
    pending = [...changes];
    controller.setPreviousInput(0.1);
    return { ...controller.step(0, { reference: 0.15 }), plan: controller.plan() };
  }
  const [once, twice] = [stepWith([undefined]), stepWith([undefined, undefined])];
  const unproved = { status: 'numerical-failure', unproved: true, errorBound: Infinity };

  it('is applied and flagged if it costs less than holding', () => {
    expect(once).toMatchObject({ status: 'solved', unproved: false });
    expect(once.input[0]).toBeGreaterThan(0.2);
    expect(stepWith([fail])).toEqual({ ...once, ...unproved });
    expect(stepWith([fail, fail])).toEqual({ ...twice, ...unproved });
  });

  it('is brought within the bounds and the rate limit', () => {
    const result = stepWith([(answer) => fail(answer, Float64Array.of(7, 0.1, 0, 0))], {
      outputWeight: 100,
      rateLimit: 0.2,
    });
    expect(result).toMatchObject(unproved);
    expect(result.input[0]).toBeCloseTo(0.3, 12);
  });

  it.each([
    ['costs more than holding', (answer) => fail(answer, Float64Array.of(-0.3, -0.3, -0.3, -0.3)), {}, 0.1],
    ['is not finite', (answer) => fail(answer, answer.solution.with(3, Infinity)), {}, 0.1],
    ['has a safe input to fall back on', fail, { safeInput: -0.1 }, -0.1],
  ])('is not applied if it %s', (_, change, more, input) => {
    expect(stepWith([change], more)).toMatchObject({
      ...unproved,
      unproved: false,
      input: Float64Array.of(input),
      plan: undefined,
    });
  });

  it('gives way to an iteration that is proved, before it or after', () => {
    expect(twice.input).not.toEqual(once.input);
    expect(stepWith([undefined, fail])).toMatchObject({ ...once, iterations: expect.any(Number) });
    expect(stepWith([fail, undefined], { safeInput: 0 })).toEqual(twice);
  });
});
