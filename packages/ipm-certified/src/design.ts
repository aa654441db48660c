// Everything that is decided at set-up: the gap at which the path ends, and the count that gets there.
import { type CheckedProblem, describeRelativeAccuracy, magnitudeOf } from '@kmpc/box-qp';
import { type Backend, KmpcError } from '@kmpc/core';
import { boundVariation, largestScale, type Variation } from './presolve/variation.js';
import { countTo, DEFAULT_TOLERANCE, LEAST_TOLERANCE } from './schedule.js';

/** Iterations at the last τ: one to arrive there, and two whose steps show what rounding is doing. */
const FINAL_ITERATIONS = 3;

/** Under a rate limit no variable is fixed, so nothing bounds the gradient. The count allows for one this much larger. */
const GRADIENT_ALLOWANCE = 1e8;

/** The boxes of successive moves are nested, so a rate constraint starts within this many half-widths of its middle. */
export const MOST_START_OFFSET = 0.5;

/**
 * A rate constraint therefore starts with its β at √½ and √1½ at worst, which is 0.3692 from (1, 1). The targets
 * of all may together move by (√2 − 1)·√½ = 0.2929 in an iteration. This is the quotient, rounded up.
 */
const CENTRING_PER_SQRT_RATES = 1.27;

/** The shares of the accuracy that the gap, rounding and regularisation may take. The last steps get the last eighth. */
export const GAP_ERROR_SHARE: number = 1 / 2;
const ROUNDING_ERROR_SHARE = 1 / 8;
const REGULARISATION_ERROR_SHARE = 1 / 4;

/** A narrow range asks for a smaller gap, but √gap stays this many times above the rounding, so that it is reached. */
const NARROW_RANGE_MARGIN = 32;

/** Keeps the target finite where the accuracy asks for nothing, as when the applied variables are all fixed. */
const LARGEST_GAP = 1e300;

/** Two digits can round a figure down by 5 %. With this factor, the accuracy that a refusal names is accepted. */
const PRINTED_MARGIN = 1.06;

/** A refusal blames the Hessian, and not the accuracy, unless the box is this many times wider than what can be proved. */
const USEFUL_RESOLUTION = 100;

export interface IpmSettings {
  readonly accuracy?: number;
  readonly tolerance?: number;
  readonly earlyStop: boolean;
  readonly backend: Backend;
}

/** The applied variables are within sensitivity·(√gap + rounding) + regularisationError of the minimiser. */
interface ErrorModel {
  /** The norm of √diag(H⁻¹) over the applied variables that are free. */
  readonly sensitivity: number;
  readonly regularisationError: number;
  /** Rounding moves x by about roundingGain·ε·‖columnNorms∘x‖, in the norm of H. */
  readonly roundingGain: number;
}

export interface IpmDesign extends ErrorModel {
  /** Pairs of bounds: the variables', then those of the soft rows' slacks, then the rate constraints'. */
  readonly pairs: number;
  readonly iterations: number;
  /** The first iterations, which bring the rate constraints to the central path. */
  readonly centring: number;
  readonly earlyStop: boolean;
  /** Infinite with a tolerance alone. */
  readonly accuracy: number;
  /** The scaled gap that is promised. Infinite with an accuracy alone. */
  readonly tolerance: number;
  /** The path ends at this gap in the cost's units, or at the next, whichever comes first. */
  readonly targetGap: number;
  readonly leastScaledGap: number;
  /** The paper's λ, which scales the cost so that the start is near the central path. */
  readonly lambda: number;
  readonly variation: Variation;
  readonly worstError?: number;
  readonly conditions?: readonly string[];
}

const norm = (values: Float64Array): number =>
  Math.sqrt(values.reduce((sum, value) => sum + value * value, 0));

function appliedSensitivities({ width, applied, conditioning }: CheckedProblem): Float64Array {
  const { sensitivity } = conditioning();
  return sensitivity.slice(0, applied).map((each, i) => (width[i] > 0 ? each : 0));
}

function errorModelOf(problem: CheckedProblem): ErrorModel {
  const { width, factor } = problem;
  const { sensitivity: all, columnNorms, regularisation, isDefinite } = problem.conditioning();
  const sensitivity = norm(appliedSensitivities(problem));
  // Along a direction with less curvature than the regularisation, the iterate may stay where it began.
  const unseen = isDefinite ? 0 : Math.max(...regularisation.map((each, j) => Math.sqrt(each) * width[j]));
  // A gradient from the Cholesky factor errs in the norm of H already. One from H itself is amplified by H⁻¹.
  const amplification = factor ? 1 : norm(columnNorms.map((each, j) => (each > 0 ? each * all[j] : 0)));
  return {
    sensitivity,
    regularisationError: unseen && (unseen * sensitivity) / 2,
    roundingGain: 2 * amplification,
  };
}

