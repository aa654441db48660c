import type { Matrix } from '@kmpc/core';
import type { Sample } from './protocol.js';

/** Values of the outputs that are kept. A field is thinned in time to stay within this. */
const MOST_VALUES = 32_000;

export interface History {
  /** Seconds between kept samples. */
  readonly spacing: number;
  add(sample: Sample): void;
  /** Undefined before the first sample. */
  read():
    | { now: number; latest: Sample; start: number; signals: Record<keyof Sample | 'disturbances', Matrix> }
    | undefined;
}

/** The last `window` seconds of a run. */
export function createHistory(window: number, sampleTime: number, outputDim: number): History {
  const stride = Math.ceil((outputDim * window) / sampleTime / MOST_VALUES);
  const spacing = stride * sampleTime;
  const kept: Sample[] = [];
  let latest: Sample | undefined;
  let count = 0;
  let dropped = 0;

  function matrix(key: keyof Sample): Matrix {
    const columns = kept[0][key].length;
    const data = new Float64Array(kept.length * columns);
    for (const [k, sample] of kept.entries()) data.set(sample[key], k * columns);
    return { rows: kept.length, columns, data };
  }

  return {
    spacing,
    add(sample) {
      latest = sample;
      if (count++ % stride !== 0 || kept.push(sample) <= Math.round(window / spacing)) return;
      kept.shift();
      dropped++;
    },
    read: () =>
      latest && {
        now: (count - 1) * sampleTime,
        latest,
        start: dropped * spacing,
        signals: {
          inputs: matrix('inputs'),
          outputs: matrix('outputs'),
          references: matrix('references'),
          // No built-in plant has a measured disturbance.
          disturbances: { rows: kept.length, columns: 0, data: new Float64Array(0) },
        },
      },
  };
}
