import { describeValue, KmpcError, type Segment } from '@kmpc/core';
import type { Log } from '../samples/log.js';
import { SegmentWriter } from '../samples/segments.js';
import type { Surveyed } from '../samples/survey.js';
import type { Warn } from '../samples/warnings.js';
import { formatSeconds } from '../time/sample-time.js';
import { Bins } from './bins.js';
import type { OutputSampling } from './output-sampling.js';
import { visitReadings } from './readings.js';

/** A step this many times another is no longer the same step with jitter. */
const JITTER_RATIO = 1.5;
/** After a silence of this many steps, outputs that have moved show that the logger was off. */
const GAP_STEPS = 5;
/** Nothing is held through a silence of more new steps than this. */
const LONGEST_HOLD = 10_000;
/** A time this close to a point of the grid, in steps, is on it. */
const GRID_TOLERANCE = 1e-6;
const TURN = 2 * Math.PI;

/** One pass over one file, on a grid of `step` seconds. */
export async function* resampleSegments(
  surveyed: Surveyed,
  samplings: readonly OutputSampling[],
  step: number,
  warn: Warn,
  angles: readonly number[],
): AsyncGenerator<Segment> {
  const { log } = surveyed;
  const writer = new SegmentWriter(log);
  const resampler = new Resampler(log, samplings, step, writer, warn);
  const unwrap = createUnwrapper(angles, log.signals.length);
  const pass = visitReadings(surveyed, warn, (time, values, row, startsRun) =>
    resampler.take(time, angles.length > 0 ? unwrap(values, startsRun) : values, row, startsRun),
  );
  for await (const _ of pass) yield* writer.take();
  resampler.endEpisode();
  writer.flush();
  yield* writer.take();
  if (resampler.pairs === 0) {
    const message = `${log.table.name}: the used signals are never all known for long enough to give two samples ${formatSeconds(step)} apart; give a shorter --resample, or check that their times overlap`;
    throw new KmpcError('no-data', message);
  }
}

/** A line between readings on both sides of a wrap would sweep through a whole turn that was never made. */
function createUnwrapper(
  angles: readonly number[],
  count: number,
): (values: Float64Array, startsRun: boolean) => Float64Array {
  const last = new Float64Array(count).fill(Number.NaN);
  const unwrapped = new Float64Array(count);
  return (values, startsRun) => {
    if (startsRun) last.fill(Number.NaN);
    unwrapped.set(values);
    for (const signal of angles) {
      if (!Number.isFinite(values[signal])) continue;
      unwrapped[signal] += TURN * (Math.round((last[signal] - values[signal]) / TURN) || 0);
      last[signal] = unwrapped[signal];
    }
    return unwrapped;
  };
}

/**
 * Inputs hold until they change, and a sample's input is their mean until the next sample. Outputs run straight
 * from reading to reading. Where that thins the outputs they are filtered first, and so are the held inputs:
 * a linear plant relates the filtered signals just as it does the raw ones, and would not if only one side were.
 */
class Resampler {
  /** Of consecutive samples, so far. */
  pairs = 0;

  /** The latest value of each signal; NaN while it is unknown. */
  private readonly held: Float64Array;
  /** When each signal was last read, as a position on the grid. */
  private readonly readAt: Float64Array;
  /** Whether a signal has been absent from a row, which shows that only its changes are recorded. */
  private readonly skipsRows: boolean[];
  private readonly sample: Float64Array;
  private readonly usualStep: number;
  /** Of the anti-aliasing filter, in points of the grid; 0 where there is none. */
  private readonly filterHalfWidth: number;
  /** Empty between episodes. */
  private bins: Bins[] = [];
  /** For each point from `next` on, the row of an output reading at or near it. */
  private rows: number[] = [];
  private origin = 0;
  private next = 0;
  private lastTime = Number.NaN;

  constructor(
    private readonly log: Log,
    private readonly samplings: readonly OutputSampling[],
    private readonly step: number,
    private readonly writer: SegmentWriter,
    private readonly warn: Warn,
  ) {
    this.held = new Float64Array(log.signals.length).fill(Number.NaN);
    this.readAt = new Float64Array(log.signals.length);
    this.skipsRows = log.signals.map(() => log.apart !== undefined);
    this.sample = new Float64Array(log.signals.length);
    this.usualStep = Math.min(...samplings.map((sampling) => sampling.step));
    this.filterHalfWidth = step >= JITTER_RATIO * this.usualStep ? 1 : 0;
  }

