// The search for the longest horizon that passes a test, such as that its step fits in the sample time.
import { isKmpcError } from '@kmpc/core';

/** Each trial builds a controller, so the search goes no further than problems of this many variables. */
const SEARCH_VARIABLES = 512;

/** The longest horizon that the settings accept. */
const LONGEST_HORIZON = 1000;

/** A good estimate closes the bracket in two trials. After this many, the search bisects. */
const ESTIMATED_TRIALS = 3;

/** Where the search starts. A horizon is taken to pass whenever a longer one does. */
interface Bracket {
  /** Known to pass. Default 0. */
  readonly passing?: number;
  /** Known to fail. Default: none is. */
  readonly failing?: number;
  /** The longest to try while none is known to fail. */
  readonly limit?: number;
}

interface HorizonResult {
  /** It passes, and one step more does not. Null when even one step fails. */
  readonly longestHorizon: number | null;
  /** The search ended at its limit, or was near enough. */
  readonly longerMayFit: boolean;
}

/** The caller runs the trials, so they may be asynchronous. */
interface HorizonSearch {
  /** The horizon to try, as near to `estimate` as is of use. */
  next(estimate?: number): number;
  record(horizon: number, passes: boolean): void;
  isOver(): boolean;
  result(): HorizonResult;
}

/** The longest horizon that is worth a trial, for a design with this many variables for each step of it. */
export function horizonLimit(variablesPerStep: number): number {
  return Math.min(LONGEST_HORIZON, Math.floor(SEARCH_VARIABLES / variablesPerStep));
}

export function createHorizonSearch({
  passing = 0,
  failing = Infinity,
  limit = LONGEST_HORIZON,
}: Bracket): HorizonSearch {
  let trials = 0;
  const longestOpen = (): number => (failing === Infinity ? limit : failing - 1);
  return {
    next(estimate) {
      // Doubling before any bisection keeps the trials near the answer, where they are cheap.
      const wanted =
        failing === Infinity
          ? (estimate ?? 2 * passing)
          : estimate !== undefined && trials < ESTIMATED_TRIALS
            ? estimate
            : Math.floor((passing + failing) / 2);
      return Math.max(passing + 1, Math.min(longestOpen(), wanted));
    },
    record(horizon, passes) {
      trials++;
      if (passes) passing = horizon;
      else failing = horizon;
    },
    isOver: () => passing >= longestOpen(),
    result: () => ({ longestHorizon: passing || null, longerMayFit: failing > passing + 1 }),
  };
}

/** What a caller may know that shortens the search. */
interface Guide {
  estimate(): number | undefined;
  isNearEnough(): boolean;
}

/** Runs the whole search. A horizon at which `passes` is refused, with a `KmpcError`, fails. */
export function longestHorizon(
  bracket: Bracket,
  passes: (horizon: number) => boolean,
  guide?: Guide,
): HorizonResult {
  const search = createHorizonSearch(bracket);
  while (!search.isOver() && !guide?.isNearEnough()) {
    const horizon = search.next(guide?.estimate());
    try {
      search.record(horizon, passes(horizon));
    } catch (error) {
      if (!isKmpcError(error)) throw error;
      search.record(horizon, false);
    }
  }
  return search.result();
}
