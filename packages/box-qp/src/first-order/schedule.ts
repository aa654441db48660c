// Turns a first-order method's proved rate into a count, with rounding included.
//
// The steps are taken in rounds, each about the point that the last one reached. A round's rounding is
// in proportion to its own step, so each round mends that of the one before.
import type { OptionDeclarations } from '@kmpc/core';
import { reachOf } from '../error-bounds/magnitude.js';
import { ACCURACY, SHARED_OPTIONS } from '../options.js';
import type { CheckedProblem } from '../problem/checked.js';

const MAX_STEPS = 1e7;
const MAX_ROUNDS = 8;
const SINGLE_EPSILON = 2 ** -23;

export const FIRST_ORDER_OPTIONS: OptionDeclarations = {
  accuracy: { ...ACCURACY, default: 1e-4 },
  warmStart: { type: 'boolean', default: false, description: 'start from the last solution' },
  ...SHARED_OPTIONS,
};

export interface FirstOrderSettings {
  readonly accuracy: number;
  readonly earlyStop: boolean;
  readonly warmStart: boolean;
}

/** What one precision's rounding does, in the method's norm. */
export interface Rounding {
  /** The error of a round, for each unit of its step. */
  readonly drift: number;
  /** The error from the slope at the centre, for each unit of the centre. */
  readonly noise: number;
}

/** After k steps, ‖(x − x*)/scale‖ ≤ lead·rateᵏ·‖(start − x*)/scale‖, for any start and any data. */
export interface Convergence {
  readonly scale: Float64Array;
  readonly lead: number;
  readonly rate: number;
  /** Of the scaled Hessian, soft rows included. */
  readonly condition: number;
  /** A round's drift, in units of the rounding of one product. */
  readonly amplification: number;
  /** What it comes to in practice, in units of one rounding. */
  readonly typicalAmplification: number;
}

export interface Schedule extends FirstOrderSettings, Pick<Convergence, 'lead' | 'rate'> {
  /** 1/scale, in such units that ‖weight∘error‖ bounds the error of the applied variables. */
  readonly weight: Float64Array;
  /** Its squares, which weigh the projection. */
  readonly stiffness: Float64Array;
  readonly rounds: number;
  /** Of one round. */
  readonly steps: number;
  /** The error at which a round may stop early. The rest of the accuracy is for rounding. */
  readonly aim: number;
  readonly double: Rounding;
  /** An estimate, where `double` is a bound. */
  readonly single: Rounding;
  /** A bound is too far to count on, so a cold start is the point nearest to zero and not the centre. */
  readonly open: boolean;
  /** The count holds for a minimiser this far from the start, and this far from zero. */
  readonly radius: number;
  readonly reach: number;
  /** Those two cover the whole box. */
  readonly coversBox: boolean;
}

/** The error after all the rounds, for each unit of the start's, when each contracts by `contraction`. */
export function shrinkage(lead: number, contraction: number, drift: number, rounds: number): number {
  return (lead * contraction + drift) * (contraction + drift) ** (rounds - 1);
}

/** A range narrower than [−1, 1] is solved to the same accuracy in proportion. */
function proportionOf({ root, width, applied }: CheckedProblem, weight: Float64Array): number {
  if (!root) return Math.min(1, Math.max(...width) / 2 || 1);
  return Math.min(1, ...width.slice(0, applied).map((each, i) => (each / 2) * weight[i] || 1));
}

function weigh({ applied, width, root }: CheckedProblem, scale: Float64Array): Float64Array {
  const promised = scale.slice(0, applied).filter((_, i) => !root || width[i] > 0);
  const largest = Math.max(...(promised.length > 0 ? promised : scale));
  return scale.map((each) => largest / each);
}

/** The schedule, or why there is none. */
export function scheduleFor(
  problem: CheckedProblem,
  { scale, lead, rate, condition, amplification, typicalAmplification }: Convergence,
  { accuracy, earlyStop, warmStart }: FirstOrderSettings,
): Schedule | string {
  const { n, lower, upper, width, root } = problem;
  const weight = weigh(problem, scale);
  const norm = (sizes: Float64Array): number => Math.hypot(...sizes.map((size, i) => size * weight[i]));
  const sensitivity = root ? Math.sqrt(condition) : condition;
  const product = (n + 4) * Number.EPSILON;
  const double = { drift: amplification * product, noise: sensitivity * product };
  // Roundings do not line up, so one variable gets its share of a norm, and seldom the whole sensitivity.
  const noise = ((2 + sensitivity / 4) * SINGLE_EPSILON) / Math.sqrt(n);
  const single = { drift: typicalAmplification * SINGLE_EPSILON, noise };

  const { sizes, open } = reachOf(problem, accuracy);
  const whole = norm(lower.map((low, i) => Math.max(-low, upper[i])));
  const reach = Math.min(whole, Math.max(norm(sizes), accuracy / 4 / double.noise));
  const span = (warmStart || open ? 1 : 0.5) * Math.min(norm(width), 2 * reach);
  const radius = span * (1 + 1e-9) + accuracy;
  const proportion = proportionOf(problem, weight);

  const roundingAfter = (rounds: number): number =>
    (1 + 1e-6) * (double.noise * reach + double.drift ** rounds * radius + 3 * double.drift * accuracy);
  const roundsFor = (drift: number): number =>
    Math.ceil(Math.log((accuracy * proportion) / radius / 4) / Math.log(Math.min(drift, 0.25)));
  let rounds = roundingAfter(1) <= accuracy / 2 ? 1 : roundsFor(double.drift);
  // A controller may be exported in single precision, and takes the same rounds there.
  if (root) rounds = Math.max(rounds, roundsFor((condition * SINGLE_EPSILON) / 2));
  rounds = Math.min(Math.max(rounds, 1), MAX_ROUNDS);

  const conditioned = `the Hessian's condition number is ${condition.toExponential(1)}`;
  const share = Math.max(accuracy / 100, roundingAfter(rounds));
  if (!(double.drift < 0.25)) return `${conditioned}, at which rounding swamps a step`;
  if (!(share <= accuracy * 0.75)) {
    const limit = (2 * share).toExponential(1);
    return `accuracy is ${accuracy}, but ${conditioned}, so on this box double precision reaches only ${limit}`;
  }
  const allowed = ((accuracy - share) * proportion) / radius + double.drift ** rounds;
  let [few, steps] = [0, MAX_STEPS + 1];
  while (steps - few > 1) {
    const middle = (few + steps) >> 1;
    if (shrinkage(lead, rate ** middle, double.drift, rounds) <= allowed) steps = middle;
    else few = middle;
  }
  if (steps * rounds > MAX_STEPS) return `${conditioned}, which needs more than ${MAX_STEPS} steps`;
  // An early stop in the last round must leave room for that round's rounding.
  const lastStep = rounds > 1 ? shrinkage(lead, rate ** steps, double.drift, rounds - 1) : 1;
  const aim = Math.max(0, allowed - double.drift * lastStep) * radius;
  const coversBox = reach === whole;
  const settings = { accuracy, earlyStop, warmStart };
  return {
    ...settings,
    lead,
    rate,
    weight,
    stiffness: weight.map((each) => each * each),
    rounds,
    steps,
    aim,
    double,
    single,
    open,
    radius,
    reach,
    coversBox,
  };
}
