// The candidates that have been tried, and how they did.
import { KmpcError } from '@kmpc/core';
import type { Simulation } from '../study/schema.js';
import type { Structure } from './candidates.js';
import type { Episode } from './episodes.js';
import { createRanking, type Standing, sortBy } from './ranking.js';
import {
  type Contender,
  isRefusal,
  type LoopResult,
  type Perform,
  type Refusal,
  type Tasks,
} from './tasks.js';

/** A candidate within this multiple of the best cost in the study's run may still be the best on the others. */
const PROMISING = 1.1;

/** A model, and the controller that it is to be tried in. */
export interface Fitted extends Contender {
  readonly diagnostics: Awaited<ReturnType<Tasks['fit']>>['diagnostics'];
  readonly structure: Structure;
  readonly round: number;
}

export interface Entry extends Fitted {
  own: LoopResult;
  others?: LoopResult[];
  work?: Awaited<ReturnType<Tasks['certify']>>;
}

export interface Contest {
  readonly entries: readonly Entry[];
  /** Why candidates dropped out. */
  readonly refusals: readonly (Refusal & { readonly structure: Structure })[];
  fit(structures: readonly Structure[], episodes: Episode[], round: number): Promise<Fitted[]>;
  /** Runs the study's loop for each, and confirms the most promising. Returns them, the best first. */
  enter(fitted: readonly Fitted[]): Promise<Entry[]>;
  /** Makes the runs from other starts to other levels, which cost several times what the study's does. */
  confirm(some: readonly Entry[]): Promise<void>;
  /** Works out the certified work of each. One that no solver can serve leaves the contest, and then this is false. */
  certify(some: readonly Entry[]): Promise<boolean>;
  /** Repeats the study's run with the study's own solver. */
  check(entry: Entry): Promise<void>;
  /** Against all the entries so far. */
  standing(): (entry: Entry) => Standing;
  /** The best first. */
  ranked(some?: readonly Entry[]): Entry[];
  /** @throws {KmpcError} the first refusal, if there is no entry. */
  best(): Entry;
}

export const contenderOf = ({ modelFile, sqpIterations }: Contender): Contender => ({
  modelFile,
  sqpIterations,
});

/** `sqpIterations` is that of each new nonlinear candidate. */
export function createContest(
  perform: Perform,
  own: Simulation,
  others: Simulation[],
  sqpIterations: number,
): Contest {
  const entries: Entry[] = [];
  const refusals: Contest['refusals'][number][] = [];
  const standing: Contest['standing'] = () => createRanking(entries);

  function ranked(some: readonly Entry[] = entries): Entry[] {
    const of = standing();
    return sortBy(
      sortBy(some, (entry) => -entry.own.steps),
      (entry) => of(entry).shortfall,
    );
  }

  async function confirm(some: readonly Entry[]): Promise<void> {
    const unknown = [...new Set(some)].filter((entry) => !entry.others);
    const runs = await Promise.all(
      unknown.map((entry) => perform('run', { ...contenderOf(entry), simulations: others })),
    );
    for (const [i, results] of runs.entries())
      unknown[i].others = isRefusal(results)
        ? others.map(() => ({ ...unknown[i].own, cost: Infinity }))
        : results;
  }

  return {
    entries,
    refusals,
    standing,
    ranked,
    confirm,
    async fit(structures, episodes, round) {
      const fits = await Promise.all(structures.map((options) => perform('fit', { episodes, options })));
      return fits.flatMap((fit, i) => {
        const structure = structures[i];
        if (!isRefusal(fit))
          return { ...fit, structure, round, ...(structure.predictor === 'nonlinear' && { sqpIterations }) };
        refusals.push({ ...fit, structure });
        return [];
      });
    },
    async enter(fitted) {
      const runs = await Promise.all(
        fitted.map((one) => perform('run', { ...contenderOf(one), simulations: [own] })),
      );
      const added = runs.flatMap((run, i): Entry[] => {
        if (!isRefusal(run)) return [{ ...fitted[i], own: run[0], others: undefined, work: undefined }];
        refusals.push({ ...run, structure: fitted[i].structure });
        return [];
      });
      entries.push(...added);
      const of = standing();
      // The lowest cost in one run is often a small model's luck, so the largest model that is near it is confirmed too.
      const [lowest, ...rest] = sortBy(
        sortBy(added, (entry) => -entry.own.steps),
        (entry) => of(entry).study,
      );
      const near = rest.filter((entry) => of(entry).study <= PROMISING * of(lowest).study);
      if (lowest)
        await confirm([lowest, ...sortBy(near, ({ diagnostics }) => -diagnostics.liftedDim).slice(0, 1)]);
      return ranked(added);
    },
    async certify(some) {
      const unknown = some.filter(({ work }) => !work);
      const results = await Promise.all(unknown.map((entry) => perform('certify', contenderOf(entry))));
      for (const [i, result] of results.entries()) {
        if (isRefusal(result)) {
          entries.splice(entries.indexOf(unknown[i]), 1);
          refusals.unshift({ ...result, structure: unknown[i].structure });
        } else unknown[i].work = result;
      }
      return !results.some(isRefusal);
    },
    async check(entry) {
      const run = await perform('run', { ...contenderOf(entry), simulations: [own], checked: true });
      entry.own = isRefusal(run) ? { ...entry.own, cost: Infinity } : run[0];
    },
    best() {
      if (entries.length > 0) return ranked()[0];
      const { code, message, path } = refusals[0].refused;
      throw new KmpcError(code, message, path);
    },
  };
}
