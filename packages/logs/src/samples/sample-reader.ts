import { describeValue } from '@kmpc/core';
import { isMissing } from '../cells/cells.js';
import type { Row } from '../cells/row.js';
import { NumberReader } from '../table/number-reader.js';
import { createRowClassifier, type RowKind } from '../table/row-kind.js';
import { placeOf } from '../table/table.js';
import { createTimeReader, type TimeReader } from '../time/reader.js';
import type { Log } from './log.js';
import type { Warn } from './warnings.js';

/** Relative. A simulator writes a continuous output on both sides of an event alike, but for rounding. */
const EVENT_TOLERANCE = 1e-9;
const EMPTY = 'the cell is empty';

/** Consecutive rows that are left out. They make one warning. */
interface DroppedRows {
  /** Where the first row is, and what is wrong with it. */
  readonly cause: string;
  /** Rows of bare separators matter only between samples. */
  onlyEmpty: boolean;
  rows: number;
  lastRow: number;
}

/** Turns the rows of one pass over one file into samples, and knows which of them follow one another. */
export class SampleReader {
  /** The latest sample's signals. */
  values: Float64Array;
  /** True if the latest sample carries on from the one before, as far as anything but a gap goes. */
  joined = false;
  /** Seconds; NaN if the row has no time. */
  time = Number.NaN;
  /** Since the time before; NaN at the start of a run. */
  step = Number.NaN;
  /** Why the first row that was left out was, for a file that has no other. */
  firstCause: string | undefined;
  /** The rows that were left out for a missing value. */
  incomplete = 0;

  private readonly classify: (row: Row) => RowKind;
  private readonly signals: readonly NumberReader[];
  private readonly times: TimeReader | undefined;
  private previous: Float64Array;
  private label: string | undefined;
  private unbroken = false;
  private dropped: DroppedRows | undefined;

  /** @param takesBlanks A row that lacks a signal is a sample too, with NaN for no new reading and infinity for an outage. */
  constructor(
    private readonly log: Log,
    private readonly warn: Warn,
    private readonly takesBlanks = false,
  ) {
    this.values = new Float64Array(log.signals.length);
    this.previous = new Float64Array(log.signals.length);
    this.classify = createRowClassifier(log.table);
    this.signals = log.signals.map((column) => new NumberReader(log.table, column));
    this.times = log.time && createTimeReader(log.table, log.time);
  }

  /** True if the row is a sample. */
  read(row: Row): boolean {
    const kind = this.classify(row);
    if (kind !== 'data') return this.skip(row, kind);

    const { log, signals, previous: values } = this;
    this.previous = this.values;
    this.values = values;
    let missing = -1;
    if (log.episode !== undefined && !this.readLabel(row.cell(log.episode))) missing = log.episode;
    else if (log.time !== undefined && !this.readTime(row)) missing = log.time.column;
    for (let index = 0; index < signals.length; index++) {
      values[index] = signals[index].read(row);
      if (Number.isFinite(values[index])) continue;
      if (this.takesBlanks) values[index] = this.blankOf(row, index);
      else if (missing < 0) missing = signals[index].column;
    }
    if (missing >= 0) return this.leaveOutMissing(row, missing);

    if (this.dropped !== undefined) this.reportDropped(this.dropped);
    this.joined = this.unbroken;
    this.unbroken = true;
    return true;
  }

  /** True if the outputs are those of the row before, as they are where a simulator records an event. */
  keepsOutputs(): boolean {
    const { values, previous } = this;
    for (let index = this.log.inputDim; index < values.length; index++) {
      if (Math.abs(values[index] - previous[index]) > EVENT_TOLERANCE * Math.abs(values[index])) return false;
    }
    return true;
  }

  /** Call after the last row. */
  finish(): void {
    if (this.dropped?.onlyEmpty === false) this.reportDropped(this.dropped);
  }

  private skip(row: Row, kind: Exclude<RowKind, 'data'>): false {
    // Where there are times, they tell whether an empty row stands for a sample.
    if (
      kind === 'ignored' ||
      (kind === 'empty' && this.times !== undefined && this.log.givenStep === undefined)
    )
      return false;
    // A logger that starts again writes its header again, and counts from zero.
    if (kind === 'words') this.restart();
    const problem = {
      empty: () => 'every cell is empty',
      short: () =>
        `only ${row.width} of the ${this.log.table.names.length} cells are there, between spaces and outside quotes`,
      words: () => `${describeValue(row.cells().find(Boolean))} starts a row that is no sample`,
    }[kind];
    return this.leaveOut(
      row,
      () => `${this.log.table.name}, row ${row.number}: ${problem()}`,
      kind === 'empty',
    );
  }

  private restart(): void {
    this.unbroken = false;
    this.time = Number.NaN;
    this.times?.restart();
  }

  private readLabel(cell: string): boolean {
    if (cell === this.label) return true;
    if (/^(?:|nan|#n\/a)$/i.test(cell)) return false;
    if (this.label === undefined || bareLabel(cell) !== bareLabel(this.label)) this.restart();
    this.label = cell;
    return true;
  }

  private readTime(row: Row): boolean {
    const isNeeded = this.log.givenStep === undefined;
    const time = isNeeded ? (this.times?.read(row) ?? Number.NaN) : this.tryTime(row);
    if (isNeeded && !Number.isFinite(time)) return false;
    const step = time - this.time;
    this.step = Math.abs(step) < this.log.timeTolerance ? 0 : step;
    this.time = time;
    return true;
  }

  /** A given sample time is the way past times that cannot be read. */
  private tryTime(row: Row): number {
    try {
      return this.times?.read(row) ?? Number.NaN;
    } catch {
      return Number.NaN;
    }
  }

  private blankOf(row: Row, index: number): number {
    const cell = row.cell(this.log.signals[index]);
    return cell === '' || (this.log.isSparse[index] && isMissing(cell))
      ? Number.NaN
      : Number.POSITIVE_INFINITY;
  }

  private leaveOutMissing(row: Row, column: number): false {
    const cause = (): string => {
      const cell = row.cell(column);
      const problem = cell === '' ? EMPTY : `${describeValue(cell)} is no usable value`;
      return `${placeOf(this.log.table, row, column)}: ${problem}`;
    };
    this.incomplete++;
    return this.leaveOut(row, cause, false);
  }

  private leaveOut(row: Row, cause: () => string, empty: boolean): false {
    this.unbroken = false;
    this.dropped ??= { cause: cause(), onlyEmpty: true, rows: 0, lastRow: 0 };
    this.firstCause ??= this.dropped.cause;
    this.dropped.onlyEmpty &&= empty;
    this.dropped.rows++;
    this.dropped.lastRow = row.number;
    return false;
  }

  private reportDropped({ cause, rows, lastRow }: DroppedRows): void {
    this.dropped = undefined;
    const extent = rows === 1 ? 'the row is' : `${rows} rows, up to row ${lastRow}, are`;
    const fix = cause.endsWith(EMPTY)
      ? 'Fill in the values, or give --resample if each holds until it changes,'
      : 'Fill in the values';
    this.warn(() => `${cause}; ${extent} left out and the episode ends there. ${fix} to keep it whole`);
  }
}

/** Run 3 and run 3.0 are one run. */
function bareLabel(label: string): string {
  return label.replace(/^(-?\d+)[.,]0+$/, '$1');
}
