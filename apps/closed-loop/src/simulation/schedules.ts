// From a study's schedules to what the controller is told at each sample, for any row of the table of signals.
import { KmpcError, type Path } from '@kmpc/core';
import type { Signal as Definition } from '@kmpc/mpc/internal';
import type { Environment } from '../environment.js';
import type { Schedule } from '../study/simulation-schema.js';
import { createSignal, type Signal } from './signal.js';

type Entry = Definition['entries'][number];
type BoundSchedules = { readonly min?: Schedule; readonly max?: Schedule };

const SIDES = ['min', 'max'] as const;

/** A signal's schedule, as the controller is given it. */
export interface Source {
  /** In the form that `step` takes, with its preview, or undefined if the study does not give it. The arrays are reused. */
  at(sample: number): unknown;
  /** Without the preview: its values, or its `min` and its `max`. A list's entries lie side by side. */
  readonly sides: readonly Signal[];
}

/** A signal's values over its preview, in an array that is reused. */
function previewOf(signal: Signal, { width, firstSample }: Entry, samples = 1): Signal['at'] {
  const series = new Float64Array(width * samples);
  return (sample) => {
    for (let k = 0; k < samples; k++) series.set(signal.at(sample + firstSample + k), k * width);
    return series;
  };
}

function sideBySide(signals: readonly Signal[], { entries, shape }: Definition): Signal {
  const values = new Float64Array(shape.width);
  return {
    steps: [...new Set(signals.flatMap(({ steps }) => steps))].sort((a, b) => a - b),
    at(sample) {
      for (const [i, signal] of signals.entries()) values.set(signal.at(sample), entries[i].at);
      return values;
    },
  };
}

/** @throws {KmpcError} with the `path` of the value at fault. */
export async function createSource(
  definition: Definition,
  given: unknown,
  sampleTime: number,
  environment: Environment,
): Promise<Source> {
  const { name, form, required, shape, entries, whenEmpty } = definition;
  const path: Path = ['simulation', name];
  if (given !== undefined && shape.width === 0 && whenEmpty)
    throw new KmpcError('invalid-study', whenEmpty, path);
  if (form === 'values') {
    const values = await createSignal(
      (given as Schedule) ?? 0,
      { dim: shape.width, sampleTime, path },
      environment,
    );
    const at = previewOf(values, entries[0], shape.samples);
    return { sides: [values], at: given !== undefined || required ? at : () => undefined };
  }
  const list = (form === 'bounds' ? [given] : (given ?? entries.map(() => undefined))) as (
    | BoundSchedules
    | undefined
  )[];
  if (list.length !== entries.length) {
    const message = `${name} has ${list.length} entries, expected ${entries.length}, in their order: write {} for one that stays`;
    throw new KmpcError('invalid-study', message, path);
  }
  const bounds: Signal[][] = [[], []];
  for (const [i, { at, width }] of entries.entries()) {
    for (const [s, side] of SIDES.entries()) {
      const initial = shape.designed?.[side].subarray(at, at + width) as Float64Array;
      const schedule = list[i]?.[side];
      const place = {
        dim: width,
        sampleTime,
        path: [...path, ...(form === 'bounds' ? [] : [i]), side],
        initial,
      };
      bounds[s].push(
        schedule === undefined
          ? { steps: [], at: () => initial }
          : await createSignal(schedule, place, environment),
      );
    }
  }
  const previews = entries.map((entry, i) => bounds.map((side) => previewOf(side[i], entry, shape.samples)));
  return {
    sides: bounds.map((side) => sideBySide(side, definition)),
    at(sample) {
      if (given === undefined) return undefined;
      const values = previews.map(([min, max]) => ({ min: min(sample), max: max(sample) }));
      return form === 'bounds' ? values[0] : values;
    },
  };
}

/** Refuses bounds that cross within the run, since each such step would be a fault. */
export function requireOrdered(
  { name, shape }: Definition,
  { sides: [min, max] }: Source,
  steps: number,
  sampleTime: number,
): void {
  for (let sample = 0; sample < steps + (shape.samples ?? 1); sample++) {
    const [low, high] = [min.at(sample), max.at(sample)];
    const widest = shape.narrows ? shape.designed : undefined;
    const ends = (i: number): number[] => [
      Math.max(low[i], widest?.min[i] ?? -Infinity),
      Math.min(high[i], widest?.max[i] ?? Infinity),
    ];
    const crossed = low.findIndex((_, i) => ends(i)[0] > ends(i)[1]);
    if (crossed < 0) continue;
    const time = Number((sample * sampleTime).toPrecision(6));
    throw new KmpcError(
      'invalid-study',
      `at ${time} s, the min of ${name} exceeds its max: ${ends(crossed).join(' > ')}`,
      ['simulation', name],
    );
  }
}
