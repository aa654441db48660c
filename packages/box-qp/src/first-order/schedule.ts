// Turns a first-order method's proved rate of convergence into a count of steps, with rounding included.
//
// The steps are taken in passes of iterative refinement: each pass solves for a correction to the result of the
// one before. Its rounding error is in proportion to that correction, so it also repairs the earlier rounding.
import { KmpcError } from '@kmpc/core';
import { magnitudeOf } from '../error-bounds/magnitude.js';
import type { FirstOrderSettings } from '../options.js';
import type { CheckedProblem } from '../problem/checked.js';
import { USE_IPM } from './curvature.js';

/** A longer count is of no use in real time, and is refused. */
const MAX_STEPS = 1e7;
/** Each pass pays for a gradient and a new start. A problem that needs more is one for the interior-point method. */
const MAX_PASSES = 8;
/** Refinement is trusted only if a pass's rounding leaves less than this share of the error before it. */
const MAX_STEP_ROUNDING = 0.25;
/** The least and the most of the accuracy that is set aside for rounding: a hundredth, and three quarters. */
const LEAST_RESERVE_DIVISOR = 100;
const MOST_RESERVE = 0.75;
/** These widen the start's distance and the rounding bound by far more than the error of computing them. */
const RADIUS_MARGIN = 1 + 1e-9;
const ROUNDING_MARGIN = 1 + 1e-6;

export const FLOAT_EPSILON: number = 2 ** -23;

/** The errors that one precision's rounding causes, in the method's norm. */
export interface Rounding {
  /** From the steps of a pass, for each unit of the correction that it makes. */
  readonly perStep: number;
  /** From the gradient at the pass's centre, for each unit of that centre. */
  readonly perCentre: number;
}

/** After k steps, ‖(x − x*)/scale‖ ≤ overshoot·rateᵏ·‖(start − x*)/scale‖, for any start and any data. */
export interface Convergence {
  readonly scale: Float64Array;
  readonly overshoot: number;
  readonly rate: number;
  /** The condition number of the scaled Hessian, soft rows included. */
  readonly condition: number;
  /** A bound on `Rounding.perStep`, in units of the rounding error of one matrix-vector product. */
  readonly amplification: number;
  /** What `Rounding.perStep` comes to in practice, in units of the machine's precision. */
  readonly typicalAmplification: number;
}

export interface Schedule
  extends Omit<FirstOrderSettings, 'backend'>,
    Pick<Convergence, 'overshoot' | 'rate'> {
  /** The norm's weights: 1/scale, in such units that ‖weight∘error‖ bounds the error of the applied variables. */
  readonly weight: Float64Array;
  /** The projection works with their squares. */
  readonly squaredWeight: Float64Array;
  readonly passes: number;
  /** The steps of one pass. */
  readonly steps: number;
  /** The error at which a pass may stop early. The rest of the accuracy is left for rounding. */
  readonly targetError: number;
  readonly double: Rounding;
  /** An estimate, where `double` is a bound. */
  readonly single: Rounding;
  /** A bound stands for infinity, so a cold start is the point nearest to zero, and not the middle of the box. */
  readonly open: boolean;
  /** The count holds for a minimiser within `radius` of the start, whose norm is at most `magnitude`. */
  readonly radius: number;
  readonly magnitude: number;
  /** Every point of the box is such a minimiser. */
  readonly coversBox: boolean;
}

/** The error after all the passes, for each unit of the start's, when each contracts by `contraction`. */
export function errorRatio(overshoot: number, contraction: number, rounding: number, passes: number): number {
  return (overshoot * contraction + rounding) * (contraction + rounding) ** (passes - 1);
}

/** A range narrower than [−1, 1] is solved to an accuracy that is finer by this factor. */
function proportionOf({ factor, width, applied }: CheckedProblem, weight: Float64Array): number {
  if (!factor) return Math.min(1, Math.max(...width) / 2 || 1);
  return Math.min(1, ...width.slice(0, applied).map((each, i) => (each / 2) * weight[i] || 1));
}

function normWeights({ applied, width, factor }: CheckedProblem, scale: Float64Array): Float64Array {
  const promised = scale.slice(0, applied).filter((_, i) => !factor || width[i] > 0);
  const largest = Math.max(...(promised.length > 0 ? promised : scale));
  return scale.map((each) => largest / each);
}

function roundingOf(
  { n, factor }: CheckedProblem,
  { condition, amplification, typicalAmplification }: Convergence,
): Pick<Schedule, 'double' | 'single'> {
  // How much an error in the gradient moves the minimiser, and the textbook error of a sum of n + 4 products.
  const sensitivity = factor ? Math.sqrt(condition) : condition;
  const product = (n + 4) * Number.EPSILON;
  return {
    double: { perStep: amplification * product, perCentre: sensitivity * product },
    single: {
      perStep: typicalAmplification * FLOAT_EPSILON,
      // Rounding errors do not line up: one variable gets 1/√n of a norm, and about a quarter of the sensitivity.
      perCentre: ((2 + sensitivity / 4) * FLOAT_EPSILON) / Math.sqrt(n),
    },
  };
}

