import { KmpcError } from '@kmpc/core';
import type { Row } from '../cells/row.js';
import { MAX_LONG_READINGS } from '../limits.js';
import type { Log } from '../samples/log.js';
import { backwardTime, Sequencer } from '../samples/order.js';
import { SampleReader } from '../samples/sample-reader.js';
import type { Surveyed } from '../samples/survey.js';
import type { Warn } from '../samples/warnings.js';
import { NumberReader } from '../table/number-reader.js';
import { createRowClassifier } from '../table/row-kind.js';
import { placeOf } from '../table/table.js';
import { createTimeReader } from '../time/reader.js';

/** Readings between two pauses, at which the caller takes the finished segments. */
const BATCH_READINGS = 1 << 12;

/**
 * Takes what is known at one time. A value is NaN where there is no new reading of the signal, and infinite where it
 * is reported to be unknown. Times never fall, except where a run starts.
 */
export type Visit = (time: number, values: Float64Array, row: number, startsRun: boolean) => void;

/** One pass over one file, which pauses after each batch so that the caller can stream. */
export function visitReadings(surveyed: Surveyed, warn: Warn, visit: Visit): AsyncIterable<void> {
  const { log } = surveyed;
  return log.key === undefined ? visitRows(surveyed, warn, visit) : visitLong(log, log.key, warn, visit);
}

async function* visitRows(surveyed: Surveyed, warn: Warn, visit: Visit): AsyncGenerator<void> {
  const { log } = surveyed;
  const { givenStep } = log;
  const reader = new SampleReader(log, warn, true);
  const sequencer = new Sequencer(log, surveyed, givenStep, warn);
  let ticks = 0;

  function take(batch: Iterable<Row>): void {
    for (const row of batch) {
      if (!reader.read(row)) continue;
      const place = sequencer.place(row, reader);
      if (place === 'between') continue;
      if (place === 'next') ticks++;
      visit(
        givenStep === undefined ? reader.time : ticks * givenStep,
        reader.values,
        row.number,
        place === 'start',
      );
    }
  }

  for await (const batch of log.table.rows()) yield take(batch);
  reader.finish();
}

/** The readings of a long-format log, in the order of the file. */
interface Held {
  readonly runs: number[];
  readonly times: number[];
  readonly signals: number[];
  readonly values: number[];
  readonly rows: number[];
}

async function* visitLong(log: Log, key: number, warn: Warn, visit: Visit): AsyncGenerator<void> {
  const { runs, times, signals, values, rows } = await holdReadings(log, key, warn);
  const order = new Uint32Array(times.length)
    .map((_, index) => index)
    .sort((a, b) => runs[a] - runs[b] || times[a] - times[b] || a - b);
  const current = new Float64Array(log.signals.length).fill(Number.NaN);
  let run = -1;
  let hasWarned = false;
  let outputRow: number | undefined;
  for (let index = 0; index < order.length; index++) {
    const at = order[index];
    const earlier = current[signals[at]];
    if (!hasWarned && !Number.isNaN(earlier) && earlier !== values[at]) {
      hasWarned = true;
      warn(
        () =>
          `${placeOf(log.table, { number: rows[at] }, key)}: a second value of the signal for one time; the last counts. If the log holds several devices or runs, name their column with --episode`,
      );
    }
    current[signals[at]] = values[at];
    if (signals[at] >= log.inputDim) outputRow = rows[at];
    const next = order[index + 1];
    if (times[next] === times[at] && runs[next] === runs[at]) continue;
    visit(times[at], current, outputRow ?? rows[at], runs[at] !== run);
    run = runs[at];
    outputRow = undefined;
    current.fill(Number.NaN);
    if (index % BATCH_READINGS < log.signals.length) yield;
  }
}

async function holdReadings(log: Log, key: number, warn: Warn): Promise<Held> {
  const { table, time, episode } = log;
  if (time === undefined || log.givenStep !== undefined) {
    const message = `${table.name}: each row is one reading of one signal, so the rows need their own times; name the column with --time, and give --resample in place of --sample-time`;
    throw new KmpcError('ambiguous-time', message);
  }
  const held: Held = { runs: [], times: [], signals: [], values: [], rows: [] };
  const classify = createRowClassifier(table);
  const clock = createTimeReader(table, time);
  const readers = log.signals.map((column) => new NumberReader(table, column, true));
  const indices = new Map(log.names.map((name, index) => [name, index]));
  const runs = new Map<string, number>();
  /** Each signal of a run may come oldest or newest first, but one that turns round holds several runs. */
  const trends = new Map<number, { time: number; sign: number }>();

  for await (const batch of table.rows()) {
    for (const row of batch) {
      const signal = classify(row) === 'data' ? indices.get(row.cell(key)) : undefined;
      if (signal === undefined) continue;
      const now = clock.read(row);
      if (!Number.isFinite(now)) {
        warn(() => `${placeOf(table, row, time.column)}: no time; the row is left out`);
        continue;
      }
      const label = episode === undefined ? '' : row.cell(episode);
      const run = runs.get(label) ?? runs.set(label, runs.size).size - 1;
      const id = run * readers.length + signal;
      const trend = trends.get(id) ?? { time: now, sign: 0 };
      if (trend.sign * (now - trend.time) < 0) throw backwardTime(log, row);
      trends.set(id, { time: now, sign: trend.sign || Math.sign(now - trend.time) });

      const value = readers[signal].read(row);
      held.runs.push(run);
      held.times.push(now);
      held.signals.push(signal);
      held.values.push(Number.isFinite(value) ? value : Number.POSITIVE_INFINITY);
      if (held.rows.push(row.number) > MAX_LONG_READINGS) {
        const message = `${table.name}: more than ${MAX_LONG_READINGS} readings of the used signals; split the log, or give each signal a column`;
        throw new KmpcError('log-too-large', message);
      }
    }
  }
  return held;
}
