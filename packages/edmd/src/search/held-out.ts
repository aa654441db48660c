// How good a fitted model is on data that it has not seen.
import type { Registry } from '@kmpc/core';
import { type Excerpt, longestOf } from '../data/excerpt.js';
import { variancesOf } from '../data/lagged.js';
import type { Fit, HeldOut } from '../fit.js';
import { forecastErrors } from '../model/forecaster.js';
import { workOfStep } from '../narx/multi-step.js';
import { countSteps, drawRuns, layRuns } from '../narx/runs.js';
import { stepsUntilDoubled } from '../narx/stability.js';
import { type ResolvedFitOptions, USUAL_STEPS_AHEAD } from '../options.js';
import { assessLog } from '../screen/assess.js';
import { finiteOrNull } from '../validation/trace.js';
import { createFoldFitter, MOST_ROWS_OF_A_FOLD } from './fold-fits.js';
import { ALL_FOLDS, rowsOf } from './folds.js';
import { SMALL_WORK } from './stages.js';

/** A stable plant's model is run freely for so long, which shows slow errors too. Any other drifts, and gets the usual runs. */
const LONG_RUN = 1000;

/** A larger model is fitted again for two folds, which one fit of a long log covers; and one of so many features for one. */
const SOME_FOLDS = [2, 6];
const MANY_FEATURES = 200;

/** A fit of more features takes so long that it is not made twice. */
const MOST_FEATURES = 1000;

/** A model should explain this share of each output's standard deviation. */
const LEAST_EXPLAINED = 0.5;

const TOO_SHORT = 'There is no held-out error, because the log is too short to hold any of it out.';

/** Fits the same kind of model again without some folds, and predicts those; or says why it cannot. */
export async function scoreHeldOut(
  excerpt: Excerpt,
  registry: Registry,
  options: ResolvedFitOptions,
  fit: Fit,
): Promise<HeldOut | string> {
  const { predictor, lift, delays, deadTime, ridge, rankCutoff } = options;
  const { model, regressors, refinement } = fit;
  if (regressors > MOST_FEATURES)
    return 'There is no held-out error, because the model is too large to fit twice. Validate it on a second log.';
  if (longestOf(excerpt.episodes) < model.delays + 2) return TOO_SHORT;
  const outputDim = excerpt.names.outputs.length;
  const form = { predictor, lift, delays, deadTime, stepsAhead: refinement?.stepsAhead ?? 1 };
  const fitWithout = await createFoldFitter(excerpt, rankCutoff, registry)(form);
  const isSmall = !model.nonlinear?.lift.parameters && workOfStep(outputDim, regressors) <= SMALL_WORK;
  const folds = isSmall ? ALL_FOLDS : SOME_FOLDS.slice(regressors > MANY_FEATURES ? 1 : 0);
  const log = assessLog(excerpt, registry);
  const steps = log.isStable ? LONG_RUN : stepsUntilDoubled(USUAL_STEPS_AHEAD, fit.spectralRadius);
  const scored = folds.flatMap((fold) => {
    const runs = drawRuns(layRuns(rowsOf(excerpt, [fold], model.delays), 0, steps), MOST_ROWS_OF_A_FOLD);
    const forecaster = runs.length > 0 && fitWithout(ridge, fold);
    return forecaster ? { runs, ...forecastErrors(forecaster, excerpt, runs) } : [];
  });
  const runs = scored.flatMap((one) => one.runs);
  if (runs.length === 0) return TOO_SHORT;
  const [rmse, holdRmse] = (['model', 'hold'] as const).map((key) =>
    excerpt.names.outputs.map((_, i) =>
      Math.sqrt(scored.reduce((sum, one) => sum + one[key][i], 0) / countSteps(runs)),
    ),
  );
  return {
    stepsAhead: longestOf(runs),
    rmse: rmse.map(finiteOrNull),
    holdRmse,
    explained: variancesOf(excerpt).map((variance, i) =>
      variance > 0 ? Math.max(0, 1 - rmse[i] / Math.sqrt(variance)) || 0 : 1,
    ),
  };
}

/** One warning for the outputs, other than those in `known`, of which the model explains too little. */
export function heldOutWarnings(
  { names }: Excerpt,
  { explained }: HeldOut,
  known: readonly number[],
  advice: string,
): string[] {
  const poor = [...explained.keys()].filter((i) => explained[i] < LEAST_EXPLAINED && !known.includes(i));
  if (poor.length === 0) return [];
  const worst = poor.reduce((a, b) => (explained[b] < explained[a] ? b : a));
  const others =
    poor.length > 1
      ? `, and less than half of that of ${poor.length - 1} more output${poor.length > 2 ? 's' : ''}`
      : '';
  return [
    `on held-out data the model explains less than half of the spread of "${names.outputs[worst]}" (${Math.floor(100 * explained[worst])} % of its standard deviation)${others}: ${advice}`,
  ];
}
