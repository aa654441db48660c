import { KmpcError, type Matrix, type ResolvedLift, type Segment } from '@kmpc/core';
import { createStreamingQr } from '@kmpc/linalg';
import { countInputs, createWalker } from '../data/embedding.js';
import type { ModelStructure } from '../model/structure.js';

/** Sums of the squares of larger values could overflow. */
const LARGEST_FEATURE = 1e140;

/**
 * All that a fit needs to know of some data. It is plain data, so it can cross between workers.
 * Its rows were [1, ψ, w | ψ⁺, y] − shift, with y only where the lift does not contain the state.
 */
export interface PartialFit {
  readonly samples: number;
  readonly triangle: Matrix;
  /** The first row seen. Taking it off leaves a column that never moves exactly zero. */
  readonly shift: Float64Array;
  readonly min: Float64Array;
  readonly max: Float64Array;
}

/** Gathers the training data for a model of this structure: the hook for doing so in parallel. */
export type Gather = (structure: ModelStructure) => Promise<PartialFit>;

export interface Accumulator {
  /** @throws {KmpcError} `not-finite`, naming the feature. */
  add(segment: Segment): void;
  /** The same parts merged in the same order give the same bits. */
  merge(part: PartialFit): void;
  /** Returns what was gathered, and starts again. */
  take(): PartialFit;
}

/** @throws {KmpcError} `not-finite`, naming the feature. */
export function requireFinite(lift: ResolvedLift, lifted: Float64Array, sample: number): void {
  for (let i = 0; i < lifted.length; i++) {
    if (Math.abs(lifted[i]) < LARGEST_FEATURE) continue;
    const place = `feature ${lift.names[i]} of lift "${lift.spec.name}" is ${lifted[i]} at sample ${sample} of an episode`;
    throw new KmpcError('not-finite', `${place}, expected a finite number under ${LARGEST_FEATURE}`);
  }
}

interface RowSums extends Omit<Accumulator, 'add'> {
  /** The next row: the caller fills all but its first entry, which is the 1. */
  readonly row: Float64Array;
  addRow(): void;
  /** Widens the range of the outputs. */
  cover(output: Float64Array): void;
}

/** Builds a partial fit row by row. `regressors` counts the column of ones. */
export function createRowSums(regressors: number, targets: number, outputDim: number): RowSums {
  const columns = regressors + targets;
  const qr = createStreamingQr(regressors, targets);
  const row = new Float64Array(columns);
  const shift = new Float64Array(columns);
  const min = new Float64Array(outputDim).fill(Infinity);
  const max = new Float64Array(outputDim).fill(-Infinity);
  let samples = 0;

  function addRow(): void {
    if (samples++ === 0) shift.set(row.subarray(1), 1);
    for (let j = 1; j < columns; j++) row[j] -= shift[j];
    row[0] = 1;
    qr.addRow(row);
  }

  function cover(output: Float64Array): void {
    for (let i = 0; i < outputDim; i++) {
      if (output[i] < min[i]) min[i] = output[i];
      if (output[i] > max[i]) max[i] = output[i];
    }
  }

  function merge(part: PartialFit): void {
    if (part.samples === 0) return;
    if (samples === 0) shift.set(part.shift);
    samples += part.samples;
    for (let i = 0; i < outputDim; i++) {
      min[i] = Math.min(min[i], part.min[i]);
      max[i] = Math.max(max[i], part.max[i]);
    }
    const { data } = part.triangle;
    // A change of shift adds a multiple of the column of ones, which only the first row holds.
    qr.addRow(shift.map((own, j) => data[j] + data[0] * (part.shift[j] - own)));
    for (let i = 1; i < regressors; i++) qr.addRow(data.subarray(i * columns, (i + 1) * columns));
  }

  function take(): PartialFit {
    const part = {
      samples,
      triangle: qr.triangle(),
      shift: shift.slice(),
      min: min.slice(),
      max: max.slice(),
    };
    qr.reset();
    min.fill(Infinity);
    max.fill(-Infinity);
    samples = 0;
    return part;
  }

  return { row, addRow, cover, merge, take };
}

/** Streaming least squares. Its memory depends on the lift's size alone. */
export function createAccumulator({
  names,
  delays,
  lift,
}: Omit<ModelStructure, 'scaling' | 'sampleTime'>): Accumulator {
  const { liftedDim } = lift;
  const inputDim = countInputs(names);
  const outputDim = names.outputs.length;
  const regressors = 1 + liftedDim + inputDim;
  const fittedOutputs = lift.containsState ? 0 : outputDim;
  const { row, addRow, cover, merge, take } = createRowSums(regressors, liftedDim + fittedOutputs, outputDim);
  const lifted = new Float64Array(liftedDim);
  const previous = new Float64Array(liftedDim + fittedOutputs);

  const add = createWalker(names, delays, ({ state, output, previousInput, index }) => {
    cover(output);
    if (index < delays) return;
    lift.apply(state, lifted);
    requireFinite(lift, lifted, index);
    if (index > delays) {
      for (let i = 0; i < liftedDim; i++) {
        row[1 + i] = previous[i];
        row[regressors + i] = lifted[i];
      }
      for (let i = 0; i < inputDim; i++) row[1 + liftedDim + i] = previousInput[i];
      for (let i = liftedDim; i < previous.length; i++) row[regressors + i] = previous[i];
      addRow();
    }
    for (let i = 0; i < liftedDim; i++) previous[i] = lifted[i];
    for (let i = 0; i < fittedOutputs; i++) previous[liftedDim + i] = output[i];
  });

  return { add, merge, take };
}
