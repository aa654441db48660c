import { type StepTimes, summariseTimes } from '@kmpc/certify';
import { measuresOutputs } from '@kmpc/core';
import { createMatrix } from '@kmpc/linalg';
import type { Design } from '../design.js';
import { runCost } from './cost.js';
import { type Crossings, countCrossings } from './crossings.js';
import { createDistance, measureProgress, type Progress, weightedOutputs } from './distance.js';
import { predictionError } from './prediction.js';
import { type Extent, extent, mapRows, mean, timeOf } from './series.js';
import type { Trajectory } from './simulate.js';

/** The customary 2 % of a unit step, in the outputs' units. */
const DEFAULT_SETTLING_BAND = 0.02;

export interface Tracking {
  /** Of output − reference, over all outputs and steps. */
  readonly rms: number;
  readonly finalRms: number;
  /** For each level of the reference, the seconds until the error stays in the band. Null if it never does. */
  readonly settlingTimes: readonly (number | null)[];
  readonly settlingBand: number;
}

export interface Summary extends StepTimes {
  /** `samples` is null for a model from a file. */
  readonly model: {
    readonly liftedDim: number;
    readonly samples: number | null;
    readonly predictor?: 'nonlinear';
  };
  /** Present when the controller was given the model's whole state, and not its outputs. */
  readonly wholeState?: { readonly states: number; readonly outputs: number };
  readonly tracking: Tracking & {
    /** Present when some outputs have no weight: the same for the weighted outputs alone. */
    readonly weighed?: Tracking & { readonly outputs: readonly string[] };
  };
  /** Under the study's own weights. It is infinite, and so null in JSON, if the plant diverged. */
  readonly cost?: number;
  /** These two hold distances: the RMS over the outputs, under `outputWeight`. */
  readonly progress?: Progress;
  /** Of the controller's predictions, over its horizon. Null if no step was solved. */
  readonly prediction?: { readonly horizon: number; readonly error: number | null };
  readonly iterations: Extent;
  readonly inputs: Extent;
  readonly outputs: Extent;
  readonly softLimits: readonly Crossings[];
  readonly faults: number;
  /** No solved step's input was further than this from the optimal one. */
  readonly errorBound?: number;
  readonly stepsOutsideTrainingData: number;
  readonly diverged: boolean;
  readonly certificate: Design['certificate'];
  /** What went wrong, in words, with the certificate's own warnings. */
  readonly warnings?: readonly string[];
}

function summariseTracking(
  { study, plant, model }: Design,
  { outputs, references, referenceSteps }: Trajectory,
  tracked: readonly number[],
): Tracking {
  const errors = createMatrix(outputs.rows, tracked.length, (k, j) => {
    const at = k * outputs.columns + tracked[j];
    return outputs.data[at] - references.data[at];
  });
  const squares = mapRows(errors, (row) => mean(row.map((error) => error * error)));
  // A field has settled when its spatial mean has; separate outputs, when all of them have.
  const errorSizes = mapRows(errors, (row) =>
    plant?.grid ? Math.abs(mean(row)) : extent(row.map(Math.abs)).max,
  );
  const settlingBand = study.simulation?.settlingBand ?? DEFAULT_SETTLING_BAND;
  const settlingTimes = referenceSteps.map((start, i) => {
    const level = errorSizes.subarray(start, referenceSteps[i + 1]);
    const settled = level.findLastIndex((size) => size > settlingBand) + 1;
    return settled < level.length ? timeOf(settled, model.sampleTime) : null;
  });
  return {
    rms: Math.sqrt(mean(squares)),
    finalRms: Math.sqrt(squares[squares.length - 1]),
    settlingTimes,
    settlingBand,
  };
}

export function summarise(design: Design, trajectory: Trajectory): Summary {
  const { model, fit, controller, certificate } = design;
  const { faults, errorBound, stepsOutsideTrainingData, diverged } = trajectory;
  const { settings, filter } = controller.design.problem;
  const { measurements, outputs } = model.names;
  const weighted = weightedOutputs(settings);
  const distance = createDistance(settings);
  return {
    ...summariseTimes(trajectory.microseconds, model.sampleTime),
    model: {
      liftedDim: (model.nonlinear ?? model).lift.liftedDim,
      samples: fit?.samples ?? null,
      ...(model.nonlinear && { predictor: 'nonlinear' }),
    },
    ...(!filter &&
      !measuresOutputs(model) && { wholeState: { states: measurements.length, outputs: outputs.length } }),
    tracking: {
      ...summariseTracking(design, trajectory, [...outputs.keys()]),
      ...(weighted.length > 0 &&
        weighted.length < outputs.length && {
          weighed: {
            ...summariseTracking(design, trajectory, weighted),
            outputs: weighted.map((i) => outputs[i]),
          },
        }),
    },
    cost: runCost(design, trajectory),
    progress: measureProgress(trajectory, settings.horizon, distance),
    prediction: { horizon: settings.horizon, error: predictionError(model, trajectory, distance) },
    iterations: extent(trajectory.iterations),
    inputs: extent(trajectory.inputs.data),
    outputs: extent(trajectory.outputs.data),
    softLimits: countCrossings(design, trajectory.outputs),
    faults,
    errorBound,
    stepsOutsideTrainingData,
    diverged,
    certificate,
  };
}
