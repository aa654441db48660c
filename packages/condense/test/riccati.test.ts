import { builtInPlugins, builtInStudies, designController, identify, runStudy } from '@kmpc/closed-loop';
import { createRegistry } from '@kmpc/core';
import { serializeModel } from '@kmpc/edmd';
import { Matrix, solve } from 'ml-matrix';
import { describe, expect, it } from 'vitest';
import { apply, lqrGain } from '../../../test/oracles/lqr.js';
import { inTurn } from '../../../test/support/in-turn.js';
import {
  add,
  advance,
  CART,
  control,
  distance,
  inBasis,
  outputOf,
  randomSource,
} from '../../../test/support/state-space.js';

const riccati = (file, settings, accuracy) =>
  control(file, { terminalWeight: 'riccati', ...settings }, accuracy);
const minus = (a, b) => a.map((value, i) => value - b[i]);

function firstInput(controller, state, previous, signals) {
  controller.setPreviousInput(previous);
  const { status, input } = controller.step(state, signals);
  expect(status).toBe('solved');
  return [...input];
}

const lqrInput = (gain, state, previous, rest) =>
  minus(rest.u, apply(gain, [...minus(state, rest.x), ...minus(previous, rest.u)]));

/** Of a square plant: (I − A)·x − B·u = offset + E·d, and C·x = reference − outputOffset. */
function restOf(file, reference, disturbance = []) {
  const { A, B, C, outputOffset = [] } = file;
  const [n, m] = [A.length, C.length];
  const system = [
    ...A.map((row, i) => [...row.map((a, j) => (i === j) - a), ...B[i].slice(0, m).map((b) => -b)]),
    ...C.map((row) => [...row, ...new Array(m).fill(0)]),
  ];
  const pushed = advance(file, new Array(n).fill(0), [...new Array(m).fill(0), ...disturbance]);
  const wanted = reference.map((r, i) => r - (outputOffset[i] ?? 0));
  const z = solve(new Matrix(system), Matrix.columnVector([...pushed, ...wanted])).to1DArray();
  return { x: z.slice(0, n), u: z.slice(n) };
}

/** Stable, integrating or unstable, with offsets and perhaps a measured disturbance. */
function randomCase(seed) {
  const source = randomSource(seed);
  const { random, vector, matrix, pick } = source;
  const [m, disturbances] = [1 + pick(2), pick(2)];
  const n = m + 1 + pick(3);
  const { kind, leak } = inTurn(seed, { kind: ['stable', 'integrating', 'unstable'], leak: [0, 2 ** -53] });
  const A = matrix(n, n, (kind === 'unstable' ? 2 : 0.8) / Math.sqrt(n));
  // One integrator in two leaks by a rounding error, as after sampling.
  if (kind === 'integrating') for (const [i, row] of A.entries()) row[0] = i > 0 ? 0 : 1 - leak;
  const file = {
    names: { disturbances: ['d'].slice(0, disturbances) },
    A,
    B: matrix(n, m + disturbances),
    C: matrix(m, n),
    stateOffset: vector(n),
    outputOffset: vector(m, 10),
  };
  const positive = () => vector(m).map((v) => 10 ** v);
  const [inputWeight, moveWeight] = [
    [positive(), 0],
    [0, positive()],
    [positive(), positive()],
  ][pick(3)];
  const weights = { outputWeight: positive(), inputWeight, moveWeight };
  const signals = { reference: add(vector(m), file.outputOffset), disturbance: vector(disturbances) };
  const [state, previous] = [vector(n), vector(m)];
  const rest = restOf(file, signals.reference, signals.disturbance);
  const expected = lqrInput(lqrGain(file, weights, m), state, previous, rest);
  return { ...source, file, weights, signals, state, previous, expected, preview: random() < 0.3 };
}

