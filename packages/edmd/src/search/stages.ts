// The search for one predictor: a grid, then larger forms while they gain, then other ridges.
import { isKmpcError } from '@kmpc/core';
import { countRows, type Excerpt } from '../data/excerpt.js';
import { workOfStep } from '../narx/multi-step.js';
import { isIdentity } from '../options.js';
import { LEARNED, type Limit, type SizedForm, type Space } from './candidates.js';
import type { Form } from './fold-fits.js';
import { charged, type Entry, EXACT, type Halving, MARGIN } from './successive-halving.js';

/** Every form is tried with the first ridges, and the best few with the others. */
const RIDGES = {
  identity: { first: [0], others: [1e-6, 1e-4, 1e-2] },
  lifted: { first: [1e-6, 1e-3], others: [0, 1e-8, 1e-5, 1e-4, 1e-2] },
  nonlinear: { first: [1e-8, 1e-3], others: [1e-6, 1e-4, 1e-2] },
  learned: { first: [1e-6], others: [1e-4] },
};
const FINALISTS = 3;
/** The largest ridge grows by this factor while it wins, up to one that halves every coefficient. */
const RIDGE_FACTOR = 10;
const MOST_RIDGE = 1;

/** A form with more than this times the best error is not worth more trials. */
const CONTENDING = 1.3;

/** Operations for each step of a free run, in a small model. So many forms are tried whatever their size. */
export const SMALL_WORK = 1e4;
const LEAST_TRIED = 3;

/** Multiplications for all the lifts that learn: a few seconds' worth, and more for a longer log, which can repay them. */
const LEARNING_BUDGET = { least: 2e9, perRow: 2.5e5 };

/** The calls of `onStage` in the search for one predictor. */
export const STAGES = 5;

export interface Stages {
  /** A predictor that is only `compared` is spared the later stages. */
  search(predictor: Form['predictor'], grid: readonly SizedForm[], compared: boolean): Promise<void>;
  best(predictor: Form['predictor']): Entry | undefined;
  /** A sentence for each range that a limit ended at this entry. */
  describeLimits(entry: Entry): string[];
}

function ridgesOf({ form, learning }: SizedForm): (typeof RIDGES)['lifted'] {
  if (form.predictor === 'nonlinear') return learning > 0 ? RIDGES.learned : RIDGES.nonlinear;
  return isIdentity(form.lift) ? RIDGES.identity : RIDGES.lifted;
}

const isSame = (one: unknown, other: unknown): boolean => JSON.stringify(one) === JSON.stringify(other);

const LIMITS: Record<Limit, string> = {
  data: 'this log is too short for more',
  size: 'more would take too long',
};

