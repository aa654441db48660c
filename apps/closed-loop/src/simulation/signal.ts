import { KmpcError, type Path, readVector } from '@kmpc/core';
import type { Environment } from '../environment.js';
import type { Schedule } from '../study/simulation-schema.js';

export interface Signal {
  /** The value at a sample, in an array that may be reused. */
  at(sample: number): Float64Array;
  /** The samples at which a list of levels moves to the next. Empty for a curve or a file. */
  readonly steps: readonly number[];
}

/** A time that is this share of a sample past one still counts as that sample's: 0.3 / 0.1 is not 3. */
const TIME_ROUNDING = 1e-6;

/** A level begins at the first sample that is not before its time. */
function levels(
  times: readonly number[],
  values: readonly Float64Array[],
  initial: Float64Array,
  sampleTime: number,
): Signal {
  const steps = times.map((time) => Math.ceil(time / sampleTime - TIME_ROUNDING) || 0);
  return {
    steps,
    at(sample) {
      let [low, high] = [0, steps.length];
      while (low < high) {
        const middle = (low + high) >> 1;
        if (steps[middle] <= sample) low = middle + 1;
        else high = middle;
      }
      return values[low - 1] ?? initial;
    },
  };
}

/** `initial` holds before the first level. It is zero by default. */
export async function createSignal(
  schedule: Schedule,
  {
    dim,
    sampleTime,
    path,
    initial = new Float64Array(dim),
  }: { dim: number; sampleTime: number; path: Path; initial?: Float64Array },
  { readTable }: Environment,
): Promise<Signal> {
  const read = (value: unknown, ...keys: Path): Float64Array =>
    readVector(value, dim, String(keys.at(-1) ?? path.at(-1)), [...path, ...keys]);
  if (typeof schedule === 'number' || (Array.isArray(schedule) && typeof schedule[0] !== 'object')) {
    return levels([0], [read(schedule)], initial, sampleTime);
  }
  if (Array.isArray(schedule)) {
    const list = schedule as Extract<Schedule, { at: number }[]>;
    const late = list.findIndex(({ at }, i) => i > 0 && at <= list[i - 1].at);
    if (late >= 0) {
      throw new KmpcError(
        'invalid-study',
        `at is ${list[late].at}, expected a time after ${list[late - 1].at}`,
        [...path, late, 'at'],
      );
    }
    return levels(
      list.map(({ at }) => at),
      list.map(({ value }, i) => read(value, i, 'value')),
      initial,
      sampleTime,
    );
  }
  if ('cosine' in schedule) {
    const amplitude = read(schedule.cosine.amplitude, 'cosine', 'amplitude');
    const offset = read(schedule.cosine.offset ?? 0, 'cosine', 'offset');
    const turn = (2 * Math.PI * sampleTime) / schedule.cosine.period;
    return {
      steps: [],
      at: (sample) => offset.map((level, i) => level + amplitude[i] * Math.cos(turn * sample)),
    };
  }
  if (!readTable) throw new KmpcError('no-files', 'a file cannot be opened here', [...path, 'file']);
  const { time, values } = await readTable(schedule.file, schedule.columns?.map(String));
  if (values.length !== 1 && values.length !== dim) {
    const message = `${schedule.file} has ${values.length} columns of values, expected ${dim}: choose them with columns`;
    throw new KmpcError('invalid-study', message, [...path, 'file']);
  }
  // A file's first row holds from the start.
  const times = Array.from(values[0], (_, row) => (time ? time[row] - time[0] : row * sampleTime));
  const rows = times.map((_, row) =>
    Float64Array.from({ length: dim }, (_, i) => values[i % values.length][row]),
  );
  return { ...levels(times, rows, initial, sampleTime), steps: [] };
}
