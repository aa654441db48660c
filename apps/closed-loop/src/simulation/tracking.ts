import { createMatrix } from '@kmpc/linalg';
import { nearestAngle } from './angles.js';
import { extent, mapRows, mean, timeOf } from './series.js';
import type { ControlledPlant, Trajectory } from './simulate.js';

/** The customary 2 % of a unit step, in the outputs' units. */
export const DEFAULT_SETTLING_BAND = 0.02;

export interface Tracking {
  /** Of output − reference, over all outputs and steps. */
  readonly rms: number;
  readonly finalRms: number;
  /** For each level of the reference, the seconds until the error stays in the band. Null if it never does. */
  readonly settlingTimes: readonly (number | null)[];
  readonly settlingBand: number;
}

export function summariseTracking(
  { study, plant, model, controller }: ControlledPlant,
  { outputs, references, referenceSteps }: Trajectory,
  tracked: readonly number[],
): Tracking {
  const { angles } = controller.design.problem.settings;
  const errors = createMatrix(outputs.rows, tracked.length, (k, j) => {
    const at = k * outputs.columns + tracked[j];
    const error = outputs.data[at] - references.data[at];
    return angles?.includes(tracked[j]) ? nearestAngle(error, 0) : error;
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
