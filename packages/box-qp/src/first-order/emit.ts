import { type CUnit, KmpcError, type SolvedCall, type SolverCode } from '@kmpc/core';
import { emitSlope } from '../emit.js';
import type { CheckedProblem } from '../problem/checked.js';
import projectionSource from './projection.c';
import { projectionScratch } from './projection.js';
import roundsSource from './refinement.c';
import { type Schedule, shrinkage } from './schedule.js';
import originSource from './shifted-problem.c';

/** Where the box is much wider than a typical run uses, that run stands for its size, with room to spare. */
const MUCH_WIDER = 100;
const HEADROOM = 4;

/** What the C's own bound can come to in single precision, less what exact arithmetic leaves. */
function floatErrorOf(
  { applied }: CheckedProblem,
  schedule: Schedule,
  calls: readonly SolvedCall[],
): number[] {
  const { aim, lead, rate, steps, rounds, single, open, weight } = schedule;
  if (!(single.drift < 0.5)) {
    const message = 'the Hessian is too ill-conditioned for this solver in single precision';
    throw new KmpcError('precision-unreachable', message);
  }
  const sizes = calls.map(({ solution }) => Math.hypot(...solution.map((x, i) => x * weight[i])));
  const used = sizes.reduce((a, b) => Math.max(a, b), Math.hypot(...weight));
  const reach = schedule.reach > MUCH_WIDER * used ? HEADROOM * used : schedule.reach;
  const radius = open ? Math.min(schedule.radius, 2 * reach) : schedule.radius;
  const left = shrinkage(lead, rate ** steps, single.drift, rounds) * radius;
  const error = Math.max(left - aim, single.drift ** rounds * radius) + single.noise * reach;
  return Array.from(weight.subarray(0, applied), (each) => error / Math.max(each, 1));
}

/**
 * Writes `px_method`, around a `source` that defines `px_iterate`, `px_advance` and `px_recentre`.
 * @param stack - The reals of `px_iterate`, and of the locals of those two.
 */
export function emitRounds(
  c: CUnit,
  problem: CheckedProblem,
  schedule: Schedule,
  source: string,
  stack: number,
): SolverCode {
  const { n, rateLimit, softRows, successor } = problem;
  const { rounds, steps, earlyStop, warmStart, open, aim, lead, rate, weight } = schedule;
  const { drift, noise } = c.real === 'float' ? schedule.single : schedule.double;
  c.sizes({
    ROUNDS: rounds,
    ROUND_STEPS: steps,
    EARLY_STOP: earlyStop,
    WARM_START: warmStart,
    OPEN_BOX: open,
  });
  c.constants({ AIM: aim, LEAD: lead, CONTRACTION: rate ** steps, DRIFT: drift, NOISE: noise });
  c.constants({ DESIGNED_ACCURACY: schedule.accuracy });
  c.tables({ norm_weight: weight });
  if (warmStart) c.tables({ successor: successor ?? Int32Array.from({ length: n }, (_, i) => i) });
  if (rateLimit) c.tables({ chain_stiffness: schedule.stiffness });
  emitSlope(c, problem);
  for (const text of [originSource, projectionSource, source, roundsSource]) c.source(text);
  return {
    memory: warmStart ? n + 1 : 0,
    stack: stack + 6 * n + 4 * (softRows?.weights.length ?? 0) + projectionScratch(problem),
    floatError: (calls) => floatErrorOf(problem, schedule, calls),
  };
}
