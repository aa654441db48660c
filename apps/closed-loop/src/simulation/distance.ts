import type { CondensedProblem } from '@kmpc/condense';
import type { Matrix } from '@kmpc/core';
import { alignAngles } from './angles.js';
import { rowOf, sum } from './series.js';
import type { Trajectory } from './simulate.js';

/** Between two values of the outputs. */
export type Distance = (one: Float64Array, other: Float64Array) => number;

/** A curve's amplitude is taken from this many of its samples, which bounds the work on a long run. */
const CURVE_SAMPLES = 200;

/** The outputs that have a weight. The references of the others mean nothing. */
export function weightedOutputs({ outputWeight, terminalWeight }: CondensedProblem['settings']): number[] {
  const { rows } = outputWeight;
  return Array.from({ length: rows }, (_, i) => i).filter((i) =>
    [outputWeight, terminalWeight].some(({ data }) => data[i * (rows + 1)] > 0),
  );
}

/** (one − other)ᵀ·weight·(one − other), with the `angles` taken the short way round. */
export function createWeightedSquare(
  { rows, data }: Matrix,
  angles?: readonly number[],
): (one: Float64Array, other: Float64Array) => number {
  const nonzeros = [...data.keys()].filter((at) => data[at] !== 0);
  return (given, other) => {
    const one = alignAngles(given, other, angles);
    let total = 0;
    for (const at of nonzeros) {
      const [i, j] = [Math.floor(at / rows), at % rows];
      total += data[at] * (one[i] - other[i]) * (one[j] - other[j]);
    }
    return Math.max(total, 0);
  };
}

/** The RMS over the outputs, under the controller's weights. For one output it is the plain difference. */
export function createDistance({
  outputWeight,
  terminalWeight,
  angles,
}: CondensedProblem['settings']): Distance {
  const weight = outputWeight.data.some((entry) => entry !== 0) ? outputWeight : terminalWeight;
  const trace = sum(weight.data.filter((_, at) => at % (weight.rows + 1) === 0)) || 1;
  const square = createWeightedSquare(weight, angles);
  return (one, other) => Math.sqrt(square(one, other) / trace);
}

/** Distances that tell whether a run went the right way. */
export interface Progress {
  /** The largest that the reference asked for: from the first output, from one level to the next, or across a curve. */
  readonly largestMove: number;
  /** From the reference when its last level began. For a curve, `largestMove`. */
  readonly before: number;
  readonly after: number;
}

export function measureProgress(
  { outputs, references, referenceSteps }: Trajectory,
  horizon: number,
  distance: Distance,
): Progress {
  const { rows } = outputs;
  const stride = Math.ceil(rows / CURVE_SAMPLES);
  const curve = Array.from({ length: Math.ceil(rows / stride) }, (_, i) => rowOf(references, i * stride));
  const farthestFrom = (point: Float64Array): Float64Array =>
    curve.reduce((best, each) => (distance(each, point) > distance(best, point) ? each : best));
  const extreme = farthestFrom(rowOf(outputs, 0));
  const moves =
    referenceSteps.length > 0
      ? referenceSteps.map((k) =>
          distance(k > 0 ? rowOf(references, k - 1) : rowOf(outputs, 0), rowOf(references, k)),
        )
      : [distance(extreme, farthestFrom(extreme))];
  const largestMove = moves.reduce((a, b) => Math.max(a, b), distance(extreme, rowOf(outputs, 0)));
  const missAt = (k: number): number => distance(rowOf(outputs, k), rowOf(references, k));
  const start = referenceSteps.at(-1);
  // A level that has not lasted a horizon has had no fair chance.
  const before = start !== undefined && start + horizon < rows ? missAt(start) : largestMove;
  return { largestMove, before, after: missAt(rows - 1) };
}
