// What each row's time says about its place: is it the next sample, a correction of the last, or a new start?
import { describeValue, KmpcError } from '@kmpc/core';
import type { Row } from '../cells/row.js';
import { placeOf } from '../table/table.js';
import { formatSeconds, isRegular } from '../time/sample-time.js';
import type { Log } from './log.js';
import type { SampleReader } from './sample-reader.js';
import type { Warn } from './warnings.js';

/** Jitter averages out over this many steps. */
const DRIFT_STEPS = 50;
/** A mean step that is off by more than this share belongs to another sample time. */
const DRIFT = 0.1;
/** Where there are events, a row this far into a step is the next sample. */
const ON_GRID = 0.98;

/** Of rows with one time: whether the `last` counts, or all are `kept` since the times are rounded. */
export type Repeats = 'last' | 'kept' | 'unknown';

export interface Ordering {
  readonly repeats: Repeats;
  /** The times are precise, and in seconds, so a step that is not the sample time means something. */
  readonly checksSteps: boolean;
  /** The rows are exactly on a grid, but for events, which may fall between its points. */
  readonly hasEvents?: boolean;
}

export type Place = 'next' | 'same' | 'start' | 'between';

function opening({ table, time }: Log, row: Row): string {
  const column = time?.column ?? 0;
  return `${placeOf(table, row, column)}: the time ${describeValue(row.cell(column))}`;
}

export function backwardTime(log: Log, row: Row): KmpcError {
  const fix =
    log.givenStep === undefined
      ? 'sort the rows, or mark separate runs with --episode; with --sample-time, an episode starts wherever the clock is set back'
      : 'sort the rows';
  return new KmpcError('backward-time', `${opening(log, row)} is earlier than the one before; ${fix}`);
}

export function repeatedTime(log: Log, row: Row): KmpcError {
  return new KmpcError(
    'repeated-time',
    `${opening(log, row)} repeats the one before, with other outputs; if the times are rounded, give the true step with --sample-time, and if the last row of each time counts, give --resample`,
  );
}

/** Places the rows of one pass. */
export class Sequencer {
  private repeats: Repeats;
  private readonly checksSteps: boolean;
  private readonly hasEvents: boolean;
  /** Seconds from the last sample to the last row, while rows fall between samples. */
  private offGrid = 0;
  private readonly warned = new Set<string>();
  private steps = 0;
  private seconds = 0;

  /** @param sampleTime What the steps are held to; undefined if they may be anything. */
  constructor(
    private readonly log: Log,
    ordering: Ordering,
    private readonly sampleTime: number | undefined,
    private readonly warn: Warn,
  ) {
    this.repeats = ordering.repeats;
    this.checksSteps = ordering.checksSteps;
    this.hasEvents = ordering.hasEvents === true && ordering.checksSteps;
  }

  /** Call for each row that `reader` takes as a sample. */
  place(row: Row, reader: SampleReader): Place {
    const { step } = reader;
    const ofEvent = this.hasEvents ? this.placeEvent(row, reader) : undefined;
    if (ofEvent !== undefined) return ofEvent;
    if (step < 0) return this.placeBackward(row);
    if (!reader.joined) return 'start';
    if (step === 0) return this.placeRepeat(row, reader.keepsOutputs());
    const { sampleTime } = this;
    if (!this.checksSteps || sampleTime === undefined || Number.isNaN(step)) return 'next';
    if (!isRegular(step, sampleTime)) return this.placeIrregular(row, step, sampleTime);
    this.seconds += step;
    if (++this.steps === DRIFT_STEPS) this.checkDrift(row, sampleTime);
    return 'next';
  }

  /** An input that changes between two samples did not hold from one to the other, so they make no pair. */
  private placeEvent(row: Row, { step, joined }: SampleReader): Place | undefined {
    const wasOff = this.offGrid > 0;
    const elapsed = joined && step >= 0 ? this.offGrid + step : 0;
    this.offGrid = elapsed < ON_GRID * (this.sampleTime ?? 0) ? elapsed : 0;
    if (this.offGrid === 0) return wasOff && elapsed > 0 ? 'start' : undefined;
    this.warnOnce(
      row,
      'falls between two samples, so its row is left out and a new episode starts; --resample would keep it',
    );
    return 'between';
  }

  private placeBackward(row: Row): Place {
    if (this.log.givenStep === undefined) throw backwardTime(this.log, row);
    this.warn(() => `${opening(this.log, row)} is earlier than the one before; a new episode starts here`);
    return 'start';
  }

  private placeRepeat(row: Row, keepsOutputs: boolean): Place {
    if (this.repeats === 'unknown' && !keepsOutputs) {
      if (this.log.givenStep === undefined) throw repeatedTime(this.log, row);
      this.repeats = 'kept';
    }
    if (this.repeats === 'kept') {
      this.warnOnce(
        row,
        'repeats the one before; the times are taken as rounded, and with --sample-time every row is a sample',
      );
      return 'next';
    }
    if (!keepsOutputs)
      this.warnOnce(row, 'repeats the one before, with other outputs; the last row of each time counts');
    return 'same';
  }

  private placeIrregular(row: Row, step: number, sampleTime: number): Place {
    const { table, time, givenStep } = this.log;
    if (givenStep !== undefined) {
      this.warnOnce(
        row,
        'is not one sample time after the one before, but --sample-time takes the rows as evenly spaced; if the times are right, leave it out or give --resample',
      );
      return 'next';
    }
    this.warn(() => {
      const column = time?.column ?? 0;
      const what = `${step > sampleTime ? 'a gap' : 'a short step'} of ${formatSeconds(step)}`;
      return `${placeOf(table, row, column)}: ${what} before ${describeValue(row.cell(column))}, where the sample time is ${formatSeconds(sampleTime)}; a new episode starts here. Give --resample to put the rows on an even grid`;
    });
    return 'start';
  }

  private checkDrift(row: Row, sampleTime: number): void {
    const mean = this.seconds / DRIFT_STEPS;
    this.steps = this.seconds = 0;
    if (Math.abs(mean - sampleTime) <= DRIFT * sampleTime || this.log.givenStep !== undefined) return;
    throw new KmpcError(
      'uneven-time',
      `${placeOf(this.log.table, row, this.log.time?.column ?? 0)}: the last ${DRIFT_STEPS} steps average ${formatSeconds(mean)}, where the sample time is ${formatSeconds(sampleTime)}; give --resample with the step that you want. Only if the rows are evenly spaced and these times are wrong, give --sample-time`,
    );
  }

  private warnOnce(row: Row, text: string): void {
    if (this.warned.has(text)) return;
    this.warned.add(text);
    this.warn(() => `${opening(this.log, row)} ${text}. Later ones are not listed`);
  }
}
