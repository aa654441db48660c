import { type Dataset, KmpcError, type Registry, type Spec } from '@kmpc/core';
import { unwrapAngles } from '../data/angles.js';
import { type Excerpt, longestOf, takeExcerpt, toDataset } from '../data/excerpt.js';
import { defaultPredictor, type Fit, fitWith } from '../fit.js';
import { requireEpisode } from '../model/structure.js';
import { IDENTITY } from '../narx/structure.js';
import { type FitOptions, isIdentity, resolveFitOptions, windowLength } from '../options.js';
import { assessLog } from '../screen/assess.js';
import { createSpace, type SizedForm } from './candidates.js';
import { estimateDeadTime } from './dead-time.js';
import type { Form } from './fold-fits.js';
import { FOLDS } from './folds.js';
import { createStages, STAGES } from './stages.js';
import { charged, createHalving, type Entry, EXACT, type Halving } from './successive-halving.js';
import { createTrialRunner, type SearchJob, type TrialRunner } from './trial.js';
import { FAULTS, findFault } from './vetoes.js';

/** A nonlinear predictor makes each control step dearer, so it must cut the error to this share. */
const NONLINEAR_ERROR_RATIO = 0.9;

/** Nonlinear forms get a dead time if it came within this factor of the best linear error, and go without unless that cost this one. */
const LIKELY = { withDeadTime: 1.05, without: 1.5 };

/** The form that orders the folds has so many delays, which most plants need. */
const PILOT_DELAYS = 2;

/** Progress is reported in so many parts. */
const PROGRESS = 600;

/** After so many faulty winners with a lift, the best model without one is taken. */
const MOST_VETOES = 3;

/** An error of more standard deviations than this is reported as divergence. */
const DIVERGENT_ERROR = 1e3;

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
  /** The final fit of a candidate. */
  fit(options: FitOptions): Promise<Fit>;
}

/** Over all the folds. That of an entry that was dropped is scaled up as `reference`'s grows. */
function estimateError(halving: Halving, entry: Entry, reference: Entry): number {
  const folds = entry.squares.length;
  const whole = halving.errorOf(reference);
  const scale = folds < FOLDS && whole > EXACT ? whole / halving.errorOf(reference, folds) : 1;
  return scale * halving.errorOf(entry, folds);
}

/** Runs the trials. `leader` is the best on all the folds. */
async function runTrials(
  excerpt: Excerpt,
  registry: Registry,
  plan: SearchPlan,
  stepsAhead: number,
): Promise<{ halving: Halving; leader?: Entry; describeLimits(entry: Entry): string[] }> {
  const { fixed, predictors } = plan;
  const resolved = resolveFitOptions(
    { ...fixed, predictor: predictors[predictors.length - 1] },
    excerpt.names,
  );
  const liftsOnce = fixed.lift !== undefined && !isIdentity(fixed.lift);
  const seeks =
    plan.findsDeadTime && fixed.deadTime === undefined && (!liftsOnce || predictors.includes('nonlinear'));
  const found = seeks ? estimateDeadTime(excerpt, stepsAhead, registry) : resolved.deadTime;
  const late = found.some((samples) => samples > 0) ? found : undefined;
  const deadTimes = seeks && late ? [undefined, late] : [late];
  const space = createSpace(excerpt, registry, fixed, stepsAhead);
  const gridOf = (predictor: Form['predictor'], among: typeof deadTimes): SizedForm[] =>
    among.flatMap((deadTime) => space.list(predictor, deadTime));
  const every = predictors.flatMap((predictor) => gridOf(predictor, deadTimes)).map(({ form }) => form);
  if (every.length === 0) {
    const message = `with ${excerpt.width} signals, even the smallest such model is too large to search: give --delays and --lift, without --auto`;
    throw new KmpcError('too-large', message);
  }

  const job = { excerpt, rankCutoff: resolved.rankCutoff, stepsAhead, reach: space.longestLine(late) };
  const pool = plan.startSearch?.(job);
  let [stage, done] = [0, 0];
  const halving = createHalving(job, pool?.runners ?? [createTrialRunner(job, registry)], (share) => {
    // A stage may run several rounds of trials, and the end is reported apart.
    done = Math.max(done, Math.floor((PROGRESS * (stage + share)) / (2 * STAGES)));
    fixed.onProgress?.(done, PROGRESS + 1);
  });
  const { search, best, describeLimits } = createStages(excerpt, space, halving, {
    ridge: fixed.ridge,
    hasLift: fixed.lift !== undefined,
    onStage: () => stage++,
  });
  const errorOf = (entry?: Entry): number => (entry ? halving.errorOf(entry) : Infinity);
  try {
    // The hardest folds go first: they say most about the total.
    const pilots = every.filter(
      ({ predictor, deadTime }) => predictor === every[0].predictor && deadTime === late,
    );
    await halving.order(pilots.find(({ delays }) => delays >= PILOT_DELAYS) ?? pilots[0] ?? every[0]);
    if (predictors.includes('linear')) await search('linear', gridOf('linear', deadTimes), false);
    const linear = best('linear');
    const bestWith = (deadTime?: readonly number[]): number =>
      errorOf(halving.choose(halving.entries.filter(({ form }) => form.deadTime === deadTime)));
    const likely = deadTimes.filter(
      (deadTime) =>
        liftsOnce ||
        !linear ||
        bestWith(deadTime) <= LIKELY[deadTime ? 'withDeadTime' : 'without'] * errorOf(linear),
    );
    const isOpen = predictors.includes('nonlinear');
    if ((isOpen || plan.compares) && errorOf(linear) > EXACT)
      await search('nonlinear', gridOf('nonlinear', likely), !isOpen);
    return { halving, leader: halving.choose(halving.entries), describeLimits };
  } finally {
    await pool?.close();
    fixed.onProgress?.(1, 1);
  }
}

