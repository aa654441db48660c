// What is usual for each signal of a log, by measures that a few wild readings cannot move.
import { countRows, type Excerpt, signalOf } from '../data/excerpt.js';
import { createLagged, inputsOf, outputsOf, terms } from '../data/lagged.js';

/** The rows before a jump that may account for it. */
export const MEMORY = 3;
/** With more inputs, or fewer rows for each signal, the model that foresees jumps is left out or cut to one lag. */
const MOST_INPUTS = 50;
const ROWS_A_SIGNAL = 40;

/** The share of the values at each end that may be wild. */
const TAIL = 0.05;
/** An output's jump is half its range, and at least so many median changes: eight standard deviations of white noise's. */
const MEDIAN_CHANGES = 12;
/** An input may jump anywhere in its range, so only a jump of many ranges is suspect. */
const INPUT_RANGES = 10;
/** A response stands out from the large changes by this factor. */
const LARGE_CHANGES = 3;

export interface SignalStatistics {
  readonly median: number;
  /** Of the middle nine tenths of the values. */
  readonly range: number;
  /** A change in one sample that may be a spike. */
  readonly jump: number;
  /** A change in one sample that shows the plant answering something. */
  readonly response: number;
}

function quantile(sorted: Float64Array, share: number): number {
  return sorted[Math.round(share * (sorted.length - 1))] ?? 0;
}

export function describeSignals(excerpt: Excerpt): SignalStatistics[] {
  return Array.from({ length: excerpt.width }, (_, signal) => {
    const values = signalOf(excerpt, signal);
    const changes = values
      .subarray(1)
      .map((value, k) => Math.abs(value - values[k]))
      .sort();
    values.sort();
    const range = quantile(values, 1 - TAIL) - quantile(values, TAIL);
    // A signal that mostly rests has no range to judge by.
    const isOutput = signal < excerpt.names.outputs.length;
    const jump = isOutput
      ? Math.max(range / 2, MEDIAN_CHANGES * quantile(changes, 0.5))
      : INPUT_RANGES * range;
    return {
      median: quantile(values, 0.5),
      range,
      jump: range > 0 ? jump : Infinity,
      response: LARGE_CHANGES * quantile(changes, 1 - TAIL),
    };
  });
}

/**
 * Returns the change of an output that a linear model expects, given the present row of `history` and
 * MEMORY + 1 before it. A fast plant's answer to a pulse looks like a spike, but this foresees it.
 */
export function createExpectation(
  excerpt: Excerpt,
  usual: readonly SignalStatistics[],
): (output: number, history: (signal: number, lag: number) => number) => number {
  const { values, width } = excerpt;
  const inputs = inputsOf(excerpt);
  if (inputs.length > MOST_INPUTS) return () => 0;
  const memory = countRows(excerpt) >= ROWS_A_SIGNAL * width ? MEMORY : 1;
  const fit = (output: number): ((history: (signal: number, lag: number) => number) => number) => {
    const regressors = [...terms([output], 1, memory), ...terms(inputs, memory > 1 ? 0 : 1, memory)];
    const jumps = (row: number): boolean =>
      Math.abs(values[row * width + output] - values[(row - 1) * width + output]) > usual[output].jump;
    const followsJump = (row: number): boolean =>
      regressors.slice(0, memory).some(({ lag }) => jumps(row - lag));
    const target = { signal: output, lag: 0 };
    const { regress, deviations } = createLagged(excerpt, [target, ...regressors], Infinity, followsJump);
    const { coefficients } = regress(target, regressors);
    return (history) =>
      regressors.reduce(
        (sum, { signal, lag }, j) =>
          sum +
          (coefficients[j] * deviations[output] * (history(signal, lag) - history(signal, lag + 1))) /
            deviations[signal],
        0,
      );
  };
  const models = outputsOf(excerpt).map((): ReturnType<typeof fit> | undefined => undefined);
  return (output, history) => {
    models[output] ??= fit(output);
    return models[output](history);
  };
}
