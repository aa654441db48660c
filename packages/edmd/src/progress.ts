import type { Dataset } from '@kmpc/core';
import { sliceOf } from './data/embedding.js';
import type { FitOptions } from './options.js';

/** Progress is reported in thousandths. */
const TOTAL = 1000;

/** With the largest lift, so many samples take about a second. */
const SAMPLES_A_REPORT = 256;

/** Slices lengthen by this share of the count so far, so that a long log pays nothing for them. */
const SLICE_SHARE = 1 / 64;

/** Returns a reporter for the part of a fit between two shares of it. It never reports the end. */
export function stageOf(
  onProgress: FitOptions['onProgress'],
  from: number,
  to: number,
): (share: number) => void {
  let last = -1;
  return (share) => {
    const done = Math.min(TOTAL - 1, Math.floor(TOTAL * (from + (to - from) * Math.min(1, share))));
    if (done > last) onProgress?.(done, TOTAL);
    last = Math.max(last, done);
  };
}

/** The same data in short segments, telling how many samples have been read. */
export function counted(dataset: Dataset, onCount: (samples: number) => void): Dataset {
  const { names, sampleTime } = dataset;
  return {
    names,
    sampleTime,
    async *segments() {
      let samples = 0;
      for await (const segment of dataset.segments()) {
        for (let from = 0; from < segment.length; ) {
          const to = Math.min(segment.length, from + SAMPLES_A_REPORT + Math.floor(samples * SLICE_SHARE));
          yield sliceOf(names, segment, from, to);
          samples += to - from;
          from = to;
          onCount(samples);
        }
      }
    },
  };
}