  take(time: number, values: Float64Array, row: number, startsRun: boolean): void {
    const { held } = this;
    const { inputDim } = this.log;
    if (startsRun) {
      this.endEpisode();
      held.fill(Number.NaN);
    } else if (this.bins.length > 0 && this.isBreak(time, values, row)) this.endEpisode();
    this.lastTime = time;

    let readsOutput = false;
    for (let signal = 0; signal < values.length; signal++) {
      if (Number.isNaN(values[signal])) {
        this.skipsRows[signal] = true;
        continue;
      }
      held[signal] = Number.isFinite(values[signal]) ? values[signal] : Number.NaN;
      readsOutput ||= signal >= inputDim;
    }
    if (this.bins.length === 0) {
      if (!readsOutput || held.includes(Number.NaN)) return;
      this.startEpisode(time);
    }

    const position = this.positionOf(time);
    let drawn = position;
    for (let signal = 0; signal < values.length; signal++) {
      const bins = this.bins[signal];
      if (signal < inputDim) bins.holdTo(position);
      else {
        // In a log of changes, a late reading means that the value stood still until one usual step before it.
        const usual = this.samplings[signal - inputDim].step / this.step;
        const isLate = position - this.readAt[signal] > JITTER_RATIO * usual;
        if (isLate && (this.skipsRows[signal] || values.includes(Number.NaN))) bins.holdTo(position - usual);
      }
      if (!Number.isNaN(values[signal])) {
        bins.lineTo(position, values[signal]);
        this.readAt[signal] = position;
      }
      drawn = Math.min(drawn, bins.position);
    }
    const nearUpTo = position + Math.min(1, this.usualStep / this.step) / 2;
    while (readsOutput && this.next + this.rows.length <= nearUpTo) this.rows.push(row);
    this.emitTo(drawn - 1 - this.filterHalfWidth);
  }

  /** The episode lasts to its last reading of an output. */
  endEpisode(): void {
    if (this.bins.length === 0) return;
    const end = Math.max(...this.readAt.subarray(this.log.inputDim));
    for (const bins of this.bins) bins.holdTo(end + 2);
    this.emitTo(end - this.filterHalfWidth);
    this.bins = [];
  }

  private startEpisode(time: number): void {
    this.bins = Array.from(this.held, (value) => new Bins(value));
    this.origin = time;
    this.next = this.filterHalfWidth;
    this.rows = [];
    this.readAt.fill(0);
  }

  private positionOf(time: number): number {
    const position = (time - this.origin) / this.step;
    const nearest = Math.round(position);
    const rounding = (2 * Number.EPSILON * Math.abs(time)) / this.step;
    return Math.abs(position - nearest) <= GRID_TOLERANCE + rounding ? nearest : position;
  }

  private isBreak(time: number, values: Float64Array, row: number): boolean {
    const { log, held } = this;
    const lost = values.indexOf(Number.POSITIVE_INFINITY);
    const silence = time - this.lastTime;
    if (lost < 0 && silence <= GAP_STEPS * Math.max(this.step, this.usualStep)) return false;
    const hasMoved = ({ change }: OutputSampling, output: number): boolean =>
      Math.abs(values[log.inputDim + output] - held[log.inputDim + output]) > JITTER_RATIO * change;
    if (lost < 0 && silence <= LONGEST_HOLD * this.step && !this.samplings.some(hasMoved)) return false;
    this.warn(() =>
      lost < 0
        ? `${log.table.name}, row ${row}: nothing was logged for the ${formatSeconds(silence)} before it; a new episode starts here`
        : `${log.table.name}, row ${row}: ${describeValue(log.names[lost])} has no usable value; the episode ends there, and the next starts when it has one again`,
    );
    return true;
  }

  private emitTo(last: number): void {
    const { bins, sample, filterHalfWidth } = this;
    const { inputDim } = this.log;
    const count = Math.min(Math.floor(last) + 1 - this.next, this.rows.length);
    if (count <= 0) return;
    for (const row of this.rows.splice(0, count)) {
      const k = this.next++;
      for (let signal = 0; signal < bins.length; signal++) {
        const one = bins[signal];
        if (signal < inputDim) sample[signal] = filterHalfWidth === 0 ? one.mean(k) : one.filteredMean(k);
        else sample[signal] = filterHalfWidth === 0 ? one.at(k) : one.filteredAt(k);
        one.release(k);
      }
      if (k > filterHalfWidth) this.pairs++;
      this.writer.add(sample, row, k === filterHalfWidth ? 'start' : 'next');
    }
  }
}
