// What a first-order method does around its steps: the start, the rounds, and the proof of the result.
import type { Backend } from '@kmpc/core';
import { createRowProducts } from '@kmpc/linalg/internal';
import { describeOpenReach, reachOf } from '../error-bounds/magnitude.js';
import type { Assessment } from '../error-bounds/suboptimality.js';
import type { Call, Method, Outcome } from '../method.js';
import { remember } from '../problem/cache.js';
import type { CheckedProblem } from '../problem/checked.js';
import { createSlope } from '../problem/gradient.js';
import type { Schedule } from './schedule.js';
import { createOrigin, type Origin, type Products } from './shifted-problem.js';

export interface Iteration {
  readonly backend: Backend;
  /** The operations of a whole solve's `advance` and `recentre`. */
  readonly flops: number;
  /** The answer so far, as a step from the origin's centre. */
  readonly step: Float64Array;
  /** Takes a round's steps, or stops within the aim. Returns the steps taken if it stopped, and else 0. */
  advance(isFirst: boolean): number;
  /** The centre is about to move by `step`. */
  recentre(): void;
}

function conditionsOf({ root, applied }: CheckedProblem, schedule: Schedule): string[] {
  const { accuracy, coversBox, reach, weight, double } = schedule;
  const far = (accuracy / double.noise / Math.max(...weight.subarray(0, applied))).toExponential(0);
  const beyond = describeOpenReach(reach / Math.hypot(...weight));
  const distant = `States that call for inputs beyond about ${far}: there the accuracy holds for a state that differs in its last digits.`;
  return root ? [...(coversBox ? [] : [beyond]), distant] : [];
}

/** @param curvature - c, with H ⪰ diag(c), and c a multiple of the squares of the schedule's weights. */
export function createRounds(
  problem: CheckedProblem,
  schedule: Schedule,
  curvature: Float64Array,
  backend: Backend,
  createIteration: (origin: Origin, products: Products) => Iteration,
): Method {
  const { n, hessian, root, softRows, successor } = problem;
  const { accuracy, aim, lead, open, rate, rounds, steps, warmStart, weight } = schedule;
  const { drift, noise } = schedule.double;
  const products = remember(hessian, `products ${backend}`, [root?.data, softRows?.matrix.data], () => ({
    slope: createSlope(problem, backend),
    rows: softRows && createRowProducts(softRows, backend),
    backend,
  }));
  const origin = createOrigin(problem, products);
  const iteration = createIteration(origin, products);
  const { centre, slope } = origin;
  const { step } = iteration;
  const [start, previous] = [new Float64Array(n), new Float64Array(n)];
  const { share } = reachOf(problem, accuracy);
  const contraction = rate ** steps;
  const outcome: Outcome = { status: 'solved', iterations: 0, errorBound: 0.5 };
  let warm = false;

  function begin({ lower, upper }: Call): void {
    for (let i = 0; i < n; i++) {
      const cold = open ? 0 : (lower[i] + upper[i]) / 2;
      const wanted = warm ? previous[successor ? successor[i] : i] : cold;
      start[i] = centre[i] = Math.min(Math.max(wanted, lower[i]), upper[i]);
    }
  }

  // If error ≤ shrink·‖start − x*‖ and shrink·(‖start − x‖ + accuracy) ≤ accuracy, then error ≤ accuracy.
  // So the way that x has come proves its accuracy, on any box.
  function run(call: Call): Outcome {
    const { lower, upper, solution } = call;
    begin(call);
    outcome.iterations = 0;
    let shrink = 1;
    // Once a round has stopped, a bound on the error of the whole state that it left.
    let known = 0;
    let finite = true;
    for (let round = 0; ; round++) {
      origin.place(call);
      const stoppedAt = iteration.advance(round === 0);
      outcome.iterations += stoppedAt || steps;
      let way = 0;
      let size = 0;
      for (let i = 0; i < n; i++) {
        solution[i] = Math.min(Math.max(centre[i] + step[i], lower[i]), upper[i]);
        const moved = (stoppedAt ? step[i] : solution[i] - start[i]) * weight[i];
        const held = centre[i] * weight[i];
        way += moved * moved;
        size += held * held;
        finite &&= Math.abs(slope[i]) < Infinity;
      }
      const distance = Math.sqrt(way) + accuracy;
      shrink = stoppedAt ? 1 : shrink * ((round === 0 ? lead : 1) * contraction + drift);
      const error = stoppedAt ? aim + drift * distance : shrink * (known || distance);
      if (stoppedAt) known = 2 * error;
      outcome.errorBound = error + noise * Math.sqrt(size);
      if (round === rounds - 1 || (stoppedAt && outcome.errorBound <= accuracy)) break;
      iteration.recentre();
      for (let i = 0; i < n; i++) centre[i] += step[i];
    }
    let largest = 0;
    for (let i = 0; share > 0 && i < n; i++) largest = Math.max(largest, Math.abs(solution[i]));
    const allowed = Math.max(accuracy, share * largest);
    outcome.status = finite && outcome.errorBound <= allowed ? 'solved' : 'numerical-failure';
    warm = warmStart && outcome.status === 'solved';
    if (warm) previous.set(solution);
    return outcome;
  }

  /** Where the count proves nothing, the result's own gap still can. */
  function judge({ lower, upper }: Call, { gap }: Assessment): void {
    if (outcome.status === 'solved') return;
    outcome.errorBound = Math.sqrt((2 * gap) / curvature[0]) * weight[0];
    if (outcome.errorBound <= accuracy) outcome.status = 'solved';
    for (let i = 0; i < n && outcome.status !== 'solved'; i++) {
      if (lower[i] < problem.lower[i] || upper[i] > problem.upper[i]) outcome.status = 'invalid-input';
    }
  }

  const around = rounds * (origin.flops + 9 * n + 11) + (open ? -n : n) + (root ? 0 : 4) + 1;
  return {
    backend: iteration.backend,
    guarantee: { accuracy },
    iterations: rounds * steps,
    flops: iteration.flops + around,
    curvature,
    conditions: conditionsOf(problem, schedule),
    run,
    judge,
    reset() {
      warm = false;
    },
  };
}
