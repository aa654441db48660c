// What a user must know before trusting a fit.
import { type Excerpt, signalOf } from '../data/excerpt.js';
import { createLagged, ENOUGH_ROWS, inputsOf, meanAndDeviation, terms, variancesOf } from '../data/lagged.js';
import type { Fit } from '../fit.js';
import { createForecaster, forecastErrors, NO_BETTER } from '../model/forecaster.js';
import { countSteps, drawRuns, layRuns } from '../narx/runs.js';
import { stepsUntilDoubled } from '../narx/stability.js';
import { USUAL_STEPS_AHEAD } from '../options.js';
import { findCouplings } from './coupling.js';
import { countSines } from './sines.js';

/** More sines than this are taken for a multisine, which is a proper test signal. */
const MOST_SINES = 4;
/** With more, these checks would take longer than the fit. */
const MOST_INPUTS = 50;

/** Inputs that share all but this much of their variance cannot be told apart. */
const TOGETHER = 1e-4;
/** The standardised coefficient from which an input is named as one of them. */
const PARTNER = 0.05;

/** A model is checked on so many runs, within about a second's multiplications. */
const LEAST_RUNS = 100;
const MOST_WORK = 1e9;

/** About the experiment. `delays` is the order of the model that it has to determine. */
export function inputWarnings(excerpt: Excerpt, delays: number): string[] {
  const { outputs, inputs, disturbances } = excerpt.names;
  const names = [...inputs, ...disturbances];
  if (names.length > MOST_INPUTS) return [];
  const signals = inputsOf(excerpt);
  const moving = signals.filter((signal) => meanAndDeviation(signalOf(excerpt, signal)).deviation > 0);
  const couplings = findCouplings(excerpt);
  const present = createLagged(excerpt, terms(signals, 0, 0), Infinity);

  return moving.flatMap((signal) => {
    const input = signal - outputs.length;
    const name = `${input < inputs.length ? 'input' : 'disturbance'} "${names[input]}"`;
    const coupling = couplings.find((one) => one.input === input);
    if (coupling?.kind === 'follows')
      return `${name} only follows the output, as under feedback with a fixed set-point, so the plant cannot be told from the controller: log again while you move the set-point, or add a signal of your own to the input`;
    if (coupling?.kind === 'feedthrough')
      return `${name} acts on "${outputs[coupling.output]}" in the same row (direct feedthrough), but a model's input acts from the next row on: shift the column "${names[input]}" up by one row, in every log`;

    const earlier = terms(
      moving.filter((other) => other < signal),
      0,
      0,
    );
    const { residual, coefficients } = present.regress({ signal, lag: 0 }, earlier);
    if (residual < TOGETHER && present.rows > 2 * signals.length) {
      const partners = earlier
        .filter((_, j) => Math.abs(coefficients[j]) > PARTNER)
        .map((term) => `"${names[term.signal - outputs.length]}"`);
      return `${name} always moves together with ${partners.join(' and ')}, so their effects cannot be told apart: move each on its own`;
    }
    // A sine gives two numbers. With no more of those than coefficients, no data could contradict the model.
    const sines =
      input < inputs.length ? countSines(excerpt, signal, Math.min(MOST_SINES, delays + 1)) : Infinity;
    if (sines < Infinity)
      return `${name} excites too few frequencies: it is ${sines === 1 ? 'one sine' : `${sines} sines`}, so the model is a guess at all others. Log steps of random size and length`;
    return [];
  });
}

/** For each output, a warning if the model predicts it no better than a constant does. */
export function modelWarnings(
  excerpt: Excerpt,
  { model, spectralRadius }: Fit,
  advice: string,
): (string | undefined)[] {
  const steps = stepsUntilDoubled(USUAL_STEPS_AHEAD, spectralRadius);
  const runs = drawRuns(
    layRuns(excerpt.episodes, model.delays, steps, LEAST_RUNS),
    Math.min(ENOUGH_ROWS, MOST_WORK / model.A.data.length),
  );
  const errors = forecastErrors(createForecaster(model), excerpt, runs);
  const variances = variancesOf(excerpt);
  return excerpt.names.outputs.map((name, i) => {
    const ofMean = countSteps(runs) * variances[i];
    const [rival, squares] = !(errors.model[i] < NO_BETTER ** 2 * errors.hold[i])
      ? ['holding the last value', errors.hold[i]]
      : ['holding its mean', ofMean];
    if (errors.hold[i] === 0 || errors.model[i] < NO_BETTER ** 2 * squares) return undefined;
    return `the model predicts "${name}" no better than ${rival}, up to ${steps} step${steps > 1 ? 's' : ''} ahead: ${advice}`;
  });
}
