// What a model from elsewhere may have that a fitted one has not: continuous time, and a matrix D.
import { KmpcError, type Model, readMatrix } from '@kmpc/core';
import { addBlock, block, createMatrix } from '@kmpc/linalg';
import { sampleHeld } from '@kmpc/linalg/decompose';

/** Of an entry of A, times the sample time. Each doubling of it costs one more product of matrices. */
const FASTEST = 1e30;

/** @throws {KmpcError} `invalid-model` unless `D` is 0, or a matrix of zeros of the right shape. */
export function requireNoFeedthrough(D: unknown, outputDim: number, inputDim: number): void {
  const data = typeof D === 'number' ? [D] : readMatrix(D, outputDim, inputDim, 'D', ['D']).data;
  const at = data.findIndex((entry) => entry !== 0);
  if (at < 0) return;
  const [row, column] = [Math.floor(at / inputDim), at % inputDim];
  throw new KmpcError(
    'invalid-model',
    `D is ${data[at]} at row ${row}, column ${column}, expected zeros: the controller measures the output before it chooses the input, so no input can act in the same sample (direct feedthrough). Add a state that holds that input, delayed by a sample or through a fast lag, and move D's column into C`,
    ['D'],
  );
}

/** Samples a model whose A, B and `stateOffset` give dψ/dt, with the inputs held over each sample. */
export function sampleModel(model: Model): Model {
  const { A, B, stateOffset, sampleTime, delays, nonlinear } = model;
  const refuse = (cause: string, key: string): never => {
    throw new KmpcError('invalid-model', `continuous is true, but ${cause}`, [key]);
  };
  if (delays > 0) refuse(`delays is ${delays}: past samples belong to a sampled model`, 'delays');
  if (nonlinear) refuse('a nonlinear predictor is a sampled model', 'nonlinear');
  const fastest = A.data.find((entry) => Math.abs(entry) * sampleTime > FASTEST);
  if (fastest) refuse(`A holds ${fastest}, expected at most ${FASTEST} over the sample time`, 'A');
  const n = A.rows;
  const dynamics = createMatrix(n, n + B.columns + 1);
  addBlock(dynamics, 0, 0, A);
  addBlock(dynamics, 0, n, B);
  addBlock(dynamics, 0, n + B.columns, { rows: n, columns: 1, data: stateOffset });
  const sampled = sampleHeld(dynamics, sampleTime);
  if (!sampled.data.every(Number.isFinite))
    refuse(
      `the state overflows within one sample of ${sampleTime} s: check the signs of A, and that its rates are per second`,
      'A',
    );
  return {
    ...model,
    A: block(sampled, 0, 0, n, n),
    B: block(sampled, 0, n, n, B.columns),
    stateOffset: block(sampled, 0, n + B.columns, n, 1).data,
  };
}
