// Puts readings in the order of time, where they come in rows of their own: in a long-format log, or on several clocks.
import { KmpcError } from '@kmpc/core';
import { isMissing } from '../cells/cells.js';
import { MAX_HELD_READINGS } from '../limits.js';
import type { Log, Track } from '../samples/log.js';
import { backwardTime } from '../samples/order.js';
import type { Warn } from '../samples/warnings.js';
import { NumberReader } from '../table/number-reader.js';
import { createRowClassifier } from '../table/row-kind.js';
import { placeOf } from '../table/table.js';
import { createTimeReader, type Origin } from '../time/reader.js';
import { isRegular, JITTER, medianOf } from '../time/sample-time.js';

/** Readings between two pauses, at which the caller takes the finished segments. */
const BATCH_READINGS = 1 << 12;
/** After a silence of this many steps, a logger that reads at a fixed rate was off. */
const GAP_STEPS = 5;
/** A signal is read at a fixed rate if this share of its steps is regular, and there are enough of them to tell. */
const PERIODIC_SHARE = 0.9;
const MIN_PERIODIC_STEPS = 10;

/**
 * Takes what is known at one time. A value is NaN where there is no new reading of the signal, and infinite where it
 * is reported to be unknown. Times never fall, except where a run starts.
 */
export type Visit = (time: number, values: Float64Array, row: number, startsRun: boolean) => void;

/** The readings, in the order of the files. */
interface Held {
  readonly runs: number[];
  readonly times: number[];
  readonly signals: number[];
  readonly values: number[];
  readonly rows: number[];
}

export async function* visitJoined(
  log: Log,
  tracks: readonly Track[],
  warn: Warn,
  visit: Visit,
): AsyncGenerator<void> {
  const held = await holdReadings(log, tracks, warn);
  const { runs, times, signals, values, rows } = held;
  const order = new Uint32Array(times.length)
    .map((_, index) => index)
    .sort((a, b) => runs[a] - runs[b] || times[a] - times[b] || a - b);
  const trackOf = log.signals.map(
    (_, signal) => tracks.find((track) => track.signals.includes(signal)) as Track,
  );
  // The signals of one long-format log stop together. Those on clocks of their own may each stop alone.
  const stops = tracks.length > 1 ? findStops(held, order, log.signals.length) : new Map<number, number>();
  /** When each signal that has stopped becomes unknown, so that it is not held for readings that were never made. */
  const expiries = new Float64Array(log.signals.length);
  const current = new Float64Array(log.signals.length).fill(Number.NaN);
  let run = -1;
  let hasWarned = false;
  let outputRow: number | undefined;
  let startsRun = false;

  for (let index = 0; index < order.length; index++) {
    const at = order[index];
    const signal = signals[at];
    if (runs[at] !== run) {
      run = runs[at];
      startsRun = true;
      expiries.fill(Number.POSITIVE_INFINITY);
    }
    for (let other = 0; other < expiries.length && stops.size > 0; other++) {
      if (times[at] < expiries[other]) continue;
      expiries[other] = Number.POSITIVE_INFINITY;
      startsRun = true;
    }
    if (!hasWarned && !Number.isNaN(current[signal]) && current[signal] !== values[at]) {
      hasWarned = true;
      const { table, key = log.signals[signal] } = trackOf[signal];
      warn(
        () =>
          `${placeOf(table, { number: rows[at] }, key)}: a second value of the signal for one time; the last counts. If the log holds several devices or runs, name their column with --episode`,
      );
    }
    current[signal] = values[at];
    const step = stops.get(at);
    if (step !== undefined) {
      expiries[signal] = times[at] + step;
      const place = placeOf(trackOf[signal].table, { number: rows[at] }, log.signals[signal]);
      warn(
        () =>
          `${place}: the readings stop here, so the other signals are left out for as long as this one is missing`,
      );
    }
    if (signal >= log.inputDim) outputRow = rows[at];
    const next = order[index + 1];
    if (times[next] === times[at] && runs[next] === run) continue;
    visit(times[at], current, outputRow ?? rows[at], startsRun);
    startsRun = false;
    outputRow = undefined;
    current.fill(Number.NaN);
    if (index % BATCH_READINGS < log.signals.length) yield;
  }
}

