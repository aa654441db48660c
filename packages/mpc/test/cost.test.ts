// The condensed problem against the definition: roll the model out, and add up the cost.
import { createIpmSolver } from '@kmpc/ipm-certified';
import { toRows } from '@kmpc/linalg';
import { expect, it } from 'vitest';
import { solveExactly } from '../../../test/support/exact-qp.js';
import { randomDesign } from '../../../test/support/models.js';
import { createController } from '../src/index.js';

const dot = (a, b) => [...a].reduce((sum, v, i) => sum + v * b[i], 0);
const minus = (a, b) => [...a].map((v, i) => v - b[i]);
const towards = (mean, sample, gain) => mean.map((v, i) => v + gain * (sample[i] - v));
const halfSquare = (weight, v) =>
  dot(
    v,
    v.map((x, i) =>
      typeof weight === 'number' ? weight * x : Array.isArray(weight[i]) ? dot(weight[i], v) : weight[i] * x,
    ),
  ) / 2;

/** Drives a controller for some samples, keeping the history and the estimate a second time, plainly. */
function drive(seed) {
  const { file, model: opened, settings, nextSample, vector } = randomDesign(seed);
  // Every other model claims no state in its lift, so that C's own error is estimated too.
  const model = { ...opened, lift: { ...opened.lift, containsState: seed % 2 === 0 } };
  const seen = {};
  const controller = createController(model, settings, (problem) => {
    const solver = createIpmSolver(problem, { tolerance: 1e-10 });
    const n = problem.lower.length;
    Object.assign(seen, {
      hessian: toRows({ rows: n, columns: n, data: problem.hessian }),
      certified: problem,
    });
    const solve = (gradient, box) => {
      Object.assign(seen, { gradient: [...gradient], lower: [...box.lower], upper: [...box.upper] });
      return solver.solve(gradient, box);
    };
    return { ...solver, solve };
  });
  const advance = (psi, w) => file.A.map((row, i) => dot(row, psi) + dot(file.B[i], w) + file.stateOffset[i]);
  const read = (psi) => file.C.map((row, i) => dot(row, psi) + file.outputOffset[i]);
  const gain = settings.offsetFree?.gain ?? 0;
  const [ys, ws] = [[], []];
  let [stateError, outputError] = [file.A.map(() => 0), file.C.map(() => 0)];
  let [psi, sample, previous, meanInput, result] = [];
  for (let k = 0; k < 7; k++) {
    const lastDisturbance = sample?.disturbance;
    sample = nextSample();
    previous = vector(model.names.inputs.length, 0.5);
    ys.unshift(sample.measurement);
    ws.unshift([...previous, ...(lastDisturbance ?? sample.disturbance)]);
    const back = (list, count) => Array.from({ length: count }, (_, j) => list[j] ?? list.at(-1)).flat();
    const lifted = new Float64Array(model.lift.liftedDim);
    model.lift.apply(Float64Array.from([...back(ys, file.delays + 1), ...back(ws, file.delays)]), lifted);
    if (k > file.delays) {
      stateError = towards(stateError, minus(lifted, advance(psi, ws[0])), gain);
      if (!model.lift.containsState)
        outputError = towards(outputError, minus(sample.measurement, read(lifted)), gain);
    }
    psi = lifted;
    meanInput = towards(meanInput ?? previous, previous, gain);
    controller.setPreviousInput(previous);
    result = controller.step(sample.measurement, sample);
  }

  const { horizon, moveBlocks = new Array(horizon).fill(1), softLimits = [] } = settings;
  const [nu, ny] = [previous.length, file.C.length];
  const moveOf = (k) =>
    moveBlocks.flatMap((length, move) => new Array(length).fill(move))[k] ?? moveBlocks.length - 1;
  function rollOut(z, slackOf = (l, k) => z[moveBlocks.length * nu + l * horizon + k]) {
    const [inputs, outputs] = [[], []];
    let cost = 0;
    for (let k = 0, state = psi; k < horizon; k++) {
      const u = z.slice(moveOf(k) * nu, (moveOf(k) + 1) * nu);
      state = advance(state, [...u, ...sample.disturbance]).map((v, i) => v + stateError[i]);
      const y = read(state).map((v, i) => v + outputError[i]);
      const outputWeight = (k === horizon - 1 && settings.terminalWeight) || settings.outputWeight;
      cost += halfSquare(outputWeight, minus(y, sample.reference.slice(settings.preview ? k * ny : 0)));
      cost += halfSquare(settings.inputWeight, minus(u, gain ? meanInput : sample.inputReference));
      cost += halfSquare(settings.moveWeight ?? 0, minus(u, inputs.at(-1) ?? previous));
      for (const [l, limit] of softLimits.entries()) {
        const limited = y[Number(limit.output[1]) - 1];
        cost += (limit.weight * (limited - slackOf(l, k, limited)) ** 2) / 2;
      }
      inputs.push(u);
      outputs.push(y);
    }
    return { cost, inputs, outputs };
  }
  const condensed = (z) =>
    dot(
      z,
      seen.hessian.map((row, i) => dot(row, z) / 2 + seen.gradient[i]),
    );
  return { controller, settings, seen, vector, rollOut, condensed, result, previous };
}

const seeds = Array.from({ length: 200 }, (_, seed) => seed);

it('differs from the rolled-out cost by one constant, for any combination of features', () => {
  let previewWithMovePenalty = 0;
  for (const seed of seeds) {
    const { seen, vector, rollOut, condensed, settings } = drive(seed);
    const [first, ...others] = [0, 1, 1, 3]
      .map((size) => vector(seen.gradient.length, size))
      .map((z) => rollOut(z).cost - condensed(z));
    for (const other of others)
      expect(Math.abs(other - first), `seed ${seed}`).toBeLessThan(1e-9 * (1 + Math.abs(first)));
    if (settings.preview && settings.moveWeight) previewWithMovePenalty++;
  }
  expect(previewWithMovePenalty).toBeGreaterThan(20);
});

it('applies the optimum, shows its plan, and never asks for a wider box than was certified', () => {
  for (const seed of seeds) {
    const { controller, settings, seen, rollOut, condensed, result, previous } = drive(seed);
    const { solution } = solveExactly(seen);
    const best = rollOut(solution);
    const near = (rows) => rows.map((row) => row.map((v) => expect.closeTo(v, 2)));
    expect(controller.plan(), `seed ${seed}`).toEqual({
      inputs: near(best.inputs),
      outputs: near(best.outputs),
    });
    expect([...result.input]).toEqual(controller.plan().inputs[0]);
    for (const [i, u] of result.input.entries())
      expect(Math.abs(u - previous[i])).toBeLessThanOrEqual(settings.rateLimit ?? 9);

    // The slacks' moving box loses nothing against the limits themselves, open sides included.
    let violation = 0;
    const clipped = rollOut(solution, (l, _k, y) => {
      const { min = -Infinity, max = Infinity } = settings.softLimits[l];
      violation = Math.max(violation, y - max, min - y);
      return Math.min(Math.max(y, min), max);
    });
    expect(best.cost - clipped.cost).toBeLessThan(1e-9 * (1 + Math.abs(condensed(solution))));
    expect(result.plannedViolation).toBeCloseTo(violation, 2);
    const { lower, upper } = seen.certified;
    expect(seen.upper.every((high, i) => high - seen.lower[i] <= upper[i] - lower[i])).toBe(true);
  }
});
