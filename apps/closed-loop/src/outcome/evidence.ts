import type { CondensedProblem } from '@kmpc/condense';
import { createStageCost, runCost, type StageCost } from '../simulation/cost.js';
import { createDistance, type Distance, measureProgress, type Progress } from '../simulation/distance.js';
import type { RunLimit } from '../simulation/limits.js';
import { listPredictions, type Prediction } from '../simulation/prediction.js';
import { columnOf, extent, mapRows, rowOf } from '../simulation/series.js';
import type { ControlledPlant, Trajectory } from '../simulation/simulate.js';

/** Measurement noise accounts for an error of up to this many of its standard deviations. */
export const NOISE_DEVIATIONS = 4;

/** The steps from `from` up to, but not including, `to`. */
export interface Span {
  readonly from: number;
  readonly to: number;
}

/** A run, with the figures that every judgement of it shares. */
export interface Evidence {
  readonly design: ControlledPlant;
  readonly settings: CondensedProblem['settings'];
  readonly trajectory: Trajectory;
  readonly distance: Distance;
  /** The distance from the reference at each step. */
  readonly errors: Float64Array;
  readonly progress: Progress;
  readonly limits: readonly RunLimit[];
  readonly predictions: readonly Prediction[];
  readonly stageCost: StageCost;
  readonly cost: number;
  /** The standard deviation of the noise on each output. */
  readonly noise: Float64Array;
}

export function gatherEvidence(design: ControlledPlant, trajectory: Trajectory): Evidence {
  const { settings } = design.controller.design.problem;
  const { outputs, references } = trajectory;
  const distance = createDistance(settings);
  const stageCost = createStageCost(design, trajectory);
  const deviations = [design.study.simulation?.noise ?? 0].flat().map(Math.abs);
  // For an output that is not itself a measurement, the noisiest one stands in.
  const noise = Float64Array.from(
    design.model.names.outputs,
    (name) => deviations[design.controller.design.measurements.indexOf(name)] ?? Math.max(...deviations),
  );
  return {
    design,
    settings,
    trajectory,
    distance,
    errors: mapRows(outputs, (output, k) => distance(output, rowOf(references, k))),
    progress: measureProgress(trajectory, settings.horizon, distance),
    limits: stageCost.limits,
    predictions: listPredictions(design, trajectory, distance),
    stageCost,
    cost: runCost(design, trajectory),
    noise,
  };
}

/** Something other than the reference may move the loop. */
export function isDisturbed({ study: { simulation } }: ControlledPlant): boolean {
  return (simulation?.inputDisturbance ?? simulation?.disturbance ?? simulation?.limits) !== undefined;
}

export function stepsIn({ from, to }: Span): number[] {
  return Array.from({ length: to - from }, (_, k) => from + k);
}

/** The width of each input's bounds, or where that is infinite, of the values that the run used. */
export function inputRanges({ settings, trajectory }: Evidence): Float64Array {
  const { min, max } = settings.inputBounds;
  return min.map((low, i) => {
    const used = extent(columnOf(trajectory.inputs, i));
    return Number.isFinite(max[i] - low) ? max[i] - low : used.max - used.min;
  });
}

/** Undefined if the plant's code throws. An experiment that fails must not cost the user the run itself. */
export function tryOnPlant<T>(experiment: () => T): T | undefined {
  try {
    return experiment();
  } catch {
    return undefined;
  }
}
