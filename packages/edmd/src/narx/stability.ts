// An ARX model of a stable plant can come out unstable: least squares gives huge weights to frequencies that
// the input never visits, and runs of 50 steps do not show a pole at 1.01. This finds a stable one instead.
import { createMatrix } from '@kmpc/linalg';
import { spectralRadius } from '@kmpc/linalg/decompose';
import { type Excerpt, longestOf, type Span } from '../data/excerpt.js';
import { USUAL_STEPS_AHEAD } from '../options.js';
import { drawRuns, layRuns } from './runs.js';
import { createSimulator, type Simulator } from './simulator.js';
import { type Coefficients, type NarxStructure, unclipped } from './structure.js';

/** Runs of an unstable model end before it has magnified their first error by this. */
const MOST_ERROR_GROWTH = 2;

/** A spectral radius that a fit cannot tell from 1. */
export const INTEGRATES = 0.998;

/** The least of these that gives a stable one-step fit is taken. */
const RIDGES = [1e-8, 1e-6, 1e-4, 1e-2];

/** Runs so many times longer show the poles that the usual ones hide. */
const LENGTHENING = 8;

/** The data shows an unstable plant if a stable model's RMS error is over this many times the unstable one's. */
const AS_GOOD = 1.1;
/** They are compared on so many steps, which tell errors apart within a few per cent. */
const COMPARED_STEPS = 10_000;

/** `stepsAhead`, or fewer if a model of this spectral radius doubles an error sooner. */
export function stepsUntilDoubled(stepsAhead: number, radius: number): number {
  return radius > 1
    ? Math.min(stepsAhead, Math.ceil(Math.log(MOST_ERROR_GROWTH) / Math.log(radius)))
    : stepsAhead;
}

/** Whether a linear model's errors double within an episode. An integrator's do not. */
export function growsWithin({ episodes }: Excerpt, radius: number): boolean {
  return radius ** longestOf(episodes) > MOST_ERROR_GROWTH;
}

/** The inputs' delays only add poles at zero. */
function spectralRadiusOf({ sources }: NarxStructure, { weights }: Coefficients): number {
  const { rows, columns, data } = weights;
  const size = sources.filter(({ signal }) => signal < rows).length;
  return spectralRadius(
    createMatrix(size, size, (i, j) => (i < rows ? data[i * columns + j] : Number(j === i - rows))),
  );
}

export interface Fitted {
  readonly coefficients: Coefficients;
}

export interface ArxTask<Result extends Fitted> {
  readonly excerpt: Excerpt;
  readonly narx: NarxStructure;
  /** The rows to fit, each with its history before it. */
  readonly spans: readonly Span[];
  readonly ridge: number;
  readonly stepsAhead: number;
  /** Whether the plant is known to be stable. If not, a stable model has to be as good as the unstable one. */
  isStable(): boolean;
  /** Least squares for one step. */
  solve(ridge: number): Coefficients;
  refine(start: Coefficients, ridge: number, stepsAhead: number): Result;
}

export interface ArxFit<Result> {
  readonly result: Result;
  /** Raised, where that made the model stable. */
  readonly ridge: number;
  /** Cut short, where the model is unstable. */
  readonly stepsAhead: number;
  /** The spectral radius of a fit that was replaced by a stable one. */
  readonly rejectedRadius?: number;
}

/** Least squares, then free runs. Each is done again if it is unstable, and the data does not need it to be. */
export function fitArx<Result extends Fitted>(task: ArxTask<Result>): ArxFit<Result> {
  const { excerpt, narx, spans } = task;
  const radiusOf = (coefficients: Coefficients): number => spectralRadiusOf(narx, coefficients);
  const isSuspect = (radius: number): boolean =>
    radius > 1 && (growsWithin(excerpt, radius) || task.isStable());
  let simulator: Simulator | undefined;

  /** They meet where the unstable one is at its best: before it has magnified the noise. */
  function isAsGood(stable: Coefficients, unstable: Coefficients, radius: number): boolean {
    if (task.isStable()) return true;
    simulator ??= createSimulator(excerpt, narx, unclipped(stable.offset.length));
    const { error, pack } = simulator;
    const runs = drawRuns(layRuns(spans, 0, stepsUntilDoubled(USUAL_STEPS_AHEAD, radius)), COMPARED_STEPS);
    return error(pack(stable), runs) <= AS_GOOD ** 2 * error(pack(unstable), runs);
  }

  let { ridge } = task;
  let start = task.solve(ridge);
  let startRadius = radiusOf(start);
  let rejectedRadius: number | undefined;
  for (const raised of isSuspect(startRadius) ? RIDGES.filter((one) => one > task.ridge) : []) {
    const other = task.solve(raised);
    const radius = radiusOf(other);
    if (radius > 1) continue;
    if (isAsGood(other, start, startRadius))
      [rejectedRadius, start, startRadius, ridge] = [startRadius, other, radius, raised];
    break;
  }

  const stepsAhead = stepsUntilDoubled(task.stepsAhead, startRadius);
  const result = task.refine(start, ridge, stepsAhead);
  const radius = result.coefficients === start ? startRadius : radiusOf(result.coefficients);
  for (const steps of startRadius <= 1 && isSuspect(radius) ? [LENGTHENING * stepsAhead, 1] : []) {
    const other = task.refine(start, ridge, steps);
    if (radiusOf(other.coefficients) <= 1 && isAsGood(other.coefficients, result.coefficients, radius))
      return { result: other, ridge, stepsAhead, rejectedRadius: radius };
  }
  return { result, ridge, stepsAhead, rejectedRadius };
}

export function describeUnstable(steps: number): string {
  return `The free runs are cut short at ${steps} step${steps > 1 ? 's' : ''}, because the log fits an unstable model best, which doubles an error in that time.`;
}
