// The last step of the search: among the candidates that are as good as the best, the one with the least certified work.
import type { Contest, Entry } from './contest.js';
import { AS_GOOD, sortBy } from './ranking.js';
import type { Search } from './result.js';

/** A certified design wins over one that is not while its costs are within this multiple. */
export const PRICE_OF_CERTIFICATE = 1.1;

/** Candidates are confirmed so many at a time, and for one rule so many in all. The numbers do not depend on the threads. */
const CONFIRMATIONS = { together: 2, most: 6 };

/** A design can take seconds, so of those that are as good, only so many that promise the least work are certified. */
const FINALISTS = 4;

/** The runs under the study's own solver are slow, so the choice stands after this many. */
const MOST_CHECKS = 4;

/** The cost cannot see inputs that chatter, unless moves have a weight. So they may travel `factor` times the least, and `ranges` more. */
const MOST_TRAVEL = { factor: 1.5, ranges: 1 };

interface Choice {
  readonly chosen: Entry;
  readonly rule: Search['rule'];
}

/** The solves outweigh the lift, and a linear predictor needs the cheapest. */
export function byExpectedWork(some: readonly Entry[]): Entry[] {
  return sortBy(
    sortBy(some, ({ diagnostics }) => diagnostics.liftedDim),
    ({ sqpIterations = 0 }) => sqpIterations,
  );
}

/** Fits of one size differ in work only by chance. The one with the least ridge has the least bias, and so the least offset. */
function oneOfEachSize(some: readonly Entry[]): Entry[] {
  const sizeOf = ({ structure, diagnostics, sqpIterations }: Entry): string =>
    [structure.lift.name, structure.delays, diagnostics.liftedDim, sqpIterations].join();
  const sorted = sortBy(some, ({ structure }) => structure.ridge);
  return sorted.filter((entry) => sorted.find((other) => sizeOf(other) === sizeOf(entry)) === entry);
}

/** Confirms the `queue` in its order, until one of it `passes`. */
async function confirmUntil(
  contest: Contest,
  queue: readonly Entry[],
  passes: (entry: Entry) => boolean,
): Promise<void> {
  for (let spent = 0; spent < CONFIRMATIONS.most; spent += CONFIRMATIONS.together) {
    const first = queue.findIndex(passes);
    const ahead = (first < 0 ? queue : queue.slice(0, first)).filter(({ others }) => !others);
    await contest.confirm(ahead.slice(0, CONFIRMATIONS.together));
  }
}

async function applyRules(contest: Contest): Promise<Choice> {
  /** A candidate's costs as multiples of the best one's. */
  function relative(entry: Entry): { study: number; others: number } {
    const of = contest.standing();
    const [own, best] = [of(entry), of(contest.best())];
    return { study: own.study / best.study, others: own.others / best.others };
  }
  const allowance = (): number => Math.max(1, contest.standing()(contest.best()).shortfall);
  const costsAsLittle = (entry: Entry): boolean => contest.standing()(entry).shortfall <= allowance();
  function isAsGood(entry: Entry): boolean {
    if (!costsAsLittle(entry)) return false;
    const least = Math.min(...contest.entries.filter(costsAsLittle).map(({ own }) => own.travel));
    return entry.own.travel <= MOST_TRAVEL.factor * least + MOST_TRAVEL.ranges;
  }
  const dearest = 1 + AS_GOOD.study * allowance();
  const hopeful = contest.entries.filter((entry) => contest.standing()(entry).study <= dearest);
  await confirmUntil(contest, byExpectedWork(hopeful), isAsGood);
  const asGood = byExpectedWork(oneOfEachSize(contest.ranked().filter(isAsGood))).slice(0, FINALISTS);
  if (!(await contest.certify(asGood))) return applyRules(contest);
  const [cheapest] = sortBy(asGood, ({ work }) => work?.flops ?? Infinity);
  if (cheapest.work?.certified) return { chosen: cheapest, rule: 'least-work' };

  const near = contest.entries.filter((entry) => relative(entry).study <= PRICE_OF_CERTIFICATE);
  if (!(await contest.certify(near))) return applyRules(contest);
  const certified = sortBy(near, ({ own }) => own.cost).filter(({ work }) => work?.certified);
  const isWorthIt = (entry: Entry): boolean => relative(entry).others <= PRICE_OF_CERTIFICATE;
  await confirmUntil(contest, certified, isWorthIt);
  const chosen = contest.ranked(certified).find(isWorthIt);
  return chosen ? { chosen, rule: 'certified' } : { chosen: cheapest, rule: 'least-work' };
}

/**
 * Under a nonlinear predictor, a certified solver may fail on a step that the search's solver took, and a loop that is
 * sensitive may take another path. So the choice has to hold under the study's own solver.
 */
export async function choose(contest: Contest): Promise<Choice> {
  const checked = new Set<Entry>();
  for (;;) {
    const choice = await applyRules(contest);
    const { chosen } = choice;
    if (chosen.structure.predictor === 'linear' || checked.has(chosen) || checked.size === MOST_CHECKS)
      return choice;
    await contest.check(chosen);
    checked.add(chosen);
  }
}
