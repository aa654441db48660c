// Checks the clocks of one table against each other.
import { describeValue, isKmpcError, KmpcError } from '@kmpc/core';
import type { Row } from '../cells/row.js';
import { MAX_LISTED } from '../limits.js';
import { createRowClassifier } from '../table/row-kind.js';
import type { OpenTable, Table } from '../table/table.js';
import { columnsOf, findTimeFormat, kindOf, type TimeFormat, withUnit } from '../time/format.js';
import { createTimeReader, type Origin } from '../time/reader.js';
import { formatSeconds, isRegular, isRound, measureStep, medianOf } from '../time/sample-time.js';
import { CLOCK_SCALES, unixScale } from '../time/unit.js';
import { type Candidate, plainestOf } from './columns.js';

/** Enough rows for a clock of whole seconds to tick ten times beside a loop at 1 kHz. */
const COMPARED_ROWS = 10_000;
/** Fewer steps than this could agree by chance. */
const MIN_STEPS = 3;
/** A step of more than this many usual ones is a pause, which one clock may count and another not. */
const PAUSE_STEPS = 5;
/** Two clocks of one rig keep within this share of each other, even if one is an RC oscillator. */
const RATE_TOLERANCE = 0.02;
/** With a larger share of irregular steps, a clock is too coarse or too jittery to be the sample clock. */
const IRREGULAR_SHARE = 0.2;
/** Signals that are read within this share of a step of each other are read together. */
const SKEW_TOLERANCE = 0.1;
/** A clock without a unit may also count minutes or hours, where another clock shows that it does. */
const UNITS = [...CLOCK_SCALES, 60, 3600];

/** How a clock runs over the first rows. */
interface Trace {
  readonly format: TimeFormat;
  /** Seconds from each row to the next, in the direction in which most go. */
  readonly steps: readonly number[];
  /** The usual step among those that move. */
  readonly tick: number;
  /** The first time, whose size bounds the rounding of the steps. */
  readonly start: number;
}

/** Gives the times of each row of data on every clock, with NaN where one cannot be read, until `visit` says false. */
async function visitTimes(
  table: Table,
  formats: readonly TimeFormat[],
  visit: (times: number[], row: Row) => boolean,
): Promise<void> {
  const origins = new Map<string, Origin>(formats.map((format) => [kindOf(format), {}]));
  const readers = formats.map((format) => createTimeReader(table, format, origins.get(kindOf(format))));
  const classify = createRowClassifier(table);
  for await (const batch of table.rows()) {
    for (const row of batch) {
      if (classify(row) !== 'data') continue;
      const times = readers.map((reader) => {
        try {
          return reader.read(row);
        } catch {
          // The clock that is chosen is read again, and its errors are reported then.
          return Number.NaN;
        }
      });
      if (!visit(times, row)) return;
    }
  }
}

async function traceClocks(table: Table, formats: readonly TimeFormat[]): Promise<Trace[]> {
  const rows: number[][] = [];
  await visitTimes(table, formats, (times) => rows.push(times) < COMPARED_ROWS);
  return formats.map((format, clock) => {
    const signed = rows.slice(1).map((times, k) => times[clock] - rows[k][clock]);
    const tick = medianOf(signed.filter((step) => Math.abs(step) > 0));
    return {
      format,
      steps: signed.map((step) => step * Math.sign(tick)),
      tick: Math.abs(tick),
      start: rows[0]?.[clock],
    };
  });
}

/** The usual step of each clock over the first rows; NaN if it never moves. */
export async function measureTicks(table: Table, formats: readonly TimeFormat[]): Promise<number[]> {
  const traces = await traceClocks(table, formats);
  return traces.map(
    ({ steps, start }) =>
      measureStep(
        steps.filter((step) => step > 0),
        Math.abs(start) || 0,
      ).seconds,
  );
}

function isDated({ format }: Trace): boolean {
  return format.kind === 'timestamp' || unixScale(format.unstated?.start ?? 0) !== undefined;
}

function hasUnit(trace: Trace): boolean {
  return isDated(trace) || (trace.format.kind === 'number' && trace.format.unstated === undefined);
}

/**
 * The seconds that pass on each clock while neither pauses or is set back, and in how many stretches they pass.
 * Undefined if that is seldom.
 */
function elapsedOn(a: Trace, b: Trace): { own: number; expected: number; stretches: number } | undefined {
  const runs = ({ steps, tick }: Trace, k: number): boolean =>
    steps[k] >= 0 && steps[k] <= PAUSE_STEPS * tick;
  const rows = [...a.steps.keys()].filter((k) => runs(a, k) && runs(b, k));
  const sum = ({ steps }: Trace): number => rows.reduce((total, k) => total + steps[k], 0);
  const stretches = rows.filter((k, at) => rows[at - 1] !== k - 1).length;
  return rows.length < MIN_STEPS ? undefined : { own: sum(a), expected: sum(b), stretches };
}

