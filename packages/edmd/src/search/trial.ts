// One trial of the search: fit a candidate without one fold, and predict that fold.
import type { Registry } from '@kmpc/core';
import type { Excerpt, Span } from '../data/excerpt.js';
import { variancesOf } from '../data/lagged.js';
import { forecastErrors } from '../model/forecaster.js';
import { drawRuns, layRuns } from '../narx/runs.js';
import { createFoldFitter, type Form, MOST_ROWS_OF_A_FOLD } from './fold-fits.js';
import { ALL_FOLDS, rowsOf } from './folds.js';

/** Each fold is scored on so many runs, which overlap if it is short. */
const LEAST_RUNS = 12.5;

/** What a search is about. It is plain data, so it can cross between workers. */
export interface SearchJob {
  readonly excerpt: Excerpt;
  readonly rankCutoff: number;
  /** Every candidate is scored on the same runs: so long, and from so far into each episode. */
  readonly stepsAhead: number;
  /** The longest delay line of any candidate, in samples. */
  readonly reach: number;
}

export interface Trial {
  readonly form: Form;
  readonly ridges: readonly number[];
  readonly folds: readonly number[];
}

/** For each ridge and fold, the sum of squared errors, in the outputs' variances. */
export type TrialRunner = (trial: Trial) => Promise<number[][]>;

export function scoredRuns({ excerpt, reach, stepsAhead }: SearchJob, fold: number): Span[] {
  const runs = layRuns(rowsOf(excerpt, [fold], reach), 0, stepsAhead, LEAST_RUNS);
  return drawRuns(runs, Math.max(MOST_ROWS_OF_A_FOLD, LEAST_RUNS * stepsAhead));
}

/** Answers the trials of one search. The answers depend on neither their order nor the runner. */
export function createTrialRunner(job: SearchJob, registry: Registry): TrialRunner {
  const { excerpt } = job;
  const variances = variancesOf(excerpt);
  const scored = ALL_FOLDS.map((fold) => scoredRuns(job, fold));
  const fitterOf = createFoldFitter(excerpt, job.rankCutoff, registry);
  return async ({ form, ridges, folds }) => {
    const fit = await fitterOf(form);
    const score = (ridge: number, fold: number): number => {
      if (scored[fold].length === 0) return 0;
      const forecaster = fit(ridge, fold);
      const errors = forecaster && forecastErrors(forecaster, excerpt, scored[fold]).model;
      const sum = errors?.reduce((total, squares, i) => total + squares / (variances[i] || 1), 0);
      return sum === undefined || Number.isNaN(sum) ? Infinity : sum;
    };
    return ridges.map((ridge) => folds.map((fold) => score(ridge, fold)));
  };
}
