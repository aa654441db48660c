// Successive halving: candidates go through the folds side by side, and those that fall far behind are dropped.

import { countSteps } from '../narx/runs.js';
import { isIdentity, USUAL_STEPS_AHEAD } from '../options.js';
import type { SizedForm } from './candidates.js';
import type { Form } from './fold-fits.js';
import { ALL_FOLDS, FOLDS } from './folds.js';
import { type SearchJob, scoredRuns, type TrialRunner } from './trial.js';

/** The folds that have been held out at the end of each rung, and the most candidates that then go on. Models without a lift are cheap, and need no place. */
const RUNGS = [
  { folds: 2, survivors: 12 },
  { folds: 4, survivors: 6 },
  { folds: FOLDS, survivors: Infinity },
];

/** A model of twice the size must win by this share, so that noise does not choose it. */
export const MARGIN = 0.02;

/** The folds are ordered by a fit with this ridge, which every form can bear. */
const PILOT_RIDGE = 1e-6;

/** A candidate is dropped when it trails by so many standard errors. Each run counts as one observation. */
const STANDARD_ERRORS = 2;

/** Errors below this many standard deviations are all as good. */
export const EXACT = 1e-6;

/** What candidates are ranked by. */
export function charged(error: number, { complexity }: SizedForm): number {
  return Math.max(error, EXACT) * (1 + MARGIN) ** Math.log2(complexity);
}

export interface Entry extends SizedForm {
  readonly ridge: number;
  /** For each fold so far. */
  readonly squares: number[];
}

export interface Halving {
  readonly entries: readonly Entry[];
  /** Orders the folds by this form's error on them, the largest first. Call it before `run`. */
  order(form: Form): Promise<void>;
  /** Adds candidates. Each is held against all before it that are no costlier to control with. */
  run(entries: readonly Omit<Entry, 'squares'>[]): Promise<void>;
  /** The RMS error on the first `folds` folds. */
  errorOf(entry: Entry, folds?: number): number;
  /** The one with the least error, once each is charged for its size. */
  choose(entries: readonly Entry[], folds?: number): Entry | undefined;
}

export function createHalving(
  job: SearchJob,
  runners: readonly TrialRunner[],
  onShare: (share: number) => void,
): Halving {
  const entries: Entry[] = [];
  const sequence = [...ALL_FOLDS];
  let steps: number[] = [];
  const total = (values: readonly number[], folds: number): number =>
    values.slice(0, folds).reduce((a, b) => a + b, 0);

  function errorOf({ squares }: Entry, folds = FOLDS): number {
    if (squares.length < folds) return Infinity;
    return Math.sqrt(total(squares, folds) / (total(steps, folds) * job.excerpt.names.outputs.length || 1));
  }

  function choose(among: readonly Entry[], folds = FOLDS): Entry | undefined {
    const scoreOf = (entry: Entry): number => charged(errorOf(entry, folds), entry);
    return among
      .filter((entry) => errorOf(entry, folds) < Infinity)
      .sort((a, b) => scoreOf(a) - scoreOf(b) || errorOf(a, folds) - errorOf(b, folds))[0];
  }

  /** The largest go first, so that the runners finish together. */
  async function advance(
    alive: readonly Entry[],
    folds: number,
    onShare: (share: number) => void,
  ): Promise<void> {
    const forms = [...new Set(alive.toSorted((a, b) => b.size - a.size).map(({ form }) => form))];
    const waiting = forms.values();
    let done = 0;
    const work = async (runner: TrialRunner): Promise<void> => {
      for (const form of waiting) {
        const group = alive.filter((entry) => entry.form === form);
        const first = group[0].squares.length;
        const held = sequence.slice(first, folds);
        const answers = await runner({ form, ridges: group.map(({ ridge }) => ridge), folds: held });
        for (const [r, entry] of group.entries()) entry.squares.push(...answers[r]);
        onShare(++done / forms.length);
      }
    };
    await Promise.all(runners.map(work));
  }

  async function order(form: Form): Promise<void> {
    const [squares] = await runners[0]({ form, ridges: [PILOT_RIDGE], folds: sequence });
    sequence.sort((a, b) => squares[b] - squares[a] || a - b);
    steps = sequence.map((fold) => countSteps(scoredRuns(job, fold)));
  }

  async function run(given: readonly Omit<Entry, 'squares'>[]): Promise<void> {
    const added: Entry[] = given.map((entry) => ({ ...entry, squares: [] }));
    let alive = added;
    entries.push(...added);
    for (const [rung, { folds, survivors }] of RUNGS.entries()) {
      await advance(alive, folds, (share) => onShare((rung + share) / RUNGS.length));
      if (total(steps, folds) === 0) continue;
      // The fewer the rows that were scored, the more of a lead may be luck.
      const rows = Math.min(
        total(steps, folds),
        (folds * job.excerpt.values.length) / job.excerpt.width / FOLDS,
      );
      const allowance = 1 + STANDARD_ERRORS / Math.sqrt(rows / Math.max(USUAL_STEPS_AHEAD, job.stepsAhead));
      const leader = (isLinear: boolean): number =>
        Math.min(
          ...entries
            .filter(({ form }) => !isLinear || form.predictor === 'linear')
            .map((entry) => errorOf(entry, folds)),
        );
      const [ofLinear, ofAll] = [leader(true), leader(false)];
      const favourite = choose(alive, folds);
      alive = alive
        .filter(
          (entry) =>
            errorOf(entry, folds) <
            allowance * (entry.form.predictor === 'linear' ? ofLinear : ofAll) + EXACT,
        )
        .sort((a, b) => errorOf(a, folds) - errorOf(b, folds))
        .filter((entry, place) => place < survivors || entry === favourite || isIdentity(entry.form.lift));
    }
    // A leader may fall apart late. One that was dropped goes on if its hardest folds beat the winner's whole.
    const winning = Math.min(...entries.map((entry) => errorOf(entry)));
    for (const { folds } of RUNGS.slice(0, -1)) {
      const reinstated = added.filter(
        (entry) =>
          entry.squares.length === folds &&
          total(steps, folds) > 0 &&
          errorOf(entry, folds) + EXACT < (1 - MARGIN) * winning,
      );
      await advance(reinstated, FOLDS, () => {});
    }
  }

  return { entries, order, run, errorOf, choose };
}