describe('with idle bounds, riccati gives the LQR input', () => {
  it("of SciPy's solve_discrete_are for a cart", () => {
    const controller = riccati(CART, { inputWeight: 0.01 });
    const gains = [
      [-1, 0],
      [0, -1],
    ].map((state) => firstInput(controller, state, [0])[0]);
    expect(distance(gains, [8, 4])).toBeLessThan(1e-6);
  });

  it('at any horizon, about the steady state of the reference and the disturbance', () => {
    for (let seed = 0; seed < 60; seed++) {
      const { file, weights, signals, state, previous, expected, preview } = randomCase(seed);
      const controller = riccati(file, { ...weights, preview, ...inTurn(seed, { horizon: [2, 2, 1, 5] }) });
      expect(
        distance(firstInput(controller, state, previous, signals), expected),
        `seed ${seed}`,
      ).toBeLessThan(1e-6);
    }
  });

  it('whatever the units of the states, the inputs and the outputs', () => {
    for (let seed = 0; seed < 60; seed++) {
      const { file, weights, signals, state, previous, expected, vector } = randomCase(seed);
      const [ofState, ofOutput] = [state, previous].map(({ length }) =>
        vector(length, 6).map((v) => 10 ** v),
      );
      const ofInput = vector(previous.length, 2).map((v) => 10 ** v);
      const times = (values, units) => values.map((value, i) => value * (units[i] ?? 1));
      const per = (weight, units) => units.map((unit, i) => (weight[i] ?? 0) / unit ** 2);
      const moved = inBasis(file, Matrix.diag(ofState).to2DArray());
      const controller = riccati(
        {
          ...moved,
          B: moved.B.map((row) => row.map((b, j) => b / (ofInput[j] ?? 1))),
          C: moved.C.map((row, i) => row.map((c) => c * ofOutput[i])),
          outputOffset: times(file.outputOffset, ofOutput),
        },
        {
          outputWeight: per(weights.outputWeight, ofOutput),
          inputWeight: per(weights.inputWeight, ofInput),
          moveWeight: per(weights.moveWeight, ofInput),
        },
      );
      const input = firstInput(controller, times(state, ofState), times(previous, ofInput), {
        ...signals,
        reference: times(signals.reference, ofOutput),
      });
      expect(
        distance(
          input.map((u, i) => u / ofInput[i]),
          expected,
        ),
        `seed ${seed}`,
      ).toBeLessThan(2e-5);
    }
  });

  const TWO_LAGS = {
    A: [
      [0.9, 0],
      [0, 0.5],
    ],
  };

  it('about the weighted best steady state, with more outputs than inputs', () => {
    // At rest y = (u, 2u), so 3·(u − 1)² + (2u − 5)² is least at u = 13/7.
    const file = {
      ...TWO_LAGS,
      B: [[0.1], [1]],
      C: [
        [1, 0],
        [0, 1],
      ],
    };
    const weights = { outputWeight: [3, 1], inputWeight: 0.5, moveWeight: 0.2 };
    const rest = { x: [13 / 7, 26 / 7], u: [13 / 7] };
    const input = firstInput(riccati(file, weights), [1, -1], [0.3], { reference: [1, 5] });
    expect(distance(input, lqrInput(lqrGain(file, weights), [1, -1], [0.3], rest))).toBeLessThan(1e-6);
  });

  it('about the steady input nearest to inputReference, with more inputs than outputs', () => {
    // At rest y = u₁ + 2u₂ = 5, and (u₁ − 1)² + 4u₂² is least at (3, 1).
    const file = {
      ...TWO_LAGS,
      B: [
        [0.1, 0],
        [0, 1],
      ],
      C: [[1, 1]],
    };
    const weights = { inputWeight: [1, 4], moveWeight: [5, 0.1] };
    const input = firstInput(riccati(file, weights), [1, -1], [0, 0], {
      reference: 5,
      inputReference: [1, 0],
    });
    const expected = lqrInput(lqrGain(file, weights), [1, -1], [0, 0], { x: [3, 2], u: [3, 1] });
    expect(distance(input, expected)).toBeLessThan(1e-6);
  });

  it('while a state that is not weighed drifts, in any basis', () => {
    // Speed control of a cart with drag: its position grows for ever.
    const file = {
      A: [
        [1, 0.1],
        [0, 0.99],
      ],
      B: [[0.005], [0.1]],
      C: [[0, 1]],
    };
    const weights = { inputWeight: 10 };
    const expected = lqrInput(lqrGain(file, weights), [7, 1], [0], { x: [0, 2], u: [0.2] });
    for (let seed = 0; seed < 30; seed++) {
      const T = seed
        ? randomSource(seed).matrix(2, 2)
        : [
            [1, 0],
            [0, 1],
          ];
      const input = firstInput(riccati(inBasis(file, T), weights), apply(T, [7, 1]), [0], { reference: 2 });
      expect(distance(input, expected), `seed ${seed}`).toBeLessThan(1e-6);
    }
  });

  it('with an input that is fixed by its bounds', () => {
    const file = {
      A: [
        [1, 0.1],
        [0, 1],
      ],
      B: [
        [0.005, 0.02],
        [0.1, 0.3],
      ],
      C: [[1, 0]],
    };
    const inputBounds = { min: [-1e3, 2], max: [1e3, 2] };
    const pushed = { ...CART, stateOffset: [0.04, 0.6] };
    const expected = lqrInput(lqrGain(CART, { inputWeight: 0.01 }), [1, 1], [0], restOf(pushed, [3]));
    const input = firstInput(riccati(file, { inputBounds, inputWeight: [0.01, 0] }), [1, 1], [0, 2], {
      reference: 3,
    });
    expect(distance(input, [...expected, 2])).toBeLessThan(1e-6);
  });

  it('through a dead time that is longer than the horizon', () => {
    const A = Array.from({ length: 7 }, (_, i) => Array.from({ length: 7 }, (_, j) => +(j === i + 1)));
    A[0][0] = 1.05;
    const file = { A, B: A.map((_, i) => [+(i === 6)]), C: [A.map((_, j) => +(j === 0))] };
    const weights = { moveWeight: 2 };
    const state = randomSource(1).vector(7);
    const expected = lqrInput(lqrGain(file, weights), state, [0.4], restOf(file, [3]));
    expect(
      distance(firstInput(riccati(file, weights), state, [0.4], { reference: 3 }), expected),
    ).toBeLessThan(1e-6);
  });

  it('for a load that is modelled as a constant state', () => {
    // No input moves the load, but u = −load cancels it, and the cost about that steady state is finite.
    const file = {
      A: [
        [0.9, 0.5],
        [0, 1],
      ],
      B: [[0.5], [0]],
      C: [[1, 0]],
    };
    const weights = { inputWeight: 0.3, moveWeight: 0.1 };
    const gain = lqrGain({ A: [[0.9]], B: [[0.5]], C: [[1]] }, weights);
    const expected = lqrInput(gain, [1], [0], { x: [2], u: [0.4 - 0.7] });
    for (let seed = 0; seed < 10; seed++) {
      const T = seed
        ? randomSource(seed).matrix(2, 2)
        : [
            [1, 0],
            [0, 1],
          ];
      const input = firstInput(riccati(inBasis(file, T), weights), apply(T, [1, 0.7]), [0], { reference: 2 });
      expect(distance(input, expected), `seed ${seed}`).toBeLessThan(1e-6);
    }
  });
});

