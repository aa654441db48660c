// The closed loop of a controller with its own model, while no bound or limit acts.
import { type Matrix, type Model, measuresOutputs } from '@kmpc/core';
import { addBlock, block, createMatrix, multiply } from '@kmpc/linalg';
import type { ControllerDesign } from '@kmpc/mpc';

/** Of a signal's standard deviation. Near ∛ε, a central difference's truncation and rounding errors are equal. */
const DIFFERENCE_STEP = 1e-5;

/** A pivot of the Hessian's Cholesky factor under this share of √diag H is rounding error. */
const LEAST_PIVOT = 1e-13;

type Problem = ControllerDesign['problem'];

/** x⁺ = A·x + B·u and y = C·x, where the controller takes `liftJacobian`·x for ψ, or x itself. */
export interface Linear extends Pick<Model, 'A' | 'B' | 'C'> {
  readonly liftJacobian?: Matrix;
}

const identity = (rows: number, columns = rows): Matrix => createMatrix(rows, columns, (i, j) => +(i === j));

/** ∂lift/∂x in the middle of the training data. */
function differentiateLift({ lift, scaling: { centre, scale } }: Model): Matrix {
  const liftJacobian = createMatrix(lift.liftedDim, centre.length);
  const [above, below] = [new Float64Array(lift.liftedDim), new Float64Array(lift.liftedDim)];
  for (const [j, middle] of centre.entries()) {
    const step = DIFFERENCE_STEP * (scale[j] + DIFFERENCE_STEP * Math.abs(middle));
    const [high, low] = [middle + step, middle - step];
    lift.apply(centre.with(j, high), above);
    lift.apply(centre.with(j, low), below);
    for (let i = 0; i < liftJacobian.rows; i++)
      liftJacobian.data[i * liftJacobian.columns + j] = (above[i] - below[i]) / (high - low);
  }
  return liftJacobian;
}

/**
 * The controller lifts each measurement afresh, so ψ never follows A for more than one sample. The loop's
 * state is x, and the modes that only the lifted A has are no part of it.
 */
export function linearise(model: Model, observed: boolean): Linear {
  const { A, C, lift, names, delays, scaling } = model;
  const [n, dim, measured] = [A.rows, scaling.centre.length, names.measurements.length];
  const B = block(model.B, 0, 0, n, names.inputs.length);
  const isLinear = lift.containsState && n === dim;
  if (observed || isLinear || !(lift.containsState || measuresOutputs(model))) return { A, B, C };
  const liftJacobian = differentiateLift(model);
  const reading = measuresOutputs(model) ? C : identity(measured, n);
  const [next, driven] = [createMatrix(dim, dim), createMatrix(dim, B.columns)];
  addBlock(next, 0, 0, multiply(multiply(reading, A), liftJacobian));
  addBlock(driven, 0, 0, multiply(reading, B));
  if (delays > 0) {
    const [pastInputs, drives] = [(delays + 1) * measured, model.B.columns];
    addBlock(next, measured, 0, identity(delays * measured));
    addBlock(next, pastInputs + drives, pastInputs, identity((delays - 1) * drives));
    addBlock(driven, pastInputs, 0, identity(B.columns));
  }
  return { A: next, B: driven, C: identity(C.rows, dim), liftJacobian };
}

/** The applied input as a map of (θ, 1). The Hessian's factor is lower triangular, so its first rows decide it. */
export function feedback({
  structure: { root: factor, hessian, moveSize },
  residualMap,
}: Problem): Matrix | undefined {
  const gain = block(residualMap, 0, 0, moveSize, residualMap.columns);
  const { columns, data } = gain;
  for (let i = 0; i < moveSize; i++) {
    const pivot = factor.data[i * factor.columns + i];
    if (!(Math.abs(pivot) > LEAST_PIVOT * Math.sqrt(hessian.data[i * factor.columns + i]))) return undefined;
    for (let j = 0; j < columns; j++) {
      for (let k = 0; k < i; k++)
        data[i * columns + j] += factor.data[i * factor.columns + k] * data[k * columns + j];
      data[i * columns + j] /= -pivot;
    }
  }
  return gain;
}

/**
 * The transition of (x, the previous input, s). The running means all have the same gain, so one mean s
 * of what they add to the input stands for them.
 */
export function closeLoop(
  { A, B, C, liftJacobian }: Linear,
  gain: Matrix,
  { layout }: Problem,
  estimatorGain: number,
): Matrix {
  const [n, m] = [B.rows, B.columns];
  const size = n + 2 * m;
  const on = (part: Exclude<keyof Problem['layout'], 'length'>, most = Infinity): Matrix =>
    block(gain, 0, layout[part].at, m, Math.min(layout[part].length, most));
  const onState = (map: Matrix): Matrix => (liftJacobian ? multiply(map, liftJacobian) : map);
  const input = createMatrix(m, size);
  addBlock(input, 0, 0, onState(on('lifted')));
  addBlock(input, 0, n, on('previousInput'));
  if (estimatorGain > 0) addBlock(input, 0, n + m, identity(m));
  const state = multiply(B, input);
  addBlock(state, 0, 0, A);
  const loop = createMatrix(size, size);
  addBlock(loop, 0, 0, state);
  addBlock(loop, n, 0, input);
  if (estimatorGain === 0) return loop;

  const [ofState, ofInput] = [onState(on('meanLifted')), on('inputReference')];
  if (layout.meanOutput.length > 0) addBlock(ofState, 0, 0, multiply(on('meanOutput'), C));
  addBlock(ofInput, 0, 0, on('meanPreviousInput', m));
  for (const sample of [
    multiply(ofState, state),
    multiply(ofInput, input),
    onState(on('meanPreviousLifted')),
  ])
    addBlock(loop, n + m, 0, sample, estimatorGain);
  addBlock(loop, n + m, n + m, identity(m), 1 - estimatorGain);
  return loop;
}
