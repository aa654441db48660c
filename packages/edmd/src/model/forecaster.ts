import { createNonlinearMap, type Model, type NonlinearPredictor } from '@kmpc/core';
import { argumentSources } from '../data/embedding.js';
import type { Excerpt, Span } from '../data/excerpt.js';
import { createPredictor } from './predictor.js';

/** A model whose error is over this share of a constant's has learnt nothing of use. */
export const NO_BETTER = 0.9;

/** Runs either kind of predictor on states that the caller owns. */
export interface Forecaster {
  readonly delays: number;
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
    delays: model.delays,
    size: liftedDim,
    work: liftedDim ** 2,
    begin: (x, state) => model.lift.apply(x, state),
    advance(state, input, out) {
      predictor.advance(state, input);
      predictor.output(state, out);
    },
  };
}

export function narxForecaster(nonlinear: NonlinearPredictor, delays: number, inputDim: number): Forecaster {
  const map = createNonlinearMap(nonlinear);
  const { min, max } = nonlinear.range;
  const outputDim = min.length;
  const pastInputsAt = (delays + 1) * outputDim;
  const inputAt = pastInputsAt + delays * inputDim;
  const z = new Float64Array(inputAt + inputDim);
  return {
    delays,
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
  const { nonlinear, delays, B } = model;
  return nonlinear ? narxForecaster(nonlinear, delays, B.columns) : linearForecaster(model);
}

/**
 * The outputs at each step of some free runs, laid end to end. `inputsFrom` gives each run the inputs that
 * begin at another row.
 */
export function forecast(
  forecaster: Forecaster,
  { names, values, width }: Excerpt,
  runs: readonly Span[],
  inputsFrom?: readonly number[],
): Float64Array {
  const outputDim = names.outputs.length;
  const inputDim = width - outputDim;
  const line = argumentSources(names, forecaster.delays).slice(0, -inputDim);
  const [x, state, input, predicted] = [line.length, forecaster.size, inputDim, outputDim].map(
    (length) => new Float64Array(length),
  );
  const all = new Float64Array(outputDim * runs.reduce((sum, { length }) => sum + length, 0));
  let at = 0;
  for (const [r, { from, length }] of runs.entries()) {
    for (const [j, { signal, lag }] of line.entries()) x[j] = values[(from - lag) * width + signal];
    forecaster.begin(x, state);
    const first = inputsFrom?.[r] ?? from;
    for (let row = first; row < first + length; row++) {
      for (let i = 0; i < inputDim; i++) input[i] = values[row * width + outputDim + i];
      forecaster.advance(state, input, predicted);
      for (let i = 0; i < outputDim; i++) all[at++] = predicted[i];
    }
  }
  return all;
}

/** For each output, the sums of squared errors in some free runs: of the model, and of holding the first value. */
export function forecastErrors(
  forecaster: Forecaster,
  excerpt: Excerpt,
  runs: readonly Span[],
): Record<'model' | 'hold', Float64Array> {
  const { names, values, width } = excerpt;
  const predicted = forecast(forecaster, excerpt, runs);
  const [model, hold] = [0, 1].map(() => new Float64Array(names.outputs.length));
  let at = 0;
  for (const { from, length } of runs) {
    for (let row = from + 1; row <= from + length; row++) {
      for (let i = 0; i < model.length; i++) {
        const measured = values[row * width + i];
        model[i] += (predicted[at++] - measured) ** 2;
        hold[i] += (values[from * width + i] - measured) ** 2;
      }
    }
  }
  return { model, hold };
}