it('riccati gives the LQR input of a fitted lifted predictor, and steadies the oscillator at horizon 2', async () => {
  const environment = { registry: createRegistry(builtInPlugins) };
  const { plant, fit, simulation } = builtInStudies['van-der-pol'];
  const weights = { outputWeight: [1, 0.1], inputWeight: 0.01 };
  const study = {
    plant,
    fit,
    data: { trajectories: 200, steps: 50 },
    lift: { name: 'rbf', count: 10 },
    mpc: { horizon: 2, ...weights },
    simulation,
  };
  const identified = await identify(study, environment);
  const design = (mpc) =>
    designController({ ...study, mpc: { ...study.mpc, ...mpc } }, identified, environment.registry);
  expect(design({}).certificate.stability.verdict).toBe('unstable');

  const { model } = identified;
  const gain = lqrGain(JSON.parse(serializeModel(model)), weights);
  const { controller } = design({ terminalWeight: 'riccati', inputBounds: { min: -100, max: 100 } });
  const states = [
    [0.5, 0.2],
    [-0.3, 0.6],
  ];
  const [first, second] = states.map((state) => {
    const lifted = new Float64Array(model.A.rows);
    model.lift.apply(Float64Array.from(state), lifted);
    // Both have the same steady state, so this sum is the same.
    return controller.step(state).input[0] + apply(gain, [...lifted, 0])[0];
  });
  expect(first).toBeCloseTo(second, 3);

  const { summary } = await runStudy(design({ terminalWeight: 'riccati', offsetFree: true }), environment);
  expect([summary.warnings, summary.tracking.finalRms]).toEqual([[], expect.closeTo(0, 2)]);
});

it('riccati with offsetFree removes the offset of a wrong gain and a load, at horizon 2', () => {
  for (let seed = 0; seed < 9; seed++) {
    const { file, weights, signals, state } = randomCase(seed);
    const controller = riccati(file, { ...weights, offsetFree: { gain: 0.05 } });
    let x = state;
    for (let k = 0; k < 600; k++) {
      const { input } = controller.step(x, signals);
      x = advance(file, x, [...input.map((u) => 1.02 * u + 0.3), ...signals.disturbance]);
    }
    expect(distance(outputOf(file, x), signals.reference), `seed ${seed}`).toBeLessThan(1e-5);
  }
});

it('riccati names the mode that no input reaches, in any units', () => {
  for (const unit of [1, 1e-6, 1e6]) {
    const file = inBasis(
      {
        names: { measurements: ['level', 'heat'] },
        A: [
          [0.5, 1],
          [0, 1.1],
        ],
        B: [[1], [0]],
        C: [[1, 0]],
      },
      [
        [unit, 0],
        [0, 1],
      ],
    );
    expect(() => riccati(file, { inputWeight: 1 })).toThrow(/not stabilisable.*"heat"/);
  }
  expect(() => riccati(CART, {})).toThrow('give each a positive inputWeight or moveWeight');
});
