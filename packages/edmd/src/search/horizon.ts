// How far ahead a log can teach a model to look.
import type { Matrix } from '@kmpc/core';
import { createMatrix, multiply } from '@kmpc/linalg';
import { spectralRadius } from '@kmpc/linalg/decompose';
import { countRows, type Excerpt, longestOf, signalOf } from '../data/excerpt.js';
import { createLagged, ENOUGH_ROWS, inputsOf, meanAndDeviation, outputsOf, terms } from '../data/lagged.js';
import { stepsUntilDoubled } from '../narx/multi-step.js';
import { USUAL_STEPS_AHEAD } from '../options.js';
import { findCouplings } from '../screen/coupling.js';

/** Runs are lengthened up to this, while the log holds so many of them end to end. */
const MOST_STEPS_AHEAD = 200;
const LEAST_RUNS = 20;

/** Under feedback, disturbances that move an output by this share of its standard deviation bias a free run. */
const DISTURBED = 0.15;

/** The ARX model of the errors has this order, unless that would make it slow to fit, or leave it too few rows. */
const MOST_ORDER = 12;
const MOST_TERMS = 100;
const ROWS_A_TERM = 10;

/** How an error of one step propagates. Noise makes a short model of an unstable plant look stable, so this is long. */
function fitErrorModel(excerpt: Excerpt): { companion: Matrix; variances: number[] } | undefined {
  const { width, episodes } = excerpt;
  const order = Math.floor(
    Math.min(
      MOST_ORDER,
      MOST_TERMS / width,
      countRows(excerpt) / (ROWS_A_TERM * width),
      longestOf(episodes) / 2,
    ),
  );
  if (order < 1) return undefined;
  const outputs = outputsOf(excerpt);
  const past = [...terms(outputs, 1, order), ...terms(inputsOf(excerpt), 1, order)];
  const lagged = createLagged(excerpt, [...terms(outputs, 0, 0), ...past], ENOUGH_ROWS);
  const fits = outputs.map((signal) => lagged.regress({ signal, lag: 0 }, past));
  const size = order * outputs.length;
  return {
    companion: createMatrix(size, size, (i, j) => fits[i]?.coefficients[j] ?? Number(j === i - fits.length)),
    variances: fits.map(({ residual }) => residual),
  };
}

/** The RMS error of the outputs after some steps, in their standard deviations. */
function errorAfter(steps: number, companion: Matrix, variances: readonly number[]): number {
  const outputDim = variances.length;
  let response = createMatrix(companion.rows, outputDim, (i, j) => (i === j ? Math.sqrt(variances[i]) : 0));
  let squares = 0;
  for (let step = 0; step < steps; step++, response = multiply(companion, response))
    squares += Math.hypot(...response.data.subarray(0, outputDim ** 2)) ** 2;
  return Math.sqrt(squares / outputDim);
}

/** Whether some output has moved by less than its standard deviation after this many samples. */
function isStillAfter(excerpt: Excerpt, lag: number): boolean {
  return outputsOf(excerpt).some((signal) => {
    const values = signalOf(excerpt, signal);
    let [sum, count] = [0, 0];
    for (const { from, length } of excerpt.episodes) {
      for (let k = from + lag; k < from + length; k++, count++) sum += (values[k] - values[k - lag]) ** 2;
    }
    return sum < count * meanAndDeviation(values).deviation ** 2;
  });
}

/**
 * The usual length of a free run; longer where the outputs are slow, and shorter where errors grow.
 * It is 1 where a controller answered strong disturbances: a run's later inputs then give them away,
 * and the fit would learn the controller.
 */
export function chooseStepsAhead(excerpt: Excerpt): number {
  const most = Math.min(MOST_STEPS_AHEAD, countRows(excerpt) / LEAST_RUNS, longestOf(excerpt.episodes) / 2);
  let steps = USUAL_STEPS_AHEAD;
  while (2 * steps <= most && isStillAfter(excerpt, steps)) steps *= 2;
  const errors = fitErrorModel(excerpt);
  if (!errors) return steps;
  steps = stepsUntilDoubled(steps, spectralRadius(errors.companion));
  const isDisturbed = errorAfter(steps, errors.companion, errors.variances) > DISTURBED;
  return isDisturbed && findCouplings(excerpt).some(({ kind }) => kind === 'feedback') ? 1 : steps;
}