function refuse(problem: CheckedProblem, accuracy: number, provable: number): never {
  const { factor, width, applied } = problem;
  const subject = factor ? 'the applied move' : 'the minimiser';
  const isSingular = !problem.conditioning().isDefinite || provable === Infinity;
  if (isSingular && !(provable < norm(width.subarray(0, applied)) / USEFUL_RESOLUTION)) {
    const message = `the Hessian is singular to working precision, so ${subject} cannot be proved within ${accuracy}`;
    const remedy = factor ? undefined : 'add to its diagonal, or give a tolerance in place of the accuracy';
    throw new KmpcError('singular-hessian', message, undefined, remedy);
  }
  const message = `accuracy is ${accuracy}, but on this box double precision proves ${subject} only within ${(PRINTED_MARGIN * provable).toExponential(1)}`;
  throw new KmpcError('accuracy-unreachable', message, undefined, 'ask for less, or narrow the bounds');
}

/** The gap that proves the accuracy, and the size of box up to which the count must get there. */
function targetFor(
  problem: CheckedProblem,
  { sensitivity, regularisationError, roundingGain }: ErrorModel,
  accuracy: number,
): { targetGap: number; size: number; conditions: string[] } {
  const { sizes, open } = magnitudeOf(problem, accuracy);
  const { columnNorms } = problem.conditioning();
  const rounding = roundingGain * Number.EPSILON * norm(columnNorms.map((each, j) => each * sizes[j]));
  const provable =
    sensitivity === Infinity
      ? Infinity
      : Math.max(
          (sensitivity * rounding) / ROUNDING_ERROR_SHARE,
          regularisationError / REGULARISATION_ERROR_SHARE,
        );
  if (!(provable <= accuracy)) refuse(problem, accuracy, provable);
  // A range narrower than [−1, 1] is solved to the same accuracy in proportion, where rounding allows.
  const inProportion = norm(
    appliedSensitivities(problem).map((each, i) => each && each / Math.min(1, problem.width[i] / 2)),
  );
  const error = GAP_ERROR_SHARE * accuracy;
  const sqrtGap = Math.min(
    error / sensitivity,
    Math.max(error / inProportion, NARROW_RANGE_MARGIN * rounding),
  );
  const largest = (accuracy / provable) * Math.max(...sizes);
  const beyond = 'a step is solved only if it proves the accuracy itself';
  return {
    targetGap: Math.min(sqrtGap * sqrtGap, LARGEST_GAP),
    size: accuracy / (sensitivity * Number.EPSILON),
    conditions: [
      ...(open ? [describeRelativeAccuracy(largest)] : []),
      ...(problem.rateLimit
        ? [
            `States over ${GRADIENT_ALLOWANCE.toExponential(0)} times as far as the inputs can reach: there ${beyond}.`,
          ]
        : []),
    ],
  };
}

/** @throws {KmpcError} `singular-hessian` or `accuracy-unreachable`, when an accuracy is asked for. */
export function designIpm(problem: CheckedProblem, settings: IpmSettings): IpmDesign {
  const { n, applied, softRows, rateLimit } = problem;
  const {
    earlyStop,
    accuracy = Infinity,
    tolerance = accuracy < Infinity ? Infinity : DEFAULT_TOLERANCE,
  } = settings;
  const rates = rateLimit ? n - applied : 0;
  const pairs = n + (softRows?.weights.length ?? 0) + rates;
  const centring = Math.ceil(CENTRING_PER_SQRT_RATES * Math.sqrt(rates));
  // Half the paper's λ starts nearer to the path, which leaves room for centring the rate constraints.
  const lambda = (rates > 0 ? 0.5 : 1) / Math.sqrt(pairs + 1);
  const errors = errorModelOf(problem);
  const variation = boundVariation(problem);
  const shared = { pairs, centring, earlyStop, accuracy, tolerance, lambda, variation, ...errors };
  const costScale = (size: number): number => largestScale(problem, variation, size) / (2 * lambda);
  if (accuracy === Infinity) {
    const worstError =
      errors.sensitivity * Math.sqrt(tolerance * costScale(Infinity)) + errors.regularisationError;
    return {
      ...shared,
      iterations: centring + countTo(pairs, tolerance),
      targetGap: 0,
      leastScaledGap: LEAST_TOLERANCE,
      worstError: rates > 0 || Number.isNaN(worstError) ? Infinity : worstError,
    };
  }
  const { targetGap, size, conditions } = targetFor(problem, errors, accuracy);
  const gap = Math.min(targetGap / (costScale(size) * (rates > 0 ? GRADIENT_ALLOWANCE : 1)), tolerance, 1);
  const iterations = centring + countTo(pairs, gap) + FINAL_ITERATIONS;
  return { ...shared, iterations, targetGap, leastScaledGap: 0, conditions };
}
