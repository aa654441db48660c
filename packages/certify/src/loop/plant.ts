// The model as the plant of the closed loop, in deviations from an operating point.
import {
  type Matrix,
  type Model,
  measuresOutputs,
  type NonlinearPredictor,
  type ResolvedLift,
} from '@kmpc/core';
import { addBlock, block, createAffineMap, createMatrix, multiply, transpose } from '@kmpc/linalg';
import { createLeastSquares } from '@kmpc/linalg/decompose';
import type { ControllerDesign } from '@kmpc/mpc';

/** Of a signal's standard deviation. Near ∛ε, a central difference's truncation and rounding errors are equal. */
const DIFFERENCE_STEP = 1e-5;

/** The rounding error of those differences. A weaker direction of their Jacobian is noise. */
const DIFFERENCE_ERROR = 1e-10;

/** x⁺ = A·x + B·u, with outputs C·x. The controller is given `sensors`·x. */
export interface Plant extends Pick<Model, 'A' | 'B' | 'C'> {
  readonly sensors: Matrix;
}

export interface Linearisation {
  readonly plant: Plant;
  /** The design's model with its lift or predictor made linear, for the controller's side of the loop. */
  readonly model: Model;
}

export const identity = (rows: number, columns = rows): Matrix =>
  createMatrix(rows, columns, (i, j) => +(i === j));

/** The lift's fields that describe it, without those that compute it. */
const describe = ({ liftedDim, containsState, names, spec }: ResolvedLift): Omit<ResolvedLift, 'apply'> => ({
  liftedDim,
  containsState,
  names,
  spec,
  flops: 0,
});

/** ∂lift/∂x in the middle of the training data. */
function differentiateLift({ lift, scaling: { centre, scale } }: Model): Matrix {
  const jacobian = createMatrix(lift.liftedDim, centre.length);
  const [above, below] = [new Float64Array(lift.liftedDim), new Float64Array(lift.liftedDim)];
  for (const [j, middle] of centre.entries()) {
    const step = DIFFERENCE_STEP * (scale[j] + DIFFERENCE_STEP * Math.abs(middle));
    const [high, low] = [middle + step, middle - step];
    lift.apply(centre.with(j, high), above);
    lift.apply(centre.with(j, low), below);
    for (let i = 0; i < jacobian.rows; i++)
      jacobian.data[i * jacobian.columns + j] = (above[i] - below[i]) / (high - low);
  }
  return jacobian;
}

/** The plant whose state x is the delay line, and whose next measurement is `onState`·x + `onInput`·u. */
function delayLinePlant(
  { names, delays, B: drive }: Model,
  onState: Matrix,
  onInput: Matrix,
  C: Matrix,
): Plant {
  const { rows: measured, columns: dim } = onState;
  const [A, B] = [createMatrix(dim, dim), createMatrix(dim, names.inputs.length)];
  addBlock(A, 0, 0, onState);
  addBlock(B, 0, 0, block(onInput, 0, 0, measured, B.columns));
  if (delays > 0) {
    const pastInputs = (delays + 1) * measured;
    addBlock(A, measured, 0, identity(delays * measured));
    addBlock(A, pastInputs + drive.columns, pastInputs, identity((delays - 1) * drive.columns));
    addBlock(B, pastInputs, 0, identity(B.columns));
  }
  return { A, B, C, sensors: identity(measured, dim) };
}

/** Whether the controller lifts its measurements by a nonlinear function. */
export function liftsMeasurements({ model: { lift, scaling }, problem }: ControllerDesign): boolean {
  return !problem.filter && !(lift.containsState && lift.liftedDim === scaling.centre.length);
}

/**
 * Without an observer, each measurement is lifted afresh, so ψ never follows A for more than one sample.
 * The plant's state is then x, and the modes that only the lifted A has are no part of the loop.
 */
export function lineariseLifted(design: ControllerDesign): Linearisation {
  const { model, problem, measurements } = design;
  const { A, B, C, lift, names } = model;
  const [n, measured] = [A.rows, measurements.length];
  if (problem.filter) {
    const rows = measurements.map((name) => names.outputs.indexOf(name));
    const sensors = createMatrix(measured, n, (i, j) => C.data[rows[i] * n + j]);
    return { model, plant: { A, B: block(B, 0, 0, n, names.inputs.length), C, sensors } };
  }
  const newestOf = (matrix: Matrix): Matrix => block(matrix, 0, 0, measured, matrix.columns);
  if (!liftsMeasurements(design)) return { model, plant: delayLinePlant(model, newestOf(A), newestOf(B), C) };

  const jacobian = differentiateLift(model);
  const readout = measuresOutputs(model)
    ? C
    : lift.containsState
      ? identity(measured, n)
      : transpose(
          createLeastSquares(
            transpose(jacobian),
            identity(jacobian.columns, measured),
            DIFFERENCE_ERROR,
          ).solve(0),
        );
  const outputs = measuresOutputs(model) ? identity(C.rows, jacobian.columns) : multiply(C, jacobian);
  const [map, zero] = [createAffineMap(jacobian), new Float64Array(n)];
  return {
    model: { ...model, lift: { ...describe(lift), apply: (x, out) => map.apply(x, zero, out) } },
    plant: delayLinePlant(model, multiply(multiply(readout, A), jacobian), multiply(readout, B), outputs),
  };
}

/** @param jacobian - The predictor's, with a column for each of its taps. */
export function linearisePredictor(
  model: Model,
  predictor: NonlinearPredictor,
  jacobian: Matrix,
): Linearisation {
  const { taps, offset } = predictor;
  const [measured, dim] = [jacobian.rows, model.scaling.centre.length];
  const full = createMatrix(measured, dim + model.B.columns);
  for (const [j, tap] of taps.entries()) addBlock(full, 0, tap, block(jacobian, 0, j, measured, 1));
  const lift: ResolvedLift = {
    ...describe(predictor.lift),
    liftedDim: taps.length,
    apply: (x, out) => out.set(x),
    jacobian: { flops: 0, apply: (_x, _lifted, weights, out) => out.set(weights) },
  };
  return {
    model: { ...model, nonlinear: { ...predictor, lift, weights: jacobian, offset: offset.map(() => 0) } },
    plant: delayLinePlant(
      model,
      block(full, 0, 0, measured, dim),
      block(full, 0, dim, measured, model.B.columns),
      identity(measured, dim),
    ),
  };
}

/**
 * The plant whose input acts `samples` late. With `late`, it acts a part of a sample later still, and `late` is the
 * part of B that the input before it then drives. The waiting inputs follow x in the state, newest first.
 */
export function delayInputs(plant: Plant, samples: number, late?: Matrix): Plant {
  const { rows: n, columns: m } = plant.B;
  const waiting = (samples + (late ? 1 : 0)) * m;
  if (waiting === 0) return plant;
  // The columns of `drive` are u[k], u[k − 1], and so on.
  const drive = createMatrix(n + waiting, m + waiting);
  addBlock(drive, 0, samples * m, plant.B);
  if (late) {
    addBlock(drive, 0, samples * m, late, -1);
    addBlock(drive, 0, waiting, late);
  }
  addBlock(drive, n, 0, identity(waiting));
  const widen = (matrix: Matrix, rows = matrix.rows): Matrix => {
    const wider = createMatrix(rows, n + waiting);
    addBlock(wider, 0, 0, matrix);
    return wider;
  };
  const A = widen(plant.A, n + waiting);
  addBlock(A, 0, n, block(drive, 0, m, n + waiting, waiting));
  return { A, B: block(drive, 0, 0, n + waiting, m), C: widen(plant.C), sensors: widen(plant.sensors) };
}
