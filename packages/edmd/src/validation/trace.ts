/** Measured and predicted outputs for a plot, one row a point. A prediction that is not finite is null. */
export interface Trace {
  /** Seconds, with the episodes laid end to end. */
  readonly time: number[];
  readonly measured: number[][];
  readonly predicted: (number | null)[][];
}

/** A few for each pixel of a plot. */
const MOST_POINTS = 4000;

export function finiteOrNull(value: number): number | null {
  return Number.isFinite(value) ? value : null;
}

/** Keeps evenly spaced points of a stream of any length, dropping every other one whenever it is full. */
export function createTracer(sampleTime: number): {
  trace: Trace;
  record(sample: number, measured: Float64Array, predicted: Float64Array): void;
} {
  const trace: Trace = { time: [], measured: [], predicted: [] };
  let stride = 1;
  let offered = 0;
  return {
    trace,
    record(sample, measured, predicted) {
      if (offered++ % stride !== 0) return;
      trace.time.push(sample * sampleTime);
      trace.measured.push([...measured]);
      trace.predicted.push(Array.from(predicted, finiteOrNull));
      if (trace.time.length < MOST_POINTS) return;
      stride *= 2;
      for (const series of Object.values<unknown[]>({ ...trace })) {
        series.splice(0, series.length, ...series.filter((_, i) => i % 2 === 0));
      }
    },
  };
}