/** `trace` if it keeps time with `reference`, in whichever unit makes it do so if it has none. */
function agreeing(trace: Trace, reference: Trace): Trace | undefined {
  if (trace === reference) return trace;
  const elapsed = elapsedOn(trace, reference);
  if (elapsed === undefined) return undefined;
  const { own, expected, stretches } = elapsed;
  const learnsUnit = !hasUnit(trace) && hasUnit(reference) && expected >= MIN_STEPS * reference.tick;
  // A clock that stands still for some rows rounds each stretch by up to a tick.
  const roundingOf = ({ steps, tick }: Trace): number => (steps.includes(0) ? stretches : 1) * tick;
  const factor = (learnsUnit ? UNITS : [1]).find((unit) => {
    const rounding = Math.max(roundingOf(trace) * unit, roundingOf(reference));
    return Math.abs(own * unit - expected) <= rounding + RATE_TOLERANCE * expected;
  });
  if (factor === undefined) return undefined;
  return learnsUnit ? { ...trace, format: withUnit(trace.format, factor) } : trace;
}

function countIrregular({ steps, tick }: Trace): number {
  const irregular = steps.filter((step) => step > 0 && !isRegular(step, tick)).length;
  return irregular > IRREGULAR_SHARE * steps.length ? irregular : 0;
}

/** The steps that a clock lacks or fails to resolve, or at which it is set back. */
function countFaults(trace: Trace): number {
  return trace.steps.filter((step) => !(step > 0)).length + countIrregular(trace);
}

/** One format for each time, though several of the `candidates` may be parts of one. */
async function formatsOf(
  { table, sample }: OpenTable,
  candidates: readonly Candidate[],
): Promise<Map<TimeFormat, Candidate>> {
  const formats = new Map<TimeFormat, Candidate>();
  for (const candidate of candidates) {
    if (formats.size === MAX_LISTED) break;
    if ([...formats.keys()].some((format) => columnsOf(format).includes(candidate.column))) continue;
    try {
      formats.set(await findTimeFormat(table, sample, candidate.column), candidate);
    } catch (error) {
      if (formats.size === 0 || !isKmpcError(error)) throw error;
    }
  }
  return formats;
}

/**
 * Chooses among clocks that time the same rows, of which the first is the likeliest by its name. Where they agree, the
 * finest is taken. Where they do not, a dated clock is believed if only it could be the sample clock, and otherwise the user is asked.
 */
export async function chooseClock(
  opened: OpenTable,
  candidates: readonly Candidate[],
): Promise<{ time: TimeFormat; notes: string[] }> {
  const { table } = opened;
  const formats = await formatsOf(opened, candidates);
  if (formats.size === 1) return { time: [...formats.keys()][0], notes: [] };
  const traces = await traceClocks(table, [...formats.keys()]);
  const [first] = traces;
  // A date that changes less often than the whole log lasts on the first clock labels its runs.
  const isLabel = (trace: Trace): boolean =>
    trace.steps.includes(0) && trace.tick > (elapsedOn(first, trace)?.own ?? 0) && !agreeing(first, trace);
  const comparable = traces.filter(
    (trace) => trace === first || (elapsedOn(trace, first) !== undefined && !isLabel(trace)),
  );
  const reference =
    comparable.find(isDated) ?? comparable.find((trace) => hasUnit(trace) && agreeing(first, trace)) ?? first;
  const group = comparable.flatMap((trace) => agreeing(trace, reference) ?? []);
  const best = group.reduce((best, trace) => (countFaults(trace) < countFaults(best) ? trace : best));
  const dissenting = comparable.filter((trace) => agreeing(trace, reference) === undefined);

  const nameOf = ({ format }: Trace): string => describeValue(table.names[format.column]);
  function disagreement(other: Trace): string {
    const { own = 0, expected = 0 } = elapsedOn(other, reference) ?? {};
    return `${table.name}: the clocks disagree, for ${nameOf(other)} advances by ${formatSeconds(own)} while ${nameOf(reference)} advances by ${formatSeconds(expected)}`;
  }
  const rankOf = (trace: Trace): number | undefined => formats.get(trace.format)?.rank;
  // A wall clock beside a simulation's time is dated too. Then it is irregular, or the other has a step that someone chose.
  const isInDoubt = countIrregular(best) > 0 || countFaults(best) > countFaults(first) || isRound(first.tick);
  const rival = isDated(reference)
    ? dissenting.find((trace) => trace === first && isInDoubt)
    : dissenting.find((trace) => rankOf(trace) === rankOf(first));
  if (rival !== undefined) {
    throw new KmpcError(
      'ambiguous-time',
      `${disagreement(rival)}; choose one with --time, and give --time-unit if its unit is the cause`,
    );
  }
  if (comparable.length === 1) plainestOf(table, [...formats.values()], 'choose with --time');
  const notes = dissenting
    .filter((trace) => trace === first || hasUnit(trace))
    .map(
      (trace) => `${disagreement(trace)}; ${nameOf(best)} is taken as the time, and --time chooses another`,
    );
  return { time: best.format, notes };
}

/**
 * The first row in which the clocks show different times; undefined if there is none.
 *
 * @param isStrict No skew passes.
 */
export async function findSkew(
  table: Table,
  formats: readonly TimeFormat[],
  isStrict: boolean,
): Promise<number | undefined> {
  if (new Set(formats.map(kindOf)).size > 1) return table.firstRow;
  const tolerance = isStrict ? 0 : SKEW_TOLERANCE * (await measureTicks(table, formats))[0] || 0;
  let skewed: number | undefined;
  await visitTimes(table, formats, (all, row) => {
    const times = all.filter(Number.isFinite);
    if (Math.max(...times) - Math.min(...times) > tolerance) skewed = row.number;
    return skewed === undefined;
  });
  return skewed;
}