/**
 * The readings after which a signal that is read at a fixed rate falls silent while others go on, each with the
 * signal's usual step. A signal that is logged only when it changes may be silent for any time.
 */
function findStops({ runs, times, signals }: Held, order: Uint32Array, count: number): Map<number, number> {
  const readings = Array.from({ length: count }, (): number[] => []);
  const ends = new Map<number, number>();
  for (const at of order) {
    readings[signals[at]].push(at);
    ends.set(runs[at], times[at]);
  }
  const stops = new Map<number, number>();
  for (const own of readings) {
    const silences = own.map(
      (at, k) => (runs[own[k + 1]] === runs[at] ? times[own[k + 1]] : (ends.get(runs[at]) ?? 0)) - times[at],
    );
    const usual = medianOf(silences);
    const regular = silences.filter((silence) => isRegular(silence, usual)).length;
    if (own.length < MIN_PERIODIC_STEPS || regular < PERIODIC_SHARE * own.length) continue;
    for (const [k, silence] of silences.entries())
      if (silence > (GAP_STEPS + JITTER) * usual) stops.set(own[k], usual);
  }
  return stops;
}

async function holdReadings(log: Log, tracks: readonly Track[], warn: Warn): Promise<Held> {
  const held: Held = { runs: [], times: [], signals: [], values: [], rows: [] };
  const origin: Origin = {};
  const runs = new Map<string, number>();
  /** Each signal of a run may come oldest or newest first, but one that turns round holds several runs. */
  const trends = new Map<number, { time: number; sign: number }>();

  for (const { table, time, signals, key, episode } of tracks) {
    const classify = createRowClassifier(table);
    const clock = createTimeReader(table, time, origin);
    const readers = new Map(
      signals.map((signal) => [signal, new NumberReader(table, log.signals[signal], key !== undefined)]),
    );
    const byName = new Map(signals.map((signal) => [log.names[signal], [signal]]));
    for await (const batch of table.rows()) {
      for (const row of batch) {
        if (classify(row) !== 'data') continue;
        for (const signal of key === undefined ? signals : (byName.get(row.cell(key)) ?? [])) {
          const now = clock.read(row);
          const value = readers.get(signal)?.read(row) ?? Number.NaN;
          if (key === undefined && !Number.isFinite(value)) {
            // A shorter signal is padded, and one that is logged on a change leaves cells empty.
            const cell = row.cell(log.signals[signal]);
            if (cell === '' || (isMissing(cell) && (log.isSparse[signal] || !Number.isFinite(now)))) continue;
          }
          if (!Number.isFinite(now)) {
            warn(() => `${placeOf(table, row, time.column)}: no time; the row is left out`);
            continue;
          }
          const label = episode === undefined ? '' : row.cell(episode);
          const run = runs.get(label) ?? runs.set(label, runs.size).size - 1;
          const id = run * log.signals.length + signal;
          const trend = trends.get(id) ?? { time: now, sign: 0 };
          if (trend.sign * (now - trend.time) < 0) throw backwardTime({ ...log, table, time }, row);
          trends.set(id, { time: now, sign: trend.sign || Math.sign(now - trend.time) });

          held.runs.push(run);
          held.times.push(now);
          held.signals.push(signal);
          held.values.push(Number.isFinite(value) ? value : Number.POSITIVE_INFINITY);
          if (held.rows.push(row.number) > MAX_HELD_READINGS) {
            const message = `${table.name}: more than ${MAX_HELD_READINGS} readings to join on time; split the log, or give the signals one time column`;
            throw new KmpcError('log-too-large', message);
          }
        }
      }
    }
  }
  return held;
}
