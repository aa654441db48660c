// From a study's schedules to what the controller is told at each sample, for any row of the table of signals.
import { KmpcError, type Path } from '@kmpc/core';
import type { Signal as Definition } from '@kmpc/mpc/internal';
import type { Environment } from '../environment.js';
import type { Schedule } from '../study/simulation-schema.js';
import { createSignal, type Signal } from './signal.js';

/** A signal's schedule, as the controller is given it. */
export interface Source {
  /** In the form that `step` takes, with its preview. The arrays are reused. */
  at(sample: number): unknown;
  /** Without the preview: its values, or its `min` and its `max`. */
  readonly sides: readonly Signal[];
}

/** A signal's values at a sample and over its preview, in an array that is reused. */
function previewOf(
  signal: Signal,
  { width, samples = 1, firstSample = 0 }: Definition['shape'],
): Signal['at'] {
  const series = new Float64Array(width * samples);
  return (sample) => {
    for (let k = 0; k < samples; k++) series.set(signal.at(sample + firstSample + k), k * width);
    return series;
  };
}

/** @throws {KmpcError} with the `path` of the value at fault. */
export async function createSource(
  { name, form, shape, whenEmpty }: Definition,
  given: unknown,
  sampleTime: number,
  environment: Environment,
): Promise<Source> {
  const path = ['simulation', name];
  if (given !== undefined && shape.width === 0 && whenEmpty)
    throw new KmpcError('invalid-study', whenEmpty, path);
  const read = (
    schedule: Schedule | undefined,
    at: Path,
    initial = new Float64Array(shape.width) as Float64Array,
  ): Promise<Signal> | Signal =>
    schedule === undefined
      ? { steps: [], at: () => initial }
      : createSignal(schedule, { dim: shape.width, sampleTime, path: at, initial }, environment);
  if (form === 'values') {
    const values = await read((given as Schedule | undefined) ?? 0, path);
    return { sides: [values], at: previewOf(values, shape) };
  }
  const bounds = given as { min?: Schedule; max?: Schedule } | undefined;
  const sides = [
    await read(bounds?.min, [...path, 'min'], shape.designed?.min),
    await read(bounds?.max, [...path, 'max'], shape.designed?.max),
  ];
  const [min, max] = sides.map((side) => previewOf(side, shape));
  return { sides, at: (sample) => bounds && { min: min(sample), max: max(sample) } };
}
