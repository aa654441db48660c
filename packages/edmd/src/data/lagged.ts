// Quick regressions among delayed copies of an excerpt's signals, for judging the data before a fit.
import { createMatrix } from '@kmpc/linalg';
import { createGram, solvePositive } from '@kmpc/linalg/decompose';
import { type Excerpt, signalOf } from './excerpt.js';

/** Keeps the normal equations of dependent columns solvable. */
const RIDGE = 1e-11;
/** Rows that wait for one call of the Gram kernel. */
const BATCH_ROWS = 256;
/** Its multiples cover [0, 1) evenly, and fall in step with no period of the input. */
const GOLDEN_RATIO = 0.6180339887498949;
/** Enough rows to estimate a variance within about 1.5 %. */
export const ENOUGH_ROWS = 10_000;

/** A column of the excerpt, `lag` rows before the present one. */
export interface Term {
  readonly signal: number;
  readonly lag: number;
}

/** Each of `signals` at each lag from `first` to `last`. */
export function terms(signals: readonly number[], first: number, last: number): Term[] {
  const lags = Array.from({ length: Math.max(0, last - first + 1) }, (_, k) => first + k);
  return lags.flatMap((lag) => signals.map((signal) => ({ signal, lag })));
}

export function outputsOf({ names }: Excerpt): number[] {
  return [...names.outputs.keys()];
}

/** The disturbances too. */
export function inputsOf({ names, width }: Excerpt): number[] {
  return Array.from({ length: width - names.outputs.length }, (_, i) => names.outputs.length + i);
}

export function meanAndDeviation(values: Float64Array): { mean: number; deviation: number } {
  const mean = values[0] + values.reduce((sum, value) => sum + (value - values[0]), 0) / values.length;
  const deviation = Math.sqrt(values.reduce((sum, value) => sum + (value - mean) ** 2, 0) / values.length);
  return { mean, deviation };
}

/** Of each output. */
export function variancesOf(excerpt: Excerpt): number[] {
  return outputsOf(excerpt).map((signal) => meanAndDeviation(signalOf(excerpt, signal)).deviation ** 2);
}

export interface Lagged {
  readonly rows: number;
  /** The standard deviation of each signal, and 1 for one that never moves. Everything else here is in these units. */
  readonly deviations: readonly number[];
  /** Least squares with an offset. `residual` is a variance, allowing for the coefficients that were fitted. */
  regress(
    target: Term,
    regressors: readonly Term[],
    ridge?: number,
  ): { residual: number; coefficients: Float64Array };
}

/** Sums over at most `mostRows` evenly spaced rows, less those that `skips`. */
export function createLagged(
  excerpt: Excerpt,
  all: readonly Term[],
  mostRows: number,
  skips?: (row: number) => boolean,
): Lagged {
  const { values, width, episodes } = excerpt;
  const moments = Array.from({ length: width }, (_, signal) => meanAndDeviation(signalOf(excerpt, signal)));
  const deviations = moments.map(({ deviation }) => deviation || 1);
  const standard = values.map((value, at) => (value - moments[at % width].mean) / deviations[at % width]);
  const longestLag = Math.max(...all.map(({ lag }) => lag));
  const offsets = Int32Array.from(all, ({ signal, lag }) => signal - lag * width);
  const size = 1 + all.length;
  const sum = createMatrix(size, size);
  const addGram = createGram(size);
  const batch = new Float64Array(BATCH_ROWS * size).fill(1);
  const share = (mostRows * width) / values.length;
  let rows = 0;
  for (const { from, length } of episodes) {
    for (let row = from + longestLag; row < from + length; row++) {
      if ((row * GOLDEN_RATIO) % 1 >= share || skips?.(row)) continue;
      const at = (rows % BATCH_ROWS) * size + 1;
      for (let j = 0; j < offsets.length; j++) batch[at + j] = standard[row * width + offsets[j]];
      if (++rows % BATCH_ROWS === 0) addGram(sum, batch, BATCH_ROWS);
    }
  }
  addGram(sum, batch, rows % BATCH_ROWS);

  const columns = new Map(Array.from(offsets, (offset, j) => [offset, 1 + j]));
  const columnOf = ({ signal, lag }: Term): number => columns.get(signal - lag * width) as number;
  const covariance = (i: number, j: number): number =>
    (sum.data[Math.min(i, j) * size + Math.max(i, j)] - (sum.data[i] * sum.data[j]) / rows) / rows;
  return {
    rows,
    deviations,
    regress(target, regressors, ridge = 0) {
      const [t, chosen] = [columnOf(target), regressors.map(columnOf)];
      const n = chosen.length;
      const cross = Float64Array.from(chosen, (j) => covariance(j, t));
      const gram = createMatrix(
        n,
        n,
        (i, j) => covariance(chosen[i], chosen[j]) + (i === j ? RIDGE + ridge : 0),
      );
      const coefficients = solvePositive(gram, cross) ?? new Float64Array(n);
      const left = coefficients.reduce((rest, value, j) => rest - value * cross[j], covariance(t, t));
      return { residual: (Math.max(left, RIDGE) * rows) / Math.max(1, rows - n - 1), coefficients };
    },
  };
}
