import { type Model, measuresOutputs } from '@kmpc/core';
import type { ResolvedSettings } from '../settings/resolve.js';

type Part =
  | 'lifted'
  | 'reference'
  | 'inputReference'
  | 'previousInput'
  | 'disturbance'
  | 'meanLifted'
  | 'meanPreviousLifted'
  | 'meanPreviousInput'
  | 'meanOne'
  | 'meanOutput';

/**
 * Where each part lies in θ, the vector of all that changes between samples. An unused part is empty.
 *
 * The `mean` parts are running means, kept when offset-free. They give the model's mean error as
 * meanLifted − A·meanPreviousLifted − B·meanPreviousInput − stateOffset·meanOne. That is linear, so
 * it folds into the gradient map, and no step has to multiply by A.
 *
 * With a nonlinear predictor, `lifted` is the history itself, and the only mean is `meanOutput`: that of
 * the predictor's error over one step.
 */
export interface Layout extends Readonly<Record<Part, { readonly at: number; readonly length: number }>> {
  readonly length: number;
}

/** With the parts that only some designs have. Programs loop over the keys of `Layout`, so that type cannot grow. */
export interface FullLayout extends Layout {
  /** With `inputDelay`: the inputs that were computed and have not acted yet, oldest first. */
  readonly pendingInputs?: Layout['lifted'];
  /** With `inputDelay` and a nonlinear predictor: the history that is predicted for when the horizon begins. */
  readonly predictedHistory?: Layout['lifted'];
}

export function layOut({ names, lift, delays, nonlinear }: Model, settings: ResolvedSettings): Layout {
  const inputDim = names.inputs.length;
  const outputDim = names.outputs.length;
  const estimated = settings.estimatorGain > 0 ? 1 : 0;
  // A fitted C or an estimated state has an error of its own, which can be seen when the outputs are what is measured.
  const readsOut = settings.observer || (!lift.containsState && measuresOutputs({ names }));
  const { horizon, inputDelay = 0 } = settings;
  const lifted = nonlinear
    ? (delays + 1) * outputDim + delays * (inputDim + names.disturbances.length)
    : lift.liftedDim;
  const lengths: Record<Part, number> = {
    lifted,
    reference: (settings.preview ? inputDelay + horizon : 1) * outputDim,
    inputReference: inputDim,
    previousInput: settings.moveWeight ? inputDim : 0,
    disturbance: (settings.disturbancePreview ? inputDelay + horizon : 1) * names.disturbances.length,
    ...(inputDelay > 0 && { pendingInputs: inputDelay * inputDim }),
    ...(inputDelay > 0 && nonlinear && { predictedHistory: lifted }),
    meanLifted: estimated * lift.liftedDim,
    meanPreviousLifted: estimated * lift.liftedDim,
    meanPreviousInput: estimated * (inputDim + names.disturbances.length),
    meanOne: estimated,
    meanOutput: readsOut ? estimated * (settings.observer?.measured?.length ?? outputDim) : 0,
  };
  if (nonlinear) {
    lengths.previousInput = inputDim;
    lengths.meanLifted = lengths.meanPreviousLifted = lengths.meanPreviousInput = lengths.meanOne = 0;
    lengths.meanOutput = estimated * outputDim;
  }
  let end = 0;
  const parts = Object.entries(lengths).map(([part, length]) => {
    end += length;
    return [part, { at: end - length, length }];
  });
  return { ...Object.fromEntries(parts), length: end };
}
