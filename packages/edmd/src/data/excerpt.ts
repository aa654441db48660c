// The part of the data that is held in memory, for the work that must go over it many times.
import { createRandom, type Dataset, type Segment, type SignalNames } from '@kmpc/core';
import { countInputs } from './embedding.js';

/** These keep an excerpt within 16 MB, and a pass over it within milliseconds. */
const MOST_SAMPLES = 40_000;
const MOST_VALUES = 2_000_000;

/** Each stretch loses a window at its start, so it is several windows long, and long enough to show slow modes. */
const LEAST_STRETCH = 2000;
const WINDOWS_IN_STRETCH = 4;

/** Consecutive rows. */
export interface Span {
  readonly from: number;
  readonly length: number;
}

/** It is plain data, so it can cross between workers. */
export interface Excerpt {
  readonly names: SignalNames;
  readonly sampleTime: number;
  /** Each row holds the outputs, the inputs and the disturbances. */
  readonly values: Float64Array;
  readonly width: number;
  readonly episodes: readonly Span[];
  /** In all the data. */
  readonly samples: number;
  /** Of each column from one row to the next, in all the data. */
  readonly largestChanges: Float64Array;
}

/**
 * All of a short dataset. Of a long one, stretches drawn evenly from the whole, in their order.
 * `window` is the longest run of samples that will be needed at once.
 */
export async function takeExcerpt(dataset: Dataset, window: number): Promise<Excerpt> {
  const { names, sampleTime } = dataset;
  const [outputDim, inputDim] = [names.outputs.length, countInputs(names)];
  const width = outputDim + inputDim;
  const stretch = Math.max(LEAST_STRETCH, WINDOWS_IN_STRETCH * window);
  const slots = Math.max(2, Math.floor(Math.min(MOST_SAMPLES, MOST_VALUES / width) / stretch));
  const kept: { number: number; values: Float64Array; starts: number[] }[] = [];
  const random = createRandom(0);
  let current: (typeof kept)[number] | undefined;
  let total = 0;
  const largestChanges = new Float64Array(width);
  const last = new Float64Array(width).fill(Number.NaN);
  const track = (block: Float64Array, first: number, count: number): void => {
    for (let i = 0; i < count; i++) {
      let [before, largest] = [last[first + i], largestChanges[first + i]];
      for (let at = i; at < block.length; before = block[at], at += count) {
        if (Math.abs(block[at] - before) > largest) largest = Math.abs(block[at] - before);
      }
      [last[first + i], largestChanges[first + i]] = [before, largest];
    }
  };
  for await (const { startsEpisode, length, inputs, outputs } of dataset.segments()) {
    track(outputs.subarray(0, length * outputDim), 0, outputDim);
    track(inputs.subarray(0, length * inputDim), outputDim, inputDim);
    for (let k = 0; k < length; k++, total++) {
      const row = total % stretch;
      if (row === 0) {
        // Reservoir sampling.
        const number = total / stretch;
        const slot = number < slots ? number : Math.floor(random() * (number + 1));
        current = undefined;
        if (slot < slots) {
          current = { number, values: kept[slot]?.values ?? new Float64Array(stretch * width), starts: [] };
          kept[slot] = current;
        }
      }
      if (!current) {
        const skipped = Math.min(length - k, stretch - row) - 1;
        k += skipped;
        total += skipped;
        continue;
      }
      if (k === 0 && startsEpisode) current.starts.push(row);
      for (let i = 0; i < outputDim; i++) current.values[row * width + i] = outputs[k * outputDim + i];
      for (let i = 0; i < inputDim; i++)
        current.values[row * width + outputDim + i] = inputs[k * inputDim + i];
    }
  }

  kept.sort((a, b) => a.number - b.number);
  const rows = kept.reduce((sum, { number }) => sum + Math.min(stretch, total - number * stretch), 0);
  const values = new Float64Array(rows * width);
  const starts = new Set<number>();
  for (const [k, part] of kept.entries()) {
    values.set(part.values.subarray(0, (rows - k * stretch) * width), k * stretch * width);
    if (kept[k - 1]?.number !== part.number - 1) starts.add(k * stretch);
    for (const row of part.starts) starts.add(k * stretch + row);
  }
  const episodes = [...starts].map((from, k, all) => ({ from, length: (all[k + 1] ?? rows) - from }));
  return { names, sampleTime, values, width, episodes, samples: total, largestChanges };
}

export function longestOf(spans: readonly Span[]): number {
  return spans.reduce((longest, { length }) => Math.max(longest, length), 0);
}

export function countRows({ values, width }: Excerpt): number {
  return values.length / width;
}

/** A copy of one column. */
export function signalOf(excerpt: Excerpt, signal: number): Float64Array {
  const column = new Float64Array(countRows(excerpt));
  for (let row = 0; row < column.length; row++) column[row] = excerpt.values[row * excerpt.width + signal];
  return column;
}

/** Some spans of an excerpt, each as an episode. */
export function toDataset(
  { names, sampleTime, values, width }: Excerpt,
  spans: readonly Span[],
): Omit<Dataset, 'segments'> & { segments(): Iterable<Segment> } {
  const outputDim = names.outputs.length;
  const columns = ({ from, length }: Span, first: number, count: number): Float64Array => {
    const block = new Float64Array(length * count);
    for (let k = 0; k < length; k++) {
      for (let i = 0; i < count; i++) block[k * count + i] = values[(from + k) * width + first + i];
    }
    return block;
  };
  return {
    names,
    sampleTime,
    *segments() {
      for (const span of spans) {
        const [outputs, inputs] = [columns(span, 0, outputDim), columns(span, outputDim, width - outputDim)];
        yield { startsEpisode: true, length: span.length, inputs, outputs };
      }
    },
  };
}
