// Tables in which signals have time columns of their own, as a historian exports its tags.
import { secondsPer, splitUnit } from '../cells/units.js';
import type { OpenTable } from '../table/table.js';
import { wordsOf } from '../time/label.js';
import { isRegular } from '../time/sample-time.js';
import { type Candidate, roughTimesOf } from './columns.js';
import { isTimeOf, TIME_WORD } from './names.js';

/** A count of running hours, or the time of a last update, stands still more often than this. A signal's own clock does not. */
const STILL_SHARE = 0.1;

interface Described extends Candidate {
  /** The words of its name that say time, and the others, which may say whose time it is. */
  readonly timeWords: string;
  readonly owner: readonly string[];
  readonly times: readonly number[];
  readonly isStamped: boolean;
}

function splitWords(header: string): string[] {
  return wordsOf(splitUnit(header).base.replace(/(?<=\p{L})(?=\d)/gu, ' '));
}

function describe(
  { table, sample }: OpenTable,
  candidate: Candidate,
  headers: ReadonlySet<string>,
): Described {
  const header = table.headers[candidate.column] ?? '';
  const words = isTimeOf(header, headers) ? ['t', ...splitWords(header.slice(1))] : splitWords(header);
  const saysTime = (word: string): boolean =>
    TIME_WORD.test(word) ||
    /^(?:t|x|ts|value|utc)$/.test(word) ||
    (word.length > 1 && secondsPer(word) !== undefined);
  return {
    ...candidate,
    ...roughTimesOf(sample, candidate.column),
    timeWords: words.filter(saysTime).join(),
    owner: words.filter((word) => !saysTime(word)),
  };
}

function hasNamedOwner({ owner }: Described): boolean {
  return owner.some((word) => /\D/.test(word));
}

function alwaysMoves({ times }: Described): boolean {
  return times.filter((time, k) => time === times[k - 1]).length <= STILL_SHARE * times.length;
}

function spanOf({ times }: Described): number {
  return Math.max(...times) - Math.min(...times);
}

function isMonotonic({ times }: Described): boolean {
  return [1, -1].some((sign) => times.every((time, k) => k === 0 || sign * (time - times[k - 1]) >= 0));
}

/** Two clocks that time one experiment show some of the same times. */
function overlap(a: Described, b: Described): boolean {
  const isBefore = (one: Described, other: Described): boolean =>
    Math.max(...one.times) < Math.min(...other.times);
  return a.isStamped === b.isStamped && !isBefore(a, b) && !isBefore(b, a);
}

/** The clocks whose names say that they are this column's: "PV Time" for "PV Value", or `tVal` for `uVal`. */
function namedFor(clocks: readonly Described[], header: string): Described[] {
  const words = splitWords(header);
  const named = clocks.filter(({ owner }) => owner.length > 0 && owner.every((word) => words.includes(word)));
  const longest = Math.max(...named.map(({ owner }) => owner.length));
  return named.filter(({ owner }) => owner.length === longest);
}

/** Where like clocks divide a table into blocks, as in "Time, u, Time, y": the clocks of a column's block. */
function findBlocks(
  clocks: readonly Described[],
  width: number,
): ((column: number) => Described[]) | undefined {
  const byColumn = clocks.toSorted((a, b) => a.column - b.column);
  const starts = byColumn.filter((clock, at) => byColumn[at - 1]?.column !== clock.column - 1);
  const edges = [...starts.map(({ column }) => column), width + starts[0].column];
  const blocks = starts.map((_, at) =>
    clocks.filter(({ column }) => column >= edges[at] && column < edges[at + 1]),
  );
  const [[first]] = blocks;
  const isAlike = ([clock]: readonly Described[]): boolean =>
    clock.timeWords === first.timeWords &&
    hasNamedOwner(clock) === hasNamedOwner(first) &&
    clock.isStamped === first.isStamped;
  if (blocks.length < 2 || !blocks.every(isAlike)) return undefined;
  // "Test Time" and "Step Time" are alike too, so such names count only in blocks of one width that never restart.
  const period = edges[1] - edges[0];
  const isPeriodic =
    starts.every((_, at) => edges[at] === edges[0] + at * period) && width - (edges.at(-2) ?? 0) <= period;
  if (hasNamedOwner(first) && !(isPeriodic && blocks.every(([clock]) => isMonotonic(clock))))
    return undefined;
  const followsSignals = starts[0].column > 0 && byColumn.at(-1)?.column === width - 1;
  return (column) => {
    const after = starts.findIndex((start) => start.column > column);
    return blocks[followsSignals ? after : Math.max(0, (after < 0 ? starts.length : after) - 1)];
  };
}

/** For each of `signals`, those of the `candidates` that are its own, or else those that are no other column's. */
export function findOwnCandidates(
  opened: OpenTable,
  candidates: readonly Candidate[],
  signals: readonly number[],
): (readonly Candidate[])[] {
  if (candidates.length < 2) return signals.map(() => candidates);
  const { headers, names, rowCount } = opened.table;
  const allHeaders = new Set(headers);
  const clocks = candidates.map((candidate) => describe(opened, candidate, allHeaders));
  // The order of variables in a file means nothing.
  const blockOf = rowCount === undefined ? findBlocks(clocks, names.length) : undefined;
  // In blocks, the number in "Time.1" only tells it from "Time".
  const nameable = blockOf ? clocks.filter(hasNamedOwner) : clocks;
  const owns = signals.map((signal) => {
    const named = namedFor(nameable, headers[signal] ?? '');
    return named.length > 0 ? named : (blockOf?.(signal) ?? []);
  });
  const common = clocks.filter(
    (clock) => clock.owner.length === 0 || !owns.some((own) => own.includes(clock)),
  );
  const shared = blockOf ? undefined : common.find(({ owner }) => owner.length === 0);
  const isOwn = (clock: Described): boolean => {
    if (shared === undefined) return true;
    if (rowCount !== undefined && owns.every((own) => own.length > 0)) return true;
    // Beside a plain "time", a "t_room" that rises evenly is more likely a temperature, unless it rises as fast.
    const isTime = clock.timeWords !== 't' || isRegular(spanOf(clock), spanOf(shared));
    return isTime && alwaysMoves(clock) && overlap(clock, shared);
  };
  return owns.map((own) => (own.some(isOwn) ? own : common.length > 0 ? common : clocks));
}
