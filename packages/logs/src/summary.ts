// What a pass read, so that the user can see that it was the right columns and the right clock.
import { describeValue, type Segment } from '@kmpc/core';
import type { LogColumns } from './columns.js';
import type { Log } from './samples/log.js';
import type { Table } from './table/table.js';
import { columnsOf, type TimeFormat } from './time/format.js';
import { formatSeconds } from './time/sample-time.js';

/** What `readLogs` read. */
export interface LogSummary {
  /** Seconds. */
  readonly sampleTime: number;
  /** Where the sample time came from, in words. */
  readonly clock: string;
  /** The inputs, the disturbances and the outputs. Under `resample`, the values are those on the new grid. */
  readonly signals: readonly {
    readonly name: string;
    readonly role: string;
    readonly first: number;
    readonly min: number;
    readonly max: number;
  }[];
}

export class Range {
  first = Number.NaN;
  min = Number.POSITIVE_INFINITY;
  max = Number.NEGATIVE_INFINITY;

  add(value: number): void {
    if (Number.isNaN(this.first)) this.first = value;
    if (value < this.min) this.min = value;
    if (value > this.max) this.max = value;
  }
}

export class SignalRanges {
  private readonly ranges: Range[];

  constructor(private readonly log: Log) {
    this.ranges = log.names.map(() => new Range());
  }

  add({ inputs, outputs, length }: Segment): void {
    const { inputDim } = this.log;
    for (const [signal, range] of this.ranges.entries()) {
      const values = signal < inputDim ? inputs : outputs;
      const stride = values.length / length;
      for (let at = signal < inputDim ? signal : signal - inputDim; at < values.length; at += stride)
        range.add(values[at]);
    }
  }

  list(): LogSummary['signals'] {
    const { names, roles } = this.log;
    return this.ranges.map((range, signal) => ({
      name: names[signal],
      role: roles[signal].slice(0, -1),
      ...range,
    }));
  }
}

/** Each experiment may have a clock of its own, and the first show what they are like. */
const MOST_CLOCKS = 2;
const UNITS: Readonly<Record<number, string | undefined>> = {
  1: 'seconds',
  0.001: 'milliseconds',
  0.000001: 'microseconds',
  1e-9: 'nanoseconds',
  60: 'minutes',
  3600: 'hours',
  86400: 'days',
};

/** The columns of a time, and what they hold. */
export function describeTime(table: Table, time: TimeFormat): string {
  const names = columnsOf(time)
    .map((column) => describeValue(table.names[column]))
    .join(' + ');
  if (time.kind === 'timestamp') return `${names} (timestamps)`;
  return `${names} (${time.unstated ? 'taken as ' : ''}${UNITS[time.scale] ?? formatSeconds(time.scale)})`;
}

/** @param hasDefault The caller has a sample time for logs that show none. */
export function describeClock(logs: readonly Log[], columns: LogColumns, hasDefault: boolean): string {
  const sources = new Set(
    logs.flatMap(({ table, time, stated, apart }) => {
      if (columns.sampleTime !== undefined) return '--sample-time';
      if (apart !== undefined) return apart.tracks.map((track) => describeTime(track.table, track.time));
      return time === undefined ? (stated ? `the value in ${stated.source}` : []) : describeTime(table, time);
    }),
  );
  const listed =
    [...sources].slice(0, MOST_CLOCKS).join(' and ') + (sources.size > MOST_CLOCKS ? ', among others' : '');
  if (columns.resample !== undefined) return `from --resample, with the times of ${listed}`;
  if (sources.size > 0) return `from ${listed}`;
  return `${hasDefault ? "the model's" : 'assumed'}, since the log has no clock`;
}
