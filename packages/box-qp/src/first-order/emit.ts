import { type CUnit, KmpcError, type SolvedCall, type SolverCode } from '@kmpc/core';
import { emitGradient } from '../emit.js';
import type { CheckedProblem } from '../problem/checked.js';
import projectionSource from './projection.c';
import { projectionScratch } from './projection.js';
import refinementSource from './refinement.c';
import { errorRatio, type Schedule } from './schedule.js';
import shiftedSource from './shifted-problem.c';

/** A box that is this many times larger than a typical run's solutions says nothing of their size… */
const MUCH_WIDER = 100;
/** …so this multiple of the largest solution stands for it. */
const HEADROOM = 4;
/** Refinement is refused unless each pass in single precision at least halves the error. */
const MAX_FLOAT_STEP_ROUNDING = 0.5;

/** For each applied variable, what single precision can add to the error bound that the C reports. */
function floatErrorOf(
  { applied }: CheckedProblem,
  schedule: Schedule,
  calls: readonly SolvedCall[],
): number[] {
  const { targetError, overshoot, rate, steps, passes, single, open, weight } = schedule;
  if (!(single.perStep < MAX_FLOAT_STEP_ROUNDING)) {
    const message = 'the Hessian is too ill-conditioned for this solver in single precision';
    throw new KmpcError('precision-unreachable', message);
  }
  const sizes = calls.map(({ solution }) => Math.hypot(...solution.map((x, i) => x * weight[i])));
  const used = sizes.reduce((a, b) => Math.max(a, b), Math.hypot(...weight));
  const magnitude = schedule.magnitude > MUCH_WIDER * used ? HEADROOM * used : schedule.magnitude;
  const radius = open ? Math.min(schedule.radius, 2 * magnitude) : schedule.radius;
  const left = errorRatio(overshoot, rate ** steps, single.perStep, passes) * radius;
  const error =
    Math.max(left - targetError, single.perStep ** passes * radius) + single.perCentre * magnitude;
  return Array.from(weight.subarray(0, applied), (each) => error / Math.max(each, 1));
}

/**
 * Writes `px_method`, around a `source` that defines `px_iterate`, `px_run_pass` and `px_recentre`.
 * @param stack - The reals of `px_iterate`, and of the locals of those two functions.
 */
export function emitFirstOrderMethod(
  c: CUnit,
  problem: CheckedProblem,
  schedule: Schedule,
  source: string,
  stack: number,
): SolverCode {
  const { n, rateLimit, softRows, successor } = problem;
  const { passes, steps, earlyStop, warmStart, open, rate } = schedule;
  const { perStep, perCentre } = c.real === 'float' ? schedule.single : schedule.double;
  c.sizes({
    PASSES: passes,
    PASS_STEPS: steps,
    EARLY_STOP: earlyStop,
    WARM_START: warmStart,
    OPEN_BOX: open,
  });
  c.constants({
    TARGET_ERROR: schedule.targetError,
    OVERSHOOT: schedule.overshoot,
    CONTRACTION: rate ** steps,
    STEP_ROUNDING: perStep,
    CENTRE_ROUNDING: perCentre,
    DESIGNED_ACCURACY: schedule.accuracy,
  });
  c.tables({ norm_weight: schedule.weight });
  if (warmStart) c.tables({ successor: successor ?? Int32Array.from({ length: n }, (_, i) => i) });
  if (rateLimit) c.tables({ squared_weight: schedule.squaredWeight });
  emitGradient(c, problem);
  for (const text of [shiftedSource, projectionSource, source, refinementSource]) c.source(text);
  return {
    memory: warmStart ? n + 1 : 0,
    stack: stack + 6 * n + 4 * (softRows?.weights.length ?? 0) + projectionScratch(problem),
    floatError: (calls) => floatErrorOf(problem, schedule, calls),
  };
}