/** The best of each predictor, and of those the nonlinear one if it is worth its cost. */
function pickWinner(entries: readonly Entry[], errorOf: (entry: Entry) => number): Entry | undefined {
  const isWhole = (entry: Entry): number => Number(entry.squares.length === FOLDS);
  const [linear, nonlinear] = ['linear', 'nonlinear'].map((predictor) =>
    entries
      .filter((entry) => entry.form.predictor === predictor && errorOf(entry) < Infinity)
      .sort(
        (a, b) =>
          isWhole(b) - isWhole(a) ||
          charged(errorOf(a), a) - charged(errorOf(b), b) ||
          errorOf(a) - errorOf(b),
      )
      .at(0),
  );
  return nonlinear && (!linear || errorOf(nonlinear) < NONLINEAR_ERROR_RATIO * errorOf(linear))
    ? nonlinear
    : linear;
}

/**
 * Searches, and fits the winner. One whose fit has a fault gives way to the next.
 * @throws {KmpcError} `no-data` when no candidate can be scored.
 */
export async function searchExcerpt(
  excerpt: Excerpt,
  registry: Registry,
  plan: SearchPlan,
): Promise<{ selection: Selection; fit: Fit }> {
  const { fixed, predictors } = plan;
  const { delays, deadTime } = resolveFitOptions(
    { ...fixed, predictor: predictors[predictors.length - 1] },
    excerpt.names,
  );
  requireEpisode(longestOf(excerpt.episodes), delays + Math.max(...deadTime));
  const log = assessLog(excerpt, registry);
  const stepsAhead = fixed.stepsAhead ?? log.stepsAhead;
  const { halving, leader, describeLimits } = await runTrials(excerpt, registry, plan, stepsAhead);
  const errorOf = (entry: Entry): number => (leader ? estimateError(halving, entry, leader) : Infinity);
  const tried = halving.entries.map((entry): Candidate => {
    const { form, ridge, liftedDim, squares } = entry;
    const error = errorOf(entry);
    return {
      ...form,
      ridge,
      liftedDim,
      error: error < DIVERGENT_ERROR ? error : null,
      folds: squares.length,
    };
  });

  let open = halving.entries.filter(({ form }) => predictors.includes(form.predictor));
  const faulty: { entry: Entry; fit: Fit; fault: string }[] = [];
  const conclude = (
    entry: Entry,
    fit: Fit,
    remarks: { notes?: string[]; warnings?: string[] },
  ): Awaited<ReturnType<typeof searchExcerpt>> => {
    const cause = fixed.stepsAhead === undefined ? log.cause : undefined;
    const notes = [
      ...new Set([cause ?? [], fit.notes ?? [], remarks.notes ?? [], describeLimits(entry)].flat()),
    ];
    return {
      selection: { chosen: tried[halving.entries.indexOf(entry)], tried, stepsAhead, folds: FOLDS },
      fit: {
        ...fit,
        notes: notes.length > 0 ? notes : undefined,
        warnings: [...fit.warnings, ...(remarks.warnings ?? [])],
      },
    };
  };
  for (let entry = pickWinner(open, errorOf); entry; entry = pickWinner(open, errorOf)) {
    const { form: winner, ridge } = entry;
    const fit = await plan.fit({ ...winner, ridge });
    const fault = await findFault(excerpt, fit, log, () =>
      plan.fit({ ...winner, lift: IDENTITY, stepsAhead, ridge: 0 }),
    );
    if (!fault) {
      const notes = faulty
        .slice(0, 1)
        .map(
          (one) =>
            `The ${one.entry.form.predictor} model with the least held-out error was passed over, because ${one.fault}.`,
        );
      return conclude(entry, fit, { notes });
    }
    faulty.push({ entry, fit, fault });
    // A log that could not pin down its best lift cannot pin down the others, and one that passed would be luck.
    const isRuledOut = (form: Form): boolean =>
      faulty.length >= MOST_VETOES ||
      (fault === FAULTS.needsController && form.predictor === winner.predictor);
    const isArx = ({ predictor, lift }: Form): boolean => predictor === 'linear' && isIdentity(lift);
    open = open.filter(({ form }) => form !== winner && (isArx(form) || !isRuledOut(form)));
  }
  if (faulty.length === 0)
    throw new KmpcError(
      'no-data',
      'no candidate could be scored on held-out data: it is too short, or every model diverged',
    );
  const [{ entry, fit, fault }] = faulty;
  return conclude(entry, fit, {
    warnings: [
      `this is the best model that the options allow, but ${fault}: try --predictor auto, and no --lift`,
    ],
  });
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
  const { names } = dataset;
  const predictor = fixed.predictor ?? defaultPredictor(names, registry, fixed);
  const excerpt = await takeExcerpt(
    unwrapAngles(dataset, fixed.angles),
    windowLength(resolveFitOptions({ ...fixed, predictor }, names)),
  );
  const { rankCutoff } = fixed;
  const held = toDataset(excerpt, excerpt.episodes);
  const { selection } = await searchExcerpt(excerpt, registry, {
    fixed: { onProgress, ...fixed },
    predictors: [predictor],
    fit: (options) =>
      fitWith(held, registry, resolveFitOptions({ rankCutoff, ...options }, names), { excerpt }),
  });
  return selection;
}
