// Compares candidates by their closed loops.
import type { LoopResult } from './tasks.js';

/** A candidate is as good as the best within these shares: of the study's cost, and of the mean over the other runs. */
export const AS_GOOD = { study: 0.02, others: 0.05 };

/** One run counts as at most this many times its best cost, so that a start which nothing recovers from decides nothing. */
const LOST = 2;

/**
 * The study's run is the one that the user asked for, and another may hold a trap that no model is to blame for. So an
 * excess in the study's cost also counts as its square, in units of this.
 */
const SERIOUS_EXCESS = 0.03;

/** A run with unsolved steps counts as this many times its cost. */
const FAULT_PENALTY = 1.5;

/**
 * A run with next to nothing to do has a cost whose ratios mean nothing. So these shares are added to each cost: for the
 * study's run, of the cheapest other run, and for the other runs, of their median.
 */
const NEGLIGIBLE = { study: 1e-3, others: 0.1 };

export interface Judged {
  readonly own: LoopResult;
  /** The runs from other starts to other levels, once they have been made. */
  readonly others?: readonly LoopResult[];
}

/** Costs as multiples of the best candidate's. */
export interface Standing {
  readonly study: number;
  readonly others: number;
  /** The larger of their excesses, in units of {@link AS_GOOD}. */
  readonly shortfall: number;
}

const penalised = ({ cost, faults }: LoopResult): number => (faults > 0 ? FAULT_PENALTY * cost : cost);

const least = (values: readonly number[]): number => Math.min(...values);

/** A candidate without its other runs counts as having lost them. */
export function createRanking(all: readonly Judged[]): (candidate: Judged) => Standing {
  const confirmed = all.flatMap(({ others }) => (others ? [others.map(penalised)] : []));
  const bestRuns = (confirmed[0] ?? []).map((_, run) => least(confirmed.map((costs) => costs[run])));
  const usual = Float64Array.from(bestRuns.filter((cost) => cost < Infinity)).sort();
  const [cheapest = 0, median = 0] = [usual[0], usual[(usual.length - 1) >> 1]];
  const ratio = (cost: number, best: number, offset: number): number =>
    cost === best ? 1 : (cost + offset) / (best + offset);
  const meanRatio = (costs: readonly number[]): number =>
    costs.reduce(
      (sum, cost, run) => sum + Math.min(LOST, ratio(cost, bestRuns[run], NEGLIGIBLE.others * median)),
      0,
    ) / costs.length;
  const bestOwn = least(all.map(({ own }) => penalised(own)));
  const bestMean = least([LOST, ...confirmed.map(meanRatio)]);
  return (candidate) => {
    const study = ratio(penalised(candidate.own), bestOwn, NEGLIGIBLE.study * cheapest);
    const others = (candidate.others ? meanRatio(candidate.others.map(penalised)) : LOST) / bestMean;
    return {
      study,
      others,
      shortfall: Math.max(
        (study - 1) / AS_GOOD.study,
        ((study - 1) / SERIOUS_EXCESS) ** 2,
        (others - 1) / AS_GOOD.others,
      ),
    };
  };
}

/** In ascending order of `key`, and in their own order where that is equal. */
export function sortBy<Item>(items: readonly Item[], key: (item: Item) => number): Item[] {
  return items.toSorted((a, b) => key(a) - key(b) || 0);
}
