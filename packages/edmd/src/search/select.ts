import { type Dataset, KmpcError, type Registry, type Spec } from '@kmpc/core';
import { type Excerpt, longestOf, takeExcerpt } from '../data/excerpt.js';
import { requireEpisode } from '../model/structure.js';
import { workOfStep } from '../narx/multi-step.js';
import { type FitOptions, isIdentity, resolveFitOptions, windowLength } from '../options.js';
import { estimateDeadTime } from './dead-time.js';
import { FOLDS } from './folds.js';
import { listForms, type SizedForm } from './forms.js';
import { chooseStepsAhead } from './horizon.js';
import { createHalving, type Entry, EXACT, type Halving } from './successive-halving.js';
import { createTrialRunner, type Form, type SearchJob, type TrialRunner } from './trial.js';

/** Every form is tried with the first ridges, and the best few with the others. */
const RIDGES = {
  identity: { first: [0], others: [1e-6, 1e-4, 1e-2] },
  lifted: { first: [1e-6, 1e-3], others: [0, 1e-8, 1e-5, 1e-4, 1e-2] },
  nonlinear: { first: [1e-8, 1e-3], others: [1e-6, 1e-4, 1e-2] },
};
const FINALISTS = 3;
/** A form with more than this times the best error is not worth the other ridges. */
const CONTENDING = 1.3;

/** Operations for each step of a free run, in a small model. So many are tried whatever their size. */
const SMALL_WORK = 1e4;
const LEAST_TRIED = 3;

/** A nonlinear predictor makes each control step dearer, so it must cut the error to this share. */
const NONLINEAR_ERROR_RATIO = 0.9;

export interface Candidate {
  readonly delays: number;
  readonly lift: Spec;
  readonly ridge: number;
  readonly liftedDim: number;
  /** The held-out RMS error over all steps ahead, in standard deviations of the outputs. Null if it diverged. */
  readonly error: number | null;
  readonly predictor?: 'linear' | 'nonlinear';
  readonly deadTime?: readonly number[];
  /** Of the runs that it is fitted to. */
  readonly stepsAhead?: number;
  /** The folds that it was scored on. If it was dropped before the last, its error is scaled up from those. */
  readonly folds?: number;
}

export interface Selection {
  readonly chosen: Candidate;
  readonly tried: readonly Candidate[];
  readonly stepsAhead: number;
  readonly folds: number;
}

/** Starts runners of a search's trials, elsewhere: each is a `createTrialRunner` of this job. */
export type StartSearch = (
  job: SearchJob,
) => { runners: readonly TrialRunner[]; close(): Promise<unknown> } | undefined;

export interface SearchPlan {
  readonly fixed: Omit<FitOptions, 'predictor'>;
  /** Those that may be chosen. */
  readonly predictors: readonly Form['predictor'][];
  /** Tries the nonlinear predictor as well, only to report on it. */
  readonly compares?: boolean;
  readonly findsDeadTime?: boolean;
  readonly startSearch?: StartSearch;
}

function ridgesOf({ predictor, lift }: Form): (typeof RIDGES)['lifted'] {
  return RIDGES[predictor === 'nonlinear' ? predictor : isIdentity(lift) ? 'identity' : 'lifted'];
}

function delayLineLength({ delays, deadTime = [] }: Form): number {
  return delays + Math.max(0, ...deadTime);
}

function describe(halving: Halving, chosen: Entry, stepsAhead: number): Selection {
  const tried = halving.entries.map((entry): Candidate => {
    const folds = entry.squares.length;
    const scale =
      folds < FOLDS && halving.errorOf(chosen) > EXACT
        ? halving.errorOf(chosen) / halving.errorOf(chosen, folds)
        : 1;
    const error = scale * halving.errorOf(entry, folds);
    const { form, ridge, liftedDim } = entry;
    return { ...form, ridge, liftedDim, error: error < 1e3 ? error : null, folds };
  });
  return { chosen: tried[halving.entries.indexOf(chosen)], tried, stepsAhead, folds: FOLDS };
}

