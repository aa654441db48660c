// What a log says before any fit: whether its plant settles, and how far ahead it can teach a model to look.
import type { Matrix, Registry } from '@kmpc/core';
import { createMatrix, multiply } from '@kmpc/linalg';
import { spectralRadius } from '@kmpc/linalg/decompose';
import { countRows, type Excerpt, longestOf, signalOf } from '../data/excerpt.js';
import { createLagged, ENOUGH_ROWS, inputsOf, meanAndDeviation, outputsOf, terms } from '../data/lagged.js';
import { ridgePenalty } from '../narx/levenberg-marquardt.js';
import { solveEquations } from '../narx/one-step.js';
import { drawRuns, layRuns, within } from '../narx/runs.js';
import { createSimulator } from '../narx/simulator.js';
import { describeUnstable, fitArx, INTEGRATES, stepsUntilDoubled } from '../narx/stability.js';
import { createLayout, IDENTITY, surveyLayout, unclipped } from '../narx/structure.js';
import { USUAL_STEPS_AHEAD } from '../options.js';
import { findCouplings } from './coupling.js';

/** Runs are lengthened up to this, while the log holds so many of them end to end. */
const MOST_STEPS_AHEAD = 200;
const LEAST_RUNS = 20;

/** Under feedback, disturbances that move an output by this share of its standard deviation bias a free run. */
const DISTURBED = 0.15;

/** The ARX model of the errors has this order, unless that would make it slow to fit, or leave it too few rows. */
const MOST_ORDER = 12;
const MOST_TERMS = 100;
const ROWS_A_TERM = 10;

/** An episode shows that a plant settles if the slowest mode falls to this share within it. */
const SETTLED = 0.05;

export interface Assessment {
  /** The usual length of a free run; longer where the outputs are slow, and shorter for a `cause`. */
  readonly stepsAhead: number;
  readonly cause?: string;
  /** A long ARX model is stable, does not integrate, and settles within an episode. */
  readonly settles: boolean;
  /** A controller set an input from the outputs. */
  readonly underFeedback: boolean;
  /** It settles without a controller, which alone could keep the log of an unstable plant bounded. */
  readonly isStable: boolean;
}

/** The least ridge that makes an ARX model stable, or 0 where the data needs it to be unstable. */
function findStableRidge(excerpt: Excerpt, order: number, registry: Registry): number {
  const narx = surveyLayout(excerpt, createLayout(excerpt.names, order, []), registry)(IDENTITY);
  const simulator = createSimulator(excerpt, narx, unclipped(excerpt.names.outputs.length));
  const spans = within(excerpt.episodes, order);
  const equations = [simulator.oneStepEquations(drawRuns(layRuns(spans, 0, 1), ENOUGH_ROWS))];
  return fitArx({
    excerpt,
    narx,
    spans,
    ridge: 0,
    stepsAhead: 1,
    isStable: () => false,
    solve: (ridge) =>
      simulator.unpack(solveEquations(simulator, equations, ridgePenalty(simulator, ridge, 0))),
    refine: (coefficients) => ({ coefficients }),
  }).ridge;
}

interface ErrorModel {
  readonly companion: Matrix;
  readonly radius: number;
  readonly variances: readonly number[];
}

/** How an error of one step propagates. Noise makes a short model of an unstable plant look stable, so this is long. */
function fitErrorModel(excerpt: Excerpt, registry: Registry): ErrorModel | undefined {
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
  const size = order * outputs.length;
  const fit = (ridge: number): ErrorModel => {
    const fits = outputs.map((signal) => lagged.regress({ signal, lag: 0 }, past, ridge));
    const companion = createMatrix(
      size,
      size,
      (i, j) => fits[i]?.coefficients[j] ?? Number(j === i - fits.length),
    );
    return { companion, radius: spectralRadius(companion), variances: fits.map(({ residual }) => residual) };
  };
  const plain = fit(0);
  return plain.radius > 1 ? fit(findStableRidge(excerpt, order - 1, registry)) : plain;
}

/** The RMS error of the outputs after some steps, in their standard deviations. */
function errorAfter(steps: number, { companion, variances }: ErrorModel): number {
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

function assess(excerpt: Excerpt, registry: Registry): Assessment {
  const longest = longestOf(excerpt.episodes);
  const most = Math.min(MOST_STEPS_AHEAD, countRows(excerpt) / LEAST_RUNS, longest / 2);
  let usual = USUAL_STEPS_AHEAD;
  while (2 * usual <= most && isStillAfter(excerpt, usual)) usual *= 2;
  const errors = fitErrorModel(excerpt, registry);
  if (!errors) return { stepsAhead: usual, settles: false, underFeedback: false, isStable: false };

  const kinds = findCouplings(excerpt).map(({ kind }) => kind);
  const underFeedback = kinds.includes('feedback') || kinds.includes('follows');
  const settles = errors.radius < INTEGRATES && errors.radius ** longest < SETTLED;
  const verdict = { settles, underFeedback, isStable: settles && !underFeedback };
  const stepsAhead = stepsUntilDoubled(usual, errors.radius);
  if (kinds.includes('feedback') && errorAfter(stepsAhead, errors) > DISTURBED) {
    const cause =
      "The model is fitted one step ahead, because the inputs answer strong disturbances, as under feedback. A free run's later inputs would give those away, and the fit would learn the controller.";
    return { ...verdict, stepsAhead: 1, cause };
  }
  return { ...verdict, stepsAhead, cause: stepsAhead < usual ? describeUnstable(stepsAhead) : undefined };
}

const assessments = new WeakMap<Excerpt, Assessment>();

/** It is worked out once for each excerpt. */
export function assessLog(excerpt: Excerpt, registry: Registry): Assessment {
  if (!assessments.has(excerpt)) assessments.set(excerpt, assess(excerpt, registry));
  return assessments.get(excerpt) as Assessment;
}
