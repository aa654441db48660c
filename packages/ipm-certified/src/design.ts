// Everything that is decided at set-up: how deep to follow the path, and the count that gets there.
import { type CheckedProblem, describeOpenReach, reachOf } from '@kmpc/box-qp';
import { type Backend, KmpcError } from '@kmpc/core';
import { boundVariation, largestScale, type Variation } from './presolve/variation.js';
import { countTo, DEFAULT_TOLERANCE, LEAST_TOLERANCE } from './schedule.js';

/** Iterations at the last τ, whose steps show what rounding is doing. */
const SETTLING = 3;

/** A rate limit keeps a gradient from being clipped, so the count allows for one this much larger. */
const UNCLIPPED = 1e8;

export interface IpmSettings {
  readonly accuracy?: number;
  readonly tolerance?: number;
  readonly earlyStop: boolean;
  readonly backend: Backend;
}

export interface IpmDesign {
  /** Pairs of bounds: the variables, then the soft rows' slacks, then the rate limits' links. */
  readonly pairs: number;
  readonly iterations: number;
  /** The first iterations, which bring the links to the path. */
  readonly centring: number;
  readonly earlyStop: boolean;
  /** Infinite in the paper's mode. */
  readonly accuracy: number;
  /** The scaled gap that is promised. Infinite with an accuracy alone. */
  readonly tolerance: number;
  /** The path ends at the gap `aim` in the cost's units, or at the scaled gap `depth`, whichever comes first. */
  readonly aim: number;
  readonly depth: number;
  /** The start's distance from the path. */
  readonly lambda: number;
  /** The applied variables are within spread·√gap + slop of the minimiser. */
  readonly spread: number;
  readonly slop: number;
  /** Rounding moves x by about noise·ε·‖stiffness∘x‖, in the norm of H. */
  readonly noise: number;
  readonly variation: Variation;
  readonly worstError?: number;
  readonly conditions?: readonly string[];
}

const norm = (values: Float64Array): number =>
  Math.sqrt(values.reduce((sum, value) => sum + value * value, 0));

type Sensitivity = Pick<IpmDesign, 'spread' | 'slop' | 'noise'> & { readonly spreads: Float64Array };

function sensitivityOf(problem: CheckedProblem): Sensitivity {
  const { width, applied, root } = problem;
  const { spread, stiffness, floor, resolved } = problem.metric();
  const spreads = spread.slice(0, applied).map((each, i) => (width[i] > 0 ? each : 0));
  // Along a direction that is flatter than the floor, the iterate may stay where it began.
  const unseen = resolved ? 0 : Math.max(...floor.map((each, j) => Math.sqrt(each) * width[j]));
  const amplification = root ? 1 : norm(stiffness.map((each, j) => (each > 0 ? each * spread[j] : 0)));
  return {
    spreads,
    spread: norm(spreads),
    slop: unseen && (unseen * norm(spreads)) / 2,
    noise: 2 * amplification,
  };
}

function refuse(problem: CheckedProblem, accuracy: number, reachable: number): never {
  const { resolved } = problem.metric();
  const subject = problem.root ? 'the applied move' : 'the minimiser';
  if (!resolved || reachable === Infinity) {
    const message = `the Hessian is singular to working precision, so ${subject} cannot be proved within ${accuracy}${problem.root ? '' : '; add to its diagonal, or give a tolerance in place of the accuracy'}`;
    if (!(reachable < norm(problem.width.subarray(0, problem.applied)) / 100))
      throw new KmpcError('singular-hessian', message);
  }
  const message = `accuracy is ${accuracy}, but on this box double precision proves ${subject} only within ${(1.06 * reachable).toExponential(1)}; ask for less, or narrow the bounds`;
  throw new KmpcError('accuracy-unreachable', message);
}

/** The gap to aim at, and the size up to which the count must prove it. */
function aimFor(
  problem: CheckedProblem,
  { spreads, spread, slop, noise }: Sensitivity,
  accuracy: number,
): { aim: number; size: number; conditions: string[] } {
  const { sizes, open } = reachOf(problem, accuracy);
  const { stiffness } = problem.metric();
  const rounding = noise * Number.EPSILON * norm(stiffness.map((each, j) => each * sizes[j]));
  const reachable = spread === Infinity ? spread : Math.max(8 * spread * rounding, 4 * slop);
  if (!(reachable <= accuracy)) refuse(problem, accuracy, reachable);
  // A range narrower than [−1, 1] is solved to the same accuracy in proportion, where rounding allows.
  const inProportion = norm(spreads.map((each, i) => each && each / Math.min(1, problem.width[i] / 2)));
  const root = Math.min(accuracy / (2 * spread), Math.max(accuracy / (2 * inProportion), 32 * rounding));
  const largest = (accuracy / reachable) * Math.max(...sizes);
  const beyond = 'a step is solved only if it proves the accuracy itself';
  return {
    aim: Math.min(root * root, 1e300),
    size: accuracy / (spread * Number.EPSILON),
    conditions: [
      ...(open ? [describeOpenReach(largest)] : []),
      ...(problem.varying
        ? ['A linearisation so stiff that rounding hides the input and move weights: that step is a fault.']
        : []),
      ...(problem.rateLimit
        ? [`States over ${UNCLIPPED.toExponential(0)} times as far as the inputs can reach: there ${beyond}.`]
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
  const links = rateLimit ? n - applied : 0;
  const pairs = n + (softRows?.weights.length ?? 0) + links;
  // A link starts with √(v∘s) within [√½, √1½]. Its target may move by (√2 − 1)·√½ an iteration.
  const centring = Math.ceil(1.27 * Math.sqrt(links));
  const lambda = (links > 0 ? 0.5 : 1) / Math.sqrt(pairs + 1);
  const { spreads, ...sensitivity } = sensitivityOf(problem);
  const variation = boundVariation(problem);
  const shared = { pairs, centring, earlyStop, accuracy, tolerance, lambda, variation, ...sensitivity };
  const costScale = (size: number): number => largestScale(problem, variation, size) / (2 * lambda);
  if (accuracy === Infinity) {
    const worstError = sensitivity.spread * Math.sqrt(tolerance * costScale(Infinity)) + sensitivity.slop;
    return {
      ...shared,
      iterations: centring + countTo(pairs, tolerance),
      aim: 0,
      depth: LEAST_TOLERANCE,
      worstError: links > 0 || Number.isNaN(worstError) ? Infinity : worstError,
    };
  }
  const { aim, size, conditions } = aimFor(problem, { spreads, ...sensitivity }, accuracy);
  const gap = Math.min(aim / (costScale(size) * (links > 0 ? UNCLIPPED : 1)), tolerance, 1);
  return { ...shared, iterations: centring + countTo(pairs, gap) + SETTLING, aim, depth: 0, conditions };
}
