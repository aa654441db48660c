// Where a nonlinear predictor rests at a reference.
import { createNonlinearMap, type Matrix, type NonlinearPredictor } from '@kmpc/core';
import { createMatrix, multiply, transpose } from '@kmpc/linalg';
import { solvePositive } from '@kmpc/linalg/decompose';
import type { ControllerDesign } from '@kmpc/mpc';

/** Where the reference is no equilibrium, being at rest counts this much more than being at the reference. */
const REST_WEIGHT = 100;

/** Levenberg and Marquardt's damping: where it starts, the factor by which it moves, and where it ends the search. */
const DAMPING = { first: 1e-2, factor: 10, least: 1e-10, most: 1e8 };
const MOST_ITERATIONS = 100;

/** The search ends when a step, in widths of the signals' ranges, is under this. */
const LEAST_STEP = 1e-10;

/** In those widths: how far an output at rest may move in a sample, by a fit's error, and how near a bound is at it. */
const AT_REST = 1e-3;
const AT_BOUND = 1e-6;

/**
 * The predictor's Jacobian at the equilibrium whose weighted outputs are nearest to `reference`, with the disturbances at
 * their means. Undefined where none lies inside the input bounds. With no reference, it is that nearest to the middle of the data.
 */
export function jacobianAtRest(
  { model, problem }: ControllerDesign,
  predictor: NonlinearPredictor,
  reference?: Float64Array,
): Matrix | undefined {
  const { names, delays, B } = model;
  const { inputBounds, outputWeight, terminalWeight } = problem.settings;
  const { taps, range, scaling } = predictor;
  const outputs = names.outputs.length;
  // The unknowns are the outputs and then the inputs. The disturbances follow them in a point, and stay.
  const [low, high] = (['min', 'max'] as const).map((side) => [...range[side], ...inputBounds[side]]);
  const widths = low.map((least, i) => high[i] - least || 1);
  const pastOutputs = (delays + 1) * outputs;
  const signalOf = taps.map((tap) =>
    tap < pastOutputs ? tap % outputs : outputs + ((tap - pastOutputs) % B.columns),
  );
  const middle = Array.from({ length: outputs + B.columns }, (_, i) =>
    i < low.length ? (low[i] + high[i]) / 2 : (scaling.centre[signalOf.indexOf(i)] ?? 0),
  );
  const weights = names.outputs.map((_, i) => {
    const at = i * (outputs + 1);
    return Math.sqrt(outputWeight.data[at] + terminalWeight.data[at]) * widths[i];
  });
  const heaviest = Math.max(...weights) || 1;
  const clamp = (point: number[]): number[] =>
    point.map((value, i) => (i < low.length ? Math.min(Math.max(value, low[i]), high[i]) : value));
  const map = createNonlinearMap({ ...predictor, taps: [...taps.keys()] });

  /** The residuals of rest and of tracking, and their derivatives, all in widths of the ranges. */
  function evaluate(point: number[]): {
    point: number[];
    jacobian: Matrix;
    residual: Matrix;
    derivative: Matrix;
    cost: number;
  } {
    const [next, jacobian] = [new Float64Array(outputs), createMatrix(outputs, taps.length)];
    map.linearise(
      Float64Array.from(signalOf, (i) => point[i]),
      next,
      jacobian.data,
    );
    const [residual, derivative] = [createMatrix(2 * outputs, 1), createMatrix(2 * outputs, low.length)];
    for (let i = 0; i < outputs; i++) {
      const [row, factor] = [i * low.length, REST_WEIGHT / widths[i]];
      residual.data[i] = factor * (next[i] - point[i]);
      derivative.data[row + i] = -REST_WEIGHT;
      for (const [j, signal] of signalOf.entries())
        if (signal < low.length)
          derivative.data[row + signal] += factor * jacobian.data[i * taps.length + j] * widths[signal];
      residual.data[outputs + i] =
        ((weights[i] / heaviest) * (point[i] - (reference ?? middle)[i])) / widths[i];
      derivative.data[outputs * low.length + row + i] = weights[i] / heaviest;
    }
    return { point, jacobian, residual, derivative, cost: Math.hypot(...residual.data) };
  }

  let best = evaluate(clamp(middle.map((value, i) => (reference && weights[i] > 0 ? reference[i] : value))));
  for (let k = 0, damping = DAMPING.first; k < MOST_ITERATIONS && damping < DAMPING.most; k++) {
    const transposed = transpose(best.derivative);
    const normal = multiply(transposed, best.derivative);
    for (let i = 0; i < low.length; i++) normal.data[i * (low.length + 1)] += damping;
    const step = solvePositive(normal, multiply(transposed, best.residual).data);
    if (step && Math.hypot(...step) < LEAST_STEP) break;
    const trial =
      step &&
      evaluate(clamp(best.point.map((value, i) => (i < low.length ? value - step[i] * widths[i] : value))));
    const isBetter = trial !== undefined && trial.cost < best.cost;
    if (isBetter) best = trial;
    damping = isBetter ? Math.max(DAMPING.least, damping / DAMPING.factor) : damping * DAMPING.factor;
  }
  const isSaturated = best.point.some(
    (value, i) =>
      i >= outputs && low[i] < high[i] && Math.min(value - low[i], high[i] - value) < AT_BOUND * widths[i],
  );
  const drifts = best.residual.data
    .subarray(0, outputs)
    .some((each) => !(Math.abs(each) < REST_WEIGHT * AT_REST));
  return isSaturated || drifts ? undefined : best.jacobian;
}
