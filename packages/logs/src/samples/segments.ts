import type { Segment } from '@kmpc/core';
import type { Row } from '../cells/row.js';
import type { Log } from './log.js';
import { type Place, Sequencer } from './order.js';
import { SampleReader } from './sample-reader.js';
import type { Surveyed } from './survey.js';
import type { Warn } from './warnings.js';

/** A segment of 256 kB stays in the cache, and is long enough that handing it on costs little. */
const SEGMENT_VALUES = 1 << 15;

/** Gathers samples into segments. */
export class SegmentWriter {
  private readonly inputDim: number;
  private readonly outputDim: number;
  private readonly inputs: Float64Array;
  private readonly outputs: Float64Array;
  private readonly rows: Float64Array;
  private readonly ready: Segment[] = [];
  private startsEpisode = true;
  private length = 0;

  constructor(private readonly log: Log) {
    const capacity = Math.ceil(SEGMENT_VALUES / log.signals.length);
    this.inputDim = log.inputDim;
    this.outputDim = log.signals.length - log.inputDim;
    this.inputs = new Float64Array(capacity * this.inputDim);
    this.outputs = new Float64Array(capacity * this.outputDim);
    this.rows = new Float64Array(capacity);
  }

  /** A full segment waits for the next sample, so the last one can always be replaced. */
  add(values: Float64Array, row: number, place: Place): void {
    const { inputs, outputs, inputDim, outputDim } = this;
    if (place === 'between') return;
    if (place === 'same') this.length--;
    else if (place === 'start' || this.length === this.rows.length) {
      this.flush();
      this.startsEpisode = place === 'start';
    }
    const at = this.length++;
    for (let i = 0; i < inputDim; i++) inputs[at * inputDim + i] = values[i];
    for (let i = 0; i < outputDim; i++) outputs[at * outputDim + i] = values[inputDim + i];
    this.rows[at] = row;
  }

  /** The segments that were completed since the last call. */
  take(): Segment[] {
    return this.ready.splice(0);
  }

  flush(): void {
    const { startsEpisode, length } = this;
    if (length === 0) return;
    this.ready.push({
      startsEpisode,
      length,
      inputs: this.inputs.slice(0, length * this.inputDim),
      outputs: this.outputs.slice(0, length * this.outputDim),
      origin: { file: this.log.table.name, rows: this.rows.slice(0, length) },
    });
    this.length = 0;
  }
}

/** One pass over one file whose rows are the samples. */
export async function* readSegments(
  surveyed: Surveyed,
  sampleTime: number,
  warn: Warn,
): AsyncGenerator<Segment> {
  const { log } = surveyed;
  const reader = new SampleReader(log, warn);
  const sequencer = new Sequencer(log, surveyed, sampleTime, warn);
  const writer = new SegmentWriter(log);

  // A plain function, because the engine optimises it sooner and better than a generator's body.
  function take(batch: Iterable<Row>): void {
    for (const row of batch) {
      if (reader.read(row)) writer.add(reader.values, row.number, sequencer.place(row, reader));
    }
  }

  for await (const batch of log.table.rows()) {
    take(batch);
    yield* writer.take();
  }
  reader.finish();
  writer.flush();
  yield* writer.take();
}
