import type { CondensedProblem } from '@kmpc/condense';
import { type Model, measuresOutputs } from '@kmpc/core';
import type { ControllerDesign } from './types.js';

/** The training range of each measurement, widened by half its width on each side. */
export function familiarRangeOf(
  model: Model,
  { observer }: CondensedProblem['settings'],
): ControllerDesign['familiarRange'] {
  if (!model.trainingRange || (observer && !measuresOutputs(model))) return undefined;
  const [min, max] = [model.trainingRange.min, model.trainingRange.max].map((ends) =>
    observer?.measured ? Float64Array.from(observer.measured, (i) => ends[i]) : ends,
  );
  return {
    min: min.map((low, i) => low - (max[i] - low) / 2),
    max: max.map((high, i) => high + (high - min[i]) / 2),
  };
}
