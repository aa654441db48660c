// The condensed problem against the definition: roll the model out, and add up the cost.

import { createIpmSolver } from '@kmpc/ipm-certified';
import { toRows } from '@kmpc/linalg';
import { expect, it } from 'vitest';
import { solveExactly } from '../../../test/oracles/exact-qp.js';
import { inTurn } from '../../../test/support/in-turn.js';
import { randomDesign } from '../../../test/support/models.js';
import { createController } from '../src/index.js';

const dot = (a, b) => [...a].reduce((sum, v, i) => sum + v * b[i], 0);
const minus = (a, b) => [...a].map((v, i) => v - b[i]);
const beyond = (y, min = -Infinity, max = Infinity) => Math.max(y - max, min - y, 0);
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
  const model = { ...opened, lift: { ...opened.lift, ...inTurn(seed, { containsState: [true, false] }) } };
  const seen = {};
  const controller = createController(model, settings, (problem) => {
    const solver = createIpmSolver(problem, { accuracy: 1e-6 });
    const solve = (call) => {
      const { root, softRows, width } = problem.structure;
      Object.assign(seen, structuredClone(call), { root, softRows, width });
      return solver.structured.solve(call);
    };
    return { ...solver, structured: { ...solver.structured, solve } };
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
    // The exact MPC of test/properties checks an input target under offsetFree.
    result = controller.step(sample.measurement, gain ? { ...sample, inputReference: undefined } : sample);
  }

  const { horizon, moveBlocks = new Array(horizon).fill(1), softLimits = [] } = settings;
  const [nu, ny] = [previous.length, file.C.length];
  const moveOf = (k) =>
    moveBlocks.flatMap((length, move) => new Array(length).fill(move))[k] ?? moveBlocks.length - 1;
  function rollOut(z) {
    const [inputs, outputs] = [[], []];
    let [cost, violation] = [0, 0];
    for (let k = 0, state = psi; k < horizon; k++) {
      const u = z.slice(moveOf(k) * nu, (moveOf(k) + 1) * nu);
      state = advance(state, [...u, ...sample.disturbance]).map((v, i) => v + stateError[i]);
      const y = read(state).map((v, i) => v + outputError[i]);
      const outputWeight = (k === horizon - 1 && settings.terminalWeight) || settings.outputWeight;
      cost += halfSquare(outputWeight, minus(y, sample.reference.slice(settings.preview ? k * ny : 0)));
      cost += halfSquare(settings.inputWeight, minus(u, gain ? meanInput : sample.inputReference));
      cost += halfSquare(settings.moveWeight ?? 0, minus(u, inputs.at(-1) ?? previous));
      for (const { output, weight, min, max } of softLimits) {
        const excess = beyond(y[Number(output[1]) - 1], min, max);
        cost += (weight * excess ** 2) / 2;
        violation = Math.max(violation, excess);
      }
      inputs.push(u);
      outputs.push(y);
    }
    return { cost, inputs, outputs, violation };
  }
  const condensed = (z) => {
    const rows = seen.softRows ? toRows(seen.softRows.matrix) : [];
    const excesses = rows.map((row, j) => beyond(dot(row, z), seen.rowLower[j], seen.rowUpper[j]));
    const residuals = toRows(seen.root).map((row, i) => dot(row, z) + seen.residual[i]);
    return halfSquare(1, residuals) + halfSquare([...(seen.softRows?.weights ?? [])], excesses);
  };
  return { controller, settings, seen, vector, rollOut, condensed, result, previous };
}

const seeds = Array.from({ length: 200 }, (_, seed) => seed);

it('differs from the rolled-out cost by one constant, for any combination of features', () => {
  let previewWithMovePenalty = 0;
  for (const seed of seeds) {
    const { seen, vector, rollOut, condensed, settings } = drive(seed);
    const [first, ...others] = [0, 1, 1, 3]
      .map((size) => vector(seen.residual.length, size))
      .map((z) => rollOut(z).cost - condensed(z));
    for (const other of others)
      expect(Math.abs(other - first), `seed ${seed}`).toBeLessThan(1e-9 * (1 + Math.abs(first)));
    if (settings.preview && settings.moveWeight) previewWithMovePenalty++;
  }
  expect(previewWithMovePenalty).toBeGreaterThan(20);
});

it('shows its plan, keeps the rate limit all along it, and never asks for a wider box than was certified', () => {
  for (const seed of seeds) {
    const { controller, settings, seen, rollOut, result, previous } = drive(seed);
    const { inputs, outputs } = controller.plan();
    const planned = rollOut([...controller.design.parts.solvedCall().solution]);
    expect(inputs, `seed ${seed}`).toEqual(planned.inputs);
    expect(outputs).toEqual(planned.outputs.map((row) => row.map((y) => expect.closeTo(y, 8))));
    expect([...result.input]).toEqual(inputs[0]);
    expect(result.plannedViolation).toBeCloseTo(planned.violation, 8);
    for (const [k, row] of inputs.entries()) {
      const largest = Math.max(...minus(row, inputs[k - 1] ?? previous).map(Math.abs));
      expect(largest).toBeLessThanOrEqual((settings.rateLimit ?? 9) + (k > 0 ? 1e-12 : 0));
    }
    expect(seen.upper.every((high, i) => high - seen.lower[i] <= seen.width[i])).toBe(true);
  }
});

it('gives a solver of boxes alone the same optimum, on boxes within the one that it was set up on', () => {
  for (const seed of seeds.slice(0, 60)) {
    const { model, settings, nextSample } = randomDesign(seed);
    const exact = ({ hessian, lower, upper }) => ({
      certificate: { iterations: 1, flops: 1 },
      solve(gradient, box) {
        expect(lower.every((low, i) => low <= box.lower[i] && box.upper[i] <= upper[i])).toBe(true);
        const rows = toRows({ rows: lower.length, columns: lower.length, data: hessian });
        const call = { hessian: rows, gradient: [...gradient], lower: [...box.lower], upper: [...box.upper] };
        return { status: 'solved', iterations: 1, objectiveBound: 0, solution: solveExactly(call).solution };
      },
    });
    const controllers = [exact, (problem) => createIpmSolver(problem, { accuracy: 1e-6 })].map((create) =>
      createController(model, settings, create),
    );
    for (const size of [1, 1, 30]) {
      const { measurement, ...signals } = nextSample();
      const [stranger, ours] = controllers.map((controller) => {
        controller.setPreviousInput(0);
        return [
          ...controller.step(
            measurement.map((y) => size * y),
            signals,
          ).input,
        ];
      });
      expect(stranger, `seed ${seed}`).toEqual(ours.map((u) => expect.closeTo(u, 4)));
    }
  }
});
