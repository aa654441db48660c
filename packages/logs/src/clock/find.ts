// Gives each signal the nearest clock: its own time column, or else that of its table or struct.
import type { OpenTable } from '../table/table.js';
import { findTimeFormat, type TimeFormat, type TimeOptions } from '../time/format.js';
import type { StatedStep } from '../time/stated-step.js';
import { type Candidate, findCandidates, plainestOf } from './columns.js';
import { chooseClock } from './compare.js';
import { findOwnCandidates } from './own.js';

export interface Clock {
  readonly time?: TimeFormat;
  /** The sample time that the file states. It counts where there is no `time`, and settles a unit in doubt. */
  readonly stated?: StatedStep;
  readonly notes: readonly string[];
}

/** The clock of each of `signals`. Those that share a time column get the same `time`. */
export async function findClocks(
  opened: OpenTable,
  signals: readonly number[],
  taken: readonly number[],
  options: TimeOptions,
): Promise<Clock[]> {
  const all = findCandidates(opened, taken);
  const keyOf = (candidates: readonly Candidate[]): string => candidates.map(({ column }) => column).join();
  const nearest = signals.map((signal) => {
    const scopes = opened.scopesOf(signal).map(({ columns, stated }) => ({
      candidates: all.filter(({ column }) => columns?.includes(column) ?? true),
      stated,
    }));
    const at = scopes.findIndex(({ candidates, stated }) => candidates.length > 0 || stated !== undefined);
    return {
      signal,
      candidates: scopes[at]?.candidates ?? [],
      stated: scopes.find((scope) => scope.stated)?.stated,
    };
  });

  const chosen = new Map<string, Clock>();
  const clocks = new Map<number, Clock>();
  for (const key of new Set(nearest.map(({ candidates }) => keyOf(candidates)))) {
    const group = nearest.filter(({ candidates }) => keyOf(candidates) === key);
    const owns = findOwnCandidates(
      opened,
      group[0].candidates,
      group.map(({ signal }) => signal),
    );
    for (const [index, own] of owns.entries()) {
      const clock = chosen.get(keyOf(own)) ?? (await choose(opened, own, options));
      chosen.set(keyOf(own), clock);
      clocks.set(group[index].signal, { ...clock, stated: group[index].stated });
    }
  }
  return signals.map((signal) => clocks.get(signal) as Clock);
}

async function choose(
  opened: OpenTable,
  candidates: readonly Candidate[],
  options: TimeOptions,
): Promise<Clock> {
  const { table, sample } = opened;
  if (candidates.length === 0) return { notes: [] };
  // A sample time or a unit from the user overrules what the clocks say, so they are not compared.
  if (!options.orderOnly && options.scale === undefined) return chooseClock(opened, candidates);
  if (!options.orderOnly) plainestOf(table, candidates, 'choose with --time');
  return { time: await findTimeFormat(table, sample, candidates[0].column, options), notes: [] };
}