/** @throws {KmpcError} `no-data` when no candidate can be scored. */
export async function searchExcerpt(
  excerpt: Excerpt,
  registry: Registry,
  plan: SearchPlan,
): Promise<Selection> {
  const { fixed, predictors } = plan;
  const resolved = resolveFitOptions(
    { ...fixed, predictor: predictors[predictors.length - 1] },
    excerpt.names,
  );
  const longest = longestOf(excerpt.episodes);
  requireEpisode(longest, resolved.delays + Math.max(...resolved.deadTime));
  const stepsAhead = fixed.stepsAhead ?? chooseStepsAhead(excerpt);
  const liftsOnce = fixed.lift !== undefined && !isIdentity(fixed.lift);
  const seeks =
    plan.findsDeadTime && fixed.deadTime === undefined && (!liftsOnce || predictors.includes('nonlinear'));
  const found = seeks ? estimateDeadTime(excerpt, stepsAhead, registry) : resolved.deadTime;
  const late = found.some((samples) => samples > 0) ? found : undefined;
  const deadTimes = seeks && late ? [undefined, late] : [late];
  const formsOf = (predictor: Form['predictor'], among: typeof deadTimes): SizedForm[] =>
    among
      .flatMap((deadTime) => listForms(excerpt, registry, fixed, { predictor, deadTime, stepsAhead }))
      .filter(({ form }) => delayLineLength(form) <= longest - 2);
  const every = predictors.flatMap((predictor) => formsOf(predictor, deadTimes)).map(({ form }) => form);
  if (every.length === 0) {
    const message = `with ${excerpt.width} signals, even the smallest such model is too large to search: give --delays and --lift, without --auto`;
    throw new KmpcError('too-large', message);
  }
  const longestLine = Math.max(...every.map(delayLineLength));

  const job = { excerpt, rankCutoff: resolved.rankCutoff, stepsAhead, reach: longestLine };
  const pool = plan.startSearch?.(job);
  let stage = 0;
  const halving = createHalving(job, pool?.runners ?? [createTrialRunner(job, registry)], (share) =>
    fixed.onProgress?.(Math.floor(100 * (stage + share)), 601),
  );
  const of = (predictor: Form['predictor']): Entry[] =>
    halving.entries.filter(({ form }) => form.predictor === predictor);
  const errorOf = (entry?: Entry): number => (entry ? halving.errorOf(entry) : Infinity);

  async function search(
    predictor: Form['predictor'],
    forms: readonly SizedForm[],
  ): Promise<Entry | undefined> {
    const enter = (among: readonly SizedForm[], which: 'first' | 'others'): Promise<void> =>
      halving.run(
        among.flatMap((sized) =>
          (fixed.ridge === undefined ? ridgesOf(sized.form)[which] : [fixed.ridge]).map((ridge) => ({
            ...sized,
            ridge,
          })),
        ),
      );
    // Large nonlinear models are dear, so they are tried only where small ones showed promise.
    const isSmall = ({ size }: SizedForm, place: number): boolean =>
      predictor === 'linear' ||
      place < LEAST_TRIED ||
      workOfStep(excerpt.names.outputs.length, size) <= SMALL_WORK;
    const bySize = forms.toSorted((a, b) => a.size - b.size);
    await enter(bySize.filter(isSmall), 'first');
    stage++;
    if (errorOf(halving.choose(of(predictor))) <= errorOf(halving.choose(of('linear'))))
      await enter(
        bySize.filter((sized, place) => !isSmall(sized, place)),
        'first',
      );
    stage++;
    if (
      fixed.ridge === undefined &&
      predictors.includes(predictor) &&
      errorOf(halving.choose(of(predictor))) > EXACT
    ) {
      const ranked = of(predictor)
        .filter((entry) => errorOf(entry) < CONTENDING * errorOf(halving.choose(of(predictor))))
        .sort((a, b) => errorOf(a) - errorOf(b));
      const best = [...new Set([halving.choose(ranked), ...ranked].map((entry) => entry?.form))].slice(
        0,
        FINALISTS,
      );
      await enter(
        forms.filter(({ form }) => best.includes(form)),
        'others',
      );
    }
    stage++;
    return halving.choose(of(predictor));
  }

  try {
    // The hardest folds go first: they say most about the total.
    const pilots = every.filter(
      ({ predictor, deadTime }) => predictor === every[0].predictor && deadTime === late,
    );
    await halving.order(pilots.find(({ delays }) => delays >= 2) ?? pilots[0] ?? every[0]);
    const linear = predictors.includes('linear')
      ? await search('linear', formsOf('linear', deadTimes))
      : undefined;
    // Only a dead time that served the linear models is tried again, and alone if they needed it.
    const bestWith = (deadTime?: readonly number[]): number =>
      errorOf(halving.choose(of('linear').filter(({ form }) => form.deadTime === deadTime)));
    const likely = deadTimes.filter(
      (deadTime) => liftsOnce || !linear || bestWith(deadTime) <= (deadTime ? 1.05 : 1.5) * errorOf(linear),
    );
    const goesOn = (predictors.includes('nonlinear') || plan.compares) && errorOf(linear) > EXACT;
    const nonlinear = goesOn
      ? await search(
          'nonlinear',
          formsOf('nonlinear', likely).filter(({ form }) => delayLineLength(form) <= longestLine),
        )
      : undefined;
    const wins =
      predictors.includes('nonlinear') && errorOf(nonlinear) < NONLINEAR_ERROR_RATIO * errorOf(linear);
    const chosen = wins ? nonlinear : linear;
    if (chosen) return describe(halving, chosen, stepsAhead);
  } finally {
    await pool?.close();
    fixed.onProgress?.(1, 1);
  }
  throw new KmpcError(
    'no-data',
    'no candidate could be scored on held-out data: it is too short, or every model diverged',
  );
}

/**
 * Chooses the delays, lift and ridge that `fixed` leaves open, by multi-step error on held-out parts of
 * the training data. The registry must hold the built-in lifts unless `fixed` names one.
 * `identifyModel` also chooses the predictor and the dead time, and fits the winner.
 * @throws {KmpcError} `no-data` when no candidate can be scored.
 */
export async function selectFit(
  dataset: Dataset,
  registry: Registry,
  fixed: FitOptions = {},
  onProgress?: (done: number, total: number) => void,
): Promise<Selection> {
  const resolved = resolveFitOptions(fixed, dataset.names);
  const excerpt = await takeExcerpt(dataset, windowLength(resolved));
  return searchExcerpt(excerpt, registry, {
    fixed: { onProgress, ...fixed },
    predictors: [resolved.predictor],
  });
}
