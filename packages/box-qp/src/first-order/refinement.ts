// What a first-order method does around its steps: the start, the passes of iterative refinement, and the
// proof of the result.
import type { Backend } from '@kmpc/core';
import { createRowProducts } from '@kmpc/linalg/internal';
import { describeRelativeAccuracy, magnitudeOf } from '../error-bounds/magnitude.js';
import type { Assessment } from '../error-bounds/suboptimality.js';
import type { Call, Method, Outcome } from '../method.js';
import { cached } from '../problem/cache.js';
import type { CheckedProblem } from '../problem/checked.js';
import { createGradientMap } from '../problem/gradient.js';
import { UNSET_DOUBLE } from '../unset.js';
import type { Scaling } from './curvature.js';
import type { Schedule } from './schedule.js';
import { createShiftedProblem, type Products, type ShiftedProblem } from './shifted-problem.js';

/** The steps of one method, on the shifted problem. */
export interface Iteration {
  readonly backend: Backend;
  /** The operations of a whole solve's `runPass` and `recentre`. */
  readonly flops: number;
  /** The answer so far, as a step from the centre. */
  readonly step: Float64Array;
  /** Returns the steps taken if it stopped early, within the target error, and else 0. */
  runPass(isFirst: boolean): number;
  /** Adjusts the method's state for a centre that is about to move by `step`. */
  recentre(): void;
}

/** What every first-order design holds: the scaling that it chose, with its proved μ, and the count. */
export interface FirstOrderDesign extends Pick<Scaling, 'p' | 'mu'> {
  readonly schedule: Schedule;
}

export interface FirstOrderMethod<Design> extends Method {
  readonly design: Design;
}

function conditionsOf({ factor, applied }: CheckedProblem, schedule: Schedule): string[] {
  const { accuracy, coversBox, magnitude, weight, double } = schedule;
  const size = (accuracy / double.perCentre / Math.max(...weight.subarray(0, applied))).toExponential(0);
  const largeInputs = describeRelativeAccuracy(magnitude / Math.hypot(...weight));
  const largeStates = `States that call for inputs beyond about ${size}: there the accuracy holds for a state that differs in its last digits.`;
  return factor ? [...(coversBox ? [] : [largeInputs]), largeStates] : [];
}

export function createFirstOrderMethod<Design extends FirstOrderDesign>(
  problem: CheckedProblem,
  design: Design,
  backend: Backend,
  createIteration: (
    problem: CheckedProblem,
    design: Design,
    shifted: ShiftedProblem,
    products: Products,
  ) => Iteration,
): FirstOrderMethod<Design> {
  const { n, hessian, factor, softRows, successor } = problem;
  const { schedule } = design;
  const { accuracy, targetError, overshoot, open, rate, passes, steps, warmStart, weight } = schedule;
  const { perStep, perCentre } = schedule.double;
  const curvature = design.p.map((each) => design.mu / each / each);
  const products = cached(hessian, `products ${backend}`, [factor?.data, softRows?.matrix.data], () => ({
    gradientMap: createGradientMap(problem, backend),
    rows: softRows && createRowProducts(softRows, backend),
    backend,
  }));
  const shifted = createShiftedProblem(problem, products);
  const iteration = createIteration(problem, design, shifted, products);
  const { centre, gradient } = shifted;
  const { step } = iteration;
  const [start, previous] = [new Float64Array(n), new Float64Array(n)];
  const { relativeAccuracy } = magnitudeOf(problem, accuracy);
  const contraction = rate ** steps;
  const outcome: Outcome = { status: 'solved', iterations: 0, errorBound: UNSET_DOUBLE };
  let warm = false;

  function chooseStart({ lower, upper }: Call): void {
    for (let i = 0; i < n; i++) {
      const cold = open ? 0 : (lower[i] + upper[i]) / 2;
      const wanted = warm ? previous[successor ? successor[i] : i] : cold;
      start[i] = centre[i] = Math.min(Math.max(wanted, lower[i]), upper[i]);
    }
  }

  // The steps prove error ≤ ratio·‖start − x*‖, and ‖start − x*‖ ≤ ‖start − x‖ + error. So error ≤ accuracy
  // whenever ratio·(‖start − x‖ + accuracy) ≤ accuracy: the distance that x has moved proves it, on any box.
  function run(call: Call): Outcome {
    const { lower, upper, solution } = call;
    chooseStart(call);
    outcome.iterations = 0;
    let ratio = 1;
    // After a pass that stopped early, a bound on the error of the state that it left. The ratio then applies to this.
    let restartError = 0;
    let finite = true;
    for (let pass = 0; ; pass++) {
      shifted.update(call);
      const stoppedAt = iteration.runPass(pass === 0);
      outcome.iterations += stoppedAt || steps;
      let movedSquares = 0;
      let centreSquares = 0;
      for (let i = 0; i < n; i++) {
        solution[i] = Math.min(Math.max(centre[i] + step[i], lower[i]), upper[i]);
        const moved = (stoppedAt ? step[i] : solution[i] - start[i]) * weight[i];
        const size = centre[i] * weight[i];
        movedSquares += moved * moved;
        centreSquares += size * size;
        // Clipping would hide an overflow.
        finite &&= Math.abs(gradient[i]) < Infinity;
      }
      const distance = Math.sqrt(movedSquares) + accuracy;
      ratio = stoppedAt ? 1 : ratio * ((pass === 0 ? overshoot : 1) * contraction + perStep);
      const error = stoppedAt ? targetError + perStep * distance : ratio * (restartError || distance);
      if (stoppedAt) restartError = 2 * error;
      outcome.errorBound = error + perCentre * Math.sqrt(centreSquares);
      if (pass === passes - 1 || (stoppedAt && outcome.errorBound <= accuracy)) break;
      iteration.recentre();
      for (let i = 0; i < n; i++) centre[i] += step[i];
    }
    let largest = 0;
    for (let i = 0; relativeAccuracy > 0 && i < n; i++) largest = Math.max(largest, Math.abs(solution[i]));
    const allowed = Math.max(accuracy, relativeAccuracy * largest);
    outcome.status = finite && outcome.errorBound <= allowed ? 'solved' : 'numerical-failure';
    warm = warmStart && outcome.status === 'solved';
    if (warm) previous.set(solution);
    return outcome;
  }

  /** Where the count proves nothing, strong convexity still can: μ·‖x − x*‖²/2 ≤ f(x) − f*, in the scaled norm. */
  function verify({ lower, upper }: Call, { gap }: Assessment): void {
    if (outcome.status === 'solved') return;
    outcome.errorBound = Math.sqrt((2 * gap) / curvature[0]) * weight[0];
    if (outcome.errorBound <= accuracy) outcome.status = 'solved';
    // A box that is wider than at set-up was never covered by the certificate.
    for (let i = 0; i < n && outcome.status !== 'solved'; i++) {
      if (lower[i] < problem.lower[i] || upper[i] > problem.upper[i]) outcome.status = 'invalid-input';
    }
  }

  const ownFlops = passes * (shifted.flops + 9 * n + 11) + (open ? -n : n) + (factor ? 0 : 4) + 1;
  return {
    design,
    backend: iteration.backend,
    guarantee: { accuracy },
    iterations: passes * steps,
    flops: iteration.flops + ownFlops,
    curvature,
    conditions: conditionsOf(problem, schedule),
    run,
    verify,
    reset() {
      warm = false;
    },
  };
}
