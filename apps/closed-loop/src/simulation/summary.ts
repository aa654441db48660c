import { type StepTimes, summariseTimes } from '@kmpc/certify';
import { measuresOutputs } from '@kmpc/core';
import type { Design } from '../design.js';
import { type Crossings, countCrossings } from '../outcome/crossings.js';
import type { Outcome } from '../outcome/diagnose.js';
import type { Evidence } from '../outcome/evidence.js';
import { type Progress, weightedOutputs } from './distance.js';
import { predictionError } from './prediction.js';
import { columnOf, type Extent, extent, rms } from './series.js';
import { summariseTracking, type Tracking } from './tracking.js';

interface Missing {
  readonly measurement: string;
  readonly samples: number;
  readonly longestGap: number;
}

export interface Summary extends StepTimes {
  readonly outcome?: Outcome;
  /** `samples` is null for a model from a file. */
  readonly model: {
    readonly liftedDim: number;
    readonly samples: number | null;
    readonly predictor?: 'nonlinear';
  };
  /** What `fit.auto` tried and chose. */
  readonly search?: Design['search'];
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
  readonly prediction?: {
    readonly horizon: number;
    readonly error: number | null;
    /** The same for what each entry of `softLimits` limits, in its own units. */
    readonly limited?: readonly number[];
  };
  readonly iterations: Extent;
  readonly inputs: Extent;
  readonly outputs: Extent;
  readonly softLimits: readonly Crossings[];
  /** The steps that were not solved. */
  readonly faults: number;
  /** Those of the faults in which the solver's input was applied without a proof. */
  readonly unprovedSteps?: number;
  /** The solved steps whose linearisation had to be regularised. */
  readonly regularisedSteps?: number;
  /** Present when any reading was missing: for each such measurement, how many were, and the most in a row. */
  readonly missing?: readonly Missing[];
  /** No solved step's input was further than this from the optimal one. */
  readonly errorBound?: number;
  readonly stepsOutsideTrainingData: number;
  readonly diverged: boolean;
  readonly certificate: Design['certificate'];
  /** What went wrong, in words, with the certificate's own warnings. */
  readonly warnings?: readonly string[];
}

function summarisePrediction({
  settings,
  trajectory,
  predictions,
  distance,
  limits,
}: Evidence): Summary['prediction'] {
  const { horizon } = settings;
  if (predictions.length === 0) return { horizon, error: null };
  const limited = limits.map(({ values }) =>
    predictionError(predictions, trajectory, (predicted, real, step) => {
      const reals = values(step, real);
      return rms(values(step, predicted).map((value, i) => value - reals[i]));
    }),
  );
  return {
    horizon,
    error: predictionError(predictions, trajectory, distance),
    ...(limits.length > 0 && { limited }),
  };
}

function countMissing({ design, trajectory }: Evidence): Missing[] {
  return design.controller.design.measurements.flatMap((measurement, i) => {
    let [samples, gap, longestGap] = [0, 0, 0];
    for (const reading of columnOf(trajectory.measurements, i)) {
      gap = Number.isNaN(reading) ? gap + 1 : 0;
      if (gap > 0) samples++;
      longestGap = Math.max(longestGap, gap);
    }
    return samples > 0 ? [{ measurement, samples, longestGap }] : [];
  });
}

/** The figures of a run. `judgeRun` adds the outcome and the warnings. */
export function summarise(design: Design, evidence: Evidence): Summary {
  const { trajectory, cost, progress } = evidence;
  const { model, fit, search, controller, certificate } = design;
  const { faults, unprovedSteps, regularisedSteps, errorBound, stepsOutsideTrainingData, diverged } =
    trajectory;
  const { settings, filter } = controller.design.problem;
  const { measurements, outputs } = model.names;
  const weighted = weightedOutputs(settings);
  const missing = countMissing(evidence);
  return {
    ...summariseTimes(trajectory.microseconds, model.sampleTime),
    model: {
      liftedDim: (model.nonlinear ?? model).lift.liftedDim,
      samples: fit?.samples ?? null,
      ...(model.nonlinear && { predictor: 'nonlinear' }),
    },
    ...(search && { search }),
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
    cost,
    progress,
    prediction: summarisePrediction(evidence),
    iterations: extent(trajectory.iterations),
    inputs: extent(trajectory.inputs.data),
    outputs: extent(trajectory.outputs.data),
    softLimits: countCrossings(evidence),
    faults,
    ...(model.nonlinear && { unprovedSteps, regularisedSteps }),
    ...(missing.length > 0 && { missing }),
    errorBound,
    stepsOutsideTrainingData,
    diverged,
    certificate,
  };
}