/** The least count of steps that `isEnough`, by bisection. MAX_STEPS + 1 if there is none. */
function leastSteps(isEnough: (steps: number) => boolean): number {
  let [tooFew, enough] = [0, MAX_STEPS + 1];
  while (enough - tooFew > 1) {
    const middle = (tooFew + enough) >> 1;
    if (isEnough(middle)) enough = middle;
    else tooFew = middle;
  }
  return enough;
}

/** The schedule, or why there is none. */
export function scheduleFor(
  problem: CheckedProblem,
  convergence: Convergence,
  { accuracy, earlyStop, warmStart }: FirstOrderSettings,
): Schedule | string {
  const { lower, upper, width, factor } = problem;
  const { scale, overshoot, rate, condition } = convergence;
  const weight = normWeights(problem, scale);
  const norm = (sizes: Float64Array): number => Math.hypot(...sizes.map((size, i) => size * weight[i]));
  const { double, single } = roundingOf(problem, convergence);

  // The count covers the bounds that are meant, and every minimiser whose rounding is a quarter of the accuracy.
  const { sizes, open } = magnitudeOf(problem, accuracy);
  const wholeBox = norm(lower.map((low, i) => Math.max(-low, upper[i])));
  const magnitude = Math.min(wholeBox, Math.max(norm(sizes), accuracy / 4 / double.perCentre));
  // Only a start in the middle of the box is within half its diameter of every point.
  const distance = (warmStart || open ? 1 : 0.5) * Math.min(norm(width), 2 * magnitude);
  const radius = distance * RADIUS_MARGIN + accuracy;
  const proportion = proportionOf(problem, weight);

  const roundingAfter = (passes: number): number =>
    ROUNDING_MARGIN *
    (double.perCentre * magnitude + double.perStep ** passes * radius + 3 * double.perStep * accuracy);
  // Enough passes bring the steps' rounding down to another quarter of the accuracy.
  const passesFor = (perStep: number): number =>
    Math.ceil(
      Math.log((accuracy * proportion) / radius / 4) / Math.log(Math.min(perStep, MAX_STEP_ROUNDING)),
    );
  let passes = roundingAfter(1) <= accuracy / 2 ? 1 : passesFor(double.perStep);
  // A controller may be exported in single precision, and takes the same passes there.
  if (factor) passes = Math.max(passes, passesFor((condition * FLOAT_EPSILON) / 2));
  passes = Math.min(Math.max(passes, 1), MAX_PASSES);

  const conditioned = `the Hessian's condition number is ${condition.toExponential(1)}`;
  const reserve = Math.max(accuracy / LEAST_RESERVE_DIVISOR, roundingAfter(passes));
  if (!(double.perStep < MAX_STEP_ROUNDING)) return `${conditioned}, at which rounding swamps a step`;
  if (!(reserve <= accuracy * MOST_RESERVE)) {
    const limit = (2 * reserve).toExponential(1);
    return `accuracy is ${accuracy}, but ${conditioned}, so on this box double precision reaches only ${limit}`;
  }
  const allowed = ((accuracy - reserve) * proportion) / radius + double.perStep ** passes;
  const steps = leastSteps(
    (count) => errorRatio(overshoot, rate ** count, double.perStep, passes) <= allowed,
  );
  if (steps * passes > MAX_STEPS) return `${conditioned}, which needs more than ${MAX_STEPS} steps`;
  // An early stop in the last pass must leave room for that pass's rounding.
  const lastCorrection = passes > 1 ? errorRatio(overshoot, rate ** steps, double.perStep, passes - 1) : 1;
  return {
    accuracy,
    earlyStop,
    warmStart,
    overshoot,
    rate,
    weight,
    squaredWeight: weight.map((each) => each * each),
    passes,
    steps,
    targetError: Math.max(0, allowed - double.perStep * lastCorrection) * radius,
    double,
    single,
    open,
    radius,
    magnitude,
    coversBox: magnitude === wholeBox,
  };
}

/**
 * The plan whose schedule has the fewest steps.
 * @throws {KmpcError} `accuracy-unreachable` when each has only a reason in place of its schedule.
 */
export function fewestSteps<Plan extends { readonly schedule: Schedule | string }>(
  plans: readonly Plan[],
): Plan & { readonly schedule: Schedule } {
  const count = ({ schedule }: Plan): number =>
    typeof schedule === 'string' ? Number.MAX_VALUE : schedule.passes * schedule.steps;
  const best = plans.reduce((a, b) => (count(b) < count(a) ? b : a));
  const { schedule } = best;
  if (typeof schedule !== 'string') return { ...best, schedule };
  throw new KmpcError('accuracy-unreachable', schedule, undefined, `ask for less, or ${USE_IPM}`);
}