export function createStages(
  excerpt: Excerpt,
  space: Space,
  halving: Halving,
  { ridge: fixedRidge, hasLift, onStage }: { ridge?: number; hasLift: boolean; onStage(): void },
): Stages {
  const { entries, choose } = halving;
  const of = (predictor: Form['predictor']): Entry[] =>
    entries.filter(({ form }) => form.predictor === predictor);
  const best = (predictor: Form['predictor']): Entry | undefined => choose(of(predictor));
  const bestArx = (): Entry | undefined => choose(of('linear').filter(({ form }) => isIdentity(form.lift)));
  const errorOf = (entry?: Entry): number => (entry ? halving.errorOf(entry) : Infinity);
  const isTried = (form: Form): boolean => entries.some((entry) => isSame(entry.form, form));
  let budget = LEARNING_BUDGET.least + LEARNING_BUDGET.perRow * countRows(excerpt);

  /** Enters what is new and within the budget, and says whether there was any. */
  async function enter(
    forms: readonly (SizedForm | Limit)[],
    ridges: (sized: SizedForm) => readonly number[],
  ): Promise<boolean> {
    const added: Omit<Entry, 'squares'>[] = [];
    for (const sized of forms.filter((one) => typeof one !== 'string')) {
      for (const ridge of fixedRidge === undefined ? ridges(sized) : [fixedRidge]) {
        const isKnown = [...entries, ...added].some(
          (entry) => entry.ridge === ridge && isSame(entry.form, sized.form),
        );
        // The first is always tried, so that there is something to choose.
        if (
          isKnown ||
          (sized.learning > Math.max(0, budget) && of(sized.form.predictor).length + added.length > 0)
        )
          continue;
        budget -= sized.learning;
        added.push({ ...sized, ridge });
      }
    }
    if (added.length > 0) await halving.run(added);
    return added.length > 0;
  }
  const first = (sized: SizedForm): readonly number[] => ridgesOf(sized).first;

  /** The changes that go beyond all that were tried with this form's lift, or with its delays. */
  function beyond({ form }: Entry): ReturnType<Space['larger']> {
    const isLonger = ({ form: other }: Entry): boolean =>
      other.delays > form.delays &&
      isSame([other.predictor, other.lift, other.deadTime], [form.predictor, form.lift, form.deadTime]);
    return space
      .larger(form)
      .filter((change) => (change.lift ? !isTried({ ...form, ...change }) : !entries.some(isLonger)));
  }

  /** Extends each range whose edge wins. A lift that learns starts small, so it climbs while it contends. */
  async function climb(predictor: Form['predictor']): Promise<void> {
    for (let goesOn = true; goesOn && errorOf(best(predictor)) > EXACT; ) {
      const winner = best(predictor);
      const learner = choose(of(predictor).filter(({ learning }) => learning > 0));
      const climbers = [winner, errorOf(learner) < CONTENDING * errorOf(winner) ? learner : undefined];
      const next = climbers.flatMap((entry) =>
        entry ? beyond(entry).map((change) => space.vary(entry.form, change)) : [],
      );
      goesOn = await enter(next, first);
    }
  }

  function learnedForms(like: Form): (SizedForm | Limit)[] {
    const served = [best('nonlinear'), bestArx()];
    try {
      return served
        .flatMap((entry) => (entry ? Math.min(entry.form.delays, LEARNED.mostDelays) : []))
        .map((delays) => space.vary(like, { lift: LEARNED.lift, delays }))
        .filter((sized) => typeof sized !== 'string' && sized.learning > 0);
    } catch (error) {
      // A plugin may have its own lift of that name.
      if (isKmpcError(error)) return [];
      throw error;
    }
  }

  async function tuneRidge(predictor: Form['predictor']): Promise<void> {
    const least = errorOf(best(predictor));
    const ranked = of(predictor)
      .filter((entry) => errorOf(entry) < CONTENDING * least)
      .sort((a, b) => charged(errorOf(a), a) - charged(errorOf(b), b));
    const finalists = ranked.filter(
      ({ form }, place) => ranked.findIndex((other) => isSame(other.form, form)) === place,
    );
    await enter(finalists.slice(0, FINALISTS), (sized) => ridgesOf(sized).others);
    for (let winner = best(predictor); winner && winner.ridge < MOST_RIDGE; winner = best(predictor)) {
      const { form, ridge } = winner;
      const others = entries.filter((entry) => entry !== winner && isSame(entry.form, form));
      const isEdge = others.every(
        (entry) => entry.ridge < ridge && errorOf(entry) > (1 + MARGIN) * errorOf(winner),
      );
      if (!isEdge || !(await enter([winner], () => [Number((RIDGE_FACTOR * ridge).toPrecision(1))]))) break;
    }
  }

  /** A lift needs the history that the identity needed, whatever its own grid holds. */
  async function tryLinearGrid(grid: readonly SizedForm[]): Promise<void> {
    await enter(
      grid.toSorted((a, b) => a.size - b.size),
      first,
    );
    onStage();
    const arx = bestArx();
    if (!arx || arx.form.deadTime || errorOf(arx) <= EXACT) return;
    const undelayed = grid.filter(({ form }) => !form.deadTime);
    await enter(
      undelayed.map(({ form }) => space.vary(form, { delays: arx.form.delays })),
      first,
    );
  }

  /** Large nonlinear models are dear, so they are tried only where small ones showed promise. */
  async function tryNonlinearGrid(grid: readonly SizedForm[]): Promise<void> {
    const bySize = grid.toSorted((a, b) => a.size - b.size);
    const isSmall = ({ size, learning }: SizedForm, place: number): boolean =>
      place < LEAST_TRIED || (learning === 0 && workOfStep(excerpt.names.outputs.length, size) <= SMALL_WORK);
    await enter(bySize.filter(isSmall), first);
    onStage();
    if (errorOf(best('nonlinear')) <= errorOf(best('linear'))) await enter(bySize, first);
  }

  async function tryLearning(like: Form): Promise<void> {
    const error = errorOf(best('nonlinear'));
    // Where the polynomials only match the linear model, both are down to the noise.
    if (error <= EXACT || Math.abs(error / errorOf(best('linear')) - 1) < MARGIN) return;
    await enter(learnedForms(like), first);
    await climb('nonlinear');
  }

  async function search(
    predictor: Form['predictor'],
    grid: readonly SizedForm[],
    compared: boolean,
  ): Promise<void> {
    await (predictor === 'linear' ? tryLinearGrid(grid) : tryNonlinearGrid(grid));
    onStage();
    if (compared || grid.length === 0) return;
    await climb(predictor);
    onStage();
    if (predictor === 'nonlinear' && !hasLift) await tryLearning((best(predictor) ?? grid[0]).form);
    onStage();
    if (fixedRidge === undefined && errorOf(best(predictor)) > EXACT) await tuneRidge(predictor);
    onStage();
  }

  function describeLimits(entry: Entry): string[] {
    if (errorOf(entry) <= EXACT) return [];
    return beyond(entry).map((change) => {
      const limit = space.vary(entry.form, change);
      const [edge, flag] = change.lift
        ? ['the largest lift of its kind', '--lift']
        : ['the most delays', '--delays'];
      return `The winner has ${edge} that the search tried, and ${LIMITS[typeof limit === 'string' ? limit : 'size']}. The error may still be falling: ${flag} can go further.`;
    });
  }

  return { search, best, describeLimits };
}
