import { createNonlinearMap, type Model, type NonlinearPredictor } from '@kmpc/core';
import { argumentSources } from '../data/embedding.js';
import type { Excerpt, Span } from '../data/excerpt.js';
import { createPredictor } from './predictor.js';

/** A model whose error is over this share of a constant's has learnt nothing of use. */
export const NO_BETTER = 0.9;

/** Runs either kind of predictor on states that the caller owns. */
export interface Forecaster {
  /** The length of a state: the features of a linear predictor, or the delay line of a nonlinear one. */
  readonly size: number;
  /** Multiplications in one `advance`, roughly. */
  readonly work: number;
  /** Starts from the delay line x. */
  begin(x: Float64Array, state: Float64Array): void;
  /** Moves on one sample, and writes the outputs there. */
  advance(state: Float64Array, input: Float64Array, out: Float64Array): void;
}

function linearForecaster(model: Model): Forecaster {
  const predictor = createPredictor(model);
  const { liftedDim } = model.lift;
  return {
    size: liftedDim,
    work: liftedDim ** 2,
    begin: (x, state) => model.lift.apply(x, state),
    advance(state, input, out) {
      predictor.advance(state, input);
      predictor.output(state, out);
    },
  };
}

function nonlinearForecaster({ B, delays }: Model, nonlinear: NonlinearPredictor): Forecaster {
  const map = createNonlinearMap(nonlinear);
  const { min, max } = nonlinear.range;
  const [outputDim, inputDim] = [min.length, B.columns];
  const pastInputsAt = (delays + 1) * outputDim;
  const inputAt = pastInputsAt + delays * inputDim;
  const z = new Float64Array(inputAt + inputDim);
  return {
    size: inputAt,
    work: map.flops,
    begin: (x, state) => state.set(x),
    advance(x, input, out) {
      z.set(x);
      z.set(input, inputAt);
      map.apply(z, out);
      for (let i = 0; i < outputDim; i++) out[i] = Math.min(max[i], Math.max(min[i], out[i]));
      x.copyWithin(outputDim, 0, pastInputsAt - outputDim).set(out);
      if (delays > 0) x.copyWithin(pastInputsAt + inputDim, pastInputsAt).set(input, pastInputsAt);
    },
  };
}

export function createForecaster(model: Model): Forecaster {
  return model.nonlinear ? nonlinearForecaster(model, model.nonlinear) : linearForecaster(model);
}

/** For each output, the sums of squared errors in some free runs: of the model, and of holding the first value. */
export function forecastErrors(
  model: Model,
  { names, values, width }: Excerpt,
  runs: readonly Span[],
): Record<'model' | 'hold', Float64Array> {
  const forecaster = createForecaster(model);
  const outputDim = names.outputs.length;
  const inputDim = width - outputDim;
  const line = argumentSources(names, model.delays).slice(0, -inputDim);
  const [x, state, input, predicted, squares, hold] = [
    line.length,
    forecaster.size,
    inputDim,
    outputDim,
    outputDim,
    outputDim,
  ].map((length) => new Float64Array(length));
  for (const { from, length } of runs) {
    for (const [j, { signal, lag }] of line.entries()) x[j] = values[(from - lag) * width + signal];
    forecaster.begin(x, state);
    for (let row = from; row < from + length; row++) {
      for (let i = 0; i < inputDim; i++) input[i] = values[row * width + outputDim + i];
      forecaster.advance(state, input, predicted);
      for (let i = 0; i < outputDim; i++) {
        const measured = values[(row + 1) * width + i];
        squares[i] += (predicted[i] - measured) ** 2;
        hold[i] += (x[i] - measured) ** 2;
      }
    }
  }
  return { model: squares, hold };
}
