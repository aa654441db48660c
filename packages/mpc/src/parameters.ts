import type { CondensedProblem } from '@kmpc/condense';
import { copyFinite } from '@kmpc/core';
import type { Signals } from './types.js';

type Part = Exclude<keyof CondensedProblem['layout'], 'length'>;

/** θ, the gradient map's argument, with a view of each part. */
export interface Parameters extends Readonly<Record<Part, Float64Array>> {
  readonly all: Float64Array;
  /** The running means together. */
  readonly means: Float64Array;
  /** Takes each signal that is good. False if one is not, or if a disturbance has never been given. */
  accept(signals: Signals | undefined): boolean;
  reset(): void;
}

export function createParameters({ layout, settings }: CondensedProblem): Parameters {
  const { length, ...parts } = layout;
  const all = new Float64Array(length);
  const views = Object.fromEntries(
    Object.entries(parts).map(([name, part]) => [name, all.subarray(part.at, part.at + part.length)]),
  ) as Record<Part, Float64Array>;
  const { reference, inputReference, disturbance } = views;
  const outputDim = settings.outputWeight.rows;
  const firstReference = reference.subarray(0, outputDim);
  const setsOwnInputReference = settings.estimatorGain > 0;
  let disturbanceKnown = disturbance.length === 0;

  function accept(signals: Signals | undefined): boolean {
    if (!signals) return disturbanceKnown;
    let good = true;
    if (signals.reference !== undefined && !copyFinite(signals.reference, reference)) {
      good = copyFinite(signals.reference, firstReference);
      for (let i = outputDim; good && i < reference.length; i++) reference[i] = reference[i - outputDim];
    }
    if (signals.inputReference !== undefined && !setsOwnInputReference) {
      good = copyFinite(signals.inputReference, inputReference) && good;
    }
    if (signals.disturbance !== undefined) {
      if (!copyFinite(signals.disturbance, disturbance)) return false;
      disturbanceKnown = true;
    }
    return good && disturbanceKnown;
  }

  function reset(): void {
    all.fill(0);
    disturbanceKnown = disturbance.length === 0;
  }

  return { ...views, all, means: all.subarray(layout.meanLifted.at), accept, reset };
}
