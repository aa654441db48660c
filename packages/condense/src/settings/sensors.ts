// The settings that describe the sensors: the observer, missing measurements and angles.
import {
  describeValue,
  isList,
  isRecord,
  type Matrix,
  type Model,
  measuresOutputs,
  readVector,
  withinPath,
} from '@kmpc/core';
import { createMatrix } from '@kmpc/linalg';
import { findOutputs } from './names.js';
import { refuse, refuseStrayKeys } from './refuse.js';
import type { MpcSettings } from './settings.js';
import { SETTINGS } from './table.js';
import { readWeight } from './weight.js';

/** An offset-free controller holds a table with an entry for each length of a gap. */
const MAX_MISSING = 10_000;

export interface Observer extends Readonly<Record<'processNoise' | 'measurementNoise', Matrix>> {
  /** The indices of the outputs that have a sensor. Absent when all have. */
  readonly measured?: readonly number[];
}

/** The names of what a step is given. */
export function measurementNames(
  { names }: Pick<Model, 'names'>,
  observer: Observer | undefined,
): readonly string[] {
  return observer ? (observer.measured?.map((i) => names.outputs[i]) ?? names.outputs) : names.measurements;
}

/** A covariance of the measured outputs. It may be given for all outputs too. */
function readSensorNoise(given: unknown, outputs: number, measured: readonly number[] | undefined): Matrix {
  const isForAll =
    !measured || (measured.length < outputs && Array.isArray(given) && given.length === outputs);
  const { data, columns } = readWeight(given, isForAll ? outputs : measured.length, 'measurementNoise');
  const at = (i: number): number => (isForAll && measured ? measured[i] : i);
  const size = measured?.length ?? outputs;
  return createMatrix(size, size, (i, j) => data[at(i) * columns + at(j)]);
}

export function readObserver({ observer = false }: MpcSettings, { A, names }: Model): Observer | undefined {
  if (observer === false) return undefined;
  const { keys } = SETTINGS.observer;
  if (observer !== true && !isRecord(observer))
    refuse(
      ['observer'],
      `observer is ${describeValue(observer)}, expected true, false or { ${Object.keys(keys).join(', ')} }`,
    );
  const given = observer === true ? {} : observer;
  const { processNoise = 1, measurementNoise = 1 } = given;
  return withinPath(['observer'], () => {
    refuseStrayKeys('option', given, keys);
    const measured =
      given.measured === undefined ? undefined : findOutputs('measured', given.measured, names.outputs);
    if (measured?.length === 0)
      refuse(['measured'], 'measured is empty, expected at least one output that has a sensor');
    return {
      processNoise: readWeight(processNoise, A.rows, 'processNoise'),
      measurementNoise: readSensorNoise(measurementNoise, names.outputs.length, measured),
      ...(measured && { measured }),
    };
  });
}

export function readMaxMissing(
  { maxMissing = 0 }: MpcSettings,
  model: Model,
  observer: Observer | undefined,
): { maxMissing?: number[] } {
  const names = measurementNames(model, observer);
  const counts = [...readVector(maxMissing, names.length, 'maxMissing', ['maxMissing'])];
  const bad = counts.findIndex((count) => !Number.isInteger(count) || count < 0 || count > MAX_MISSING);
  if (bad >= 0) {
    const where = isList(maxMissing) ? ` for ${describeValue(names[bad])}` : '';
    refuse(
      ['maxMissing'],
      `maxMissing is ${counts[bad]}${where}, expected a whole number of samples from 0 to ${MAX_MISSING}`,
    );
  }
  if (!counts.some(Boolean)) return {};
  if (!observer && !model.lift.containsState && !measuresOutputs(model))
    refuse(
      ['maxMissing'],
      'the model does not predict its measurements, so it cannot stand in for one: use observer',
    );
  return { maxMissing: counts };
}

/** An output, as scale·(one measurement) + offset. */
export interface Readout {
  readonly measurement: number;
  readonly scale: number;
  readonly offset: number;
}

/** Undefined for an output that is no single measurement. */
export function readoutOf(output: number, model: Model, observer: Observer | undefined): Readout | undefined {
  if (observer || measuresOutputs(model)) {
    const measurement = observer?.measured?.indexOf(output) ?? output;
    return measurement < 0 ? undefined : { measurement, scale: 1, offset: 0 };
  }
  const { C, outputOffset, lift, names } = model;
  const row = C.data.subarray(output * C.columns, (output + 1) * C.columns);
  const used = [...row.keys()].filter((j) => row[j] !== 0);
  if (!lift.containsState || used.length !== 1 || used[0] >= names.measurements.length) return undefined;
  return { measurement: used[0], scale: row[used[0]], offset: outputOffset[output] };
}

export function readAngles(
  { angles = [] }: MpcSettings,
  model: Model,
  observer: Observer | undefined,
): { angles?: number[] } {
  const indices = findOutputs('angles', angles, model.names.outputs);
  const taken = new Set<number>();
  for (const output of indices) {
    const { measurement = -1 } = readoutOf(output, model, observer) ?? {};
    const remedy = observer ? 'add it to observer.measured' : 'use observer, which is given the outputs';
    if (measurement < 0 || taken.has(measurement))
      refuse(
        ['angles'],
        `the angle ${describeValue(model.names.outputs[output])} has no measurement of its own to unwrap: ${remedy}`,
      );
    taken.add(measurement);
  }
  return indices.length > 0 ? { angles: indices } : {};
}
