import { inputBoundAt } from '../simulation/limits.js';
import { columnOf } from '../simulation/series.js';
import { type Evidence, inputRanges, type Span, stepsIn } from './evidence.js';

/** An input is at a bound within this share of its range. An interior-point solver never quite reaches one. */
const AT_BOUND = 1e-3;

/** The inputs that spent most of a span's later half at one bound, or else at their rate limit. */
export function findSaturated(evidence: Evidence, { from, to }: Span): { inputs: number[]; byRate: boolean } {
  const { trajectory, settings } = evidence;
  const ranges = inputRanges(evidence);
  const steps = stepsIn({ from: Math.floor((from + to) / 2), to });
  const mostly = (isHeld: (u: Float64Array, k: number, i: number) => boolean): number[] =>
    [...ranges.keys()].filter((i) => {
      const u = columnOf(trajectory.inputs, i);
      return ranges[i] > 0 && steps.filter((k) => isHeld(u, k, i)).length > steps.length / 2;
    });
  const inputs = (['min', 'max'] as const).flatMap((side) =>
    mostly(
      (u, k, i) => Math.abs(u[k] - inputBoundAt(settings, trajectory, side, k, i)) <= AT_BOUND * ranges[i],
    ),
  );
  const { rateLimit } = settings;
  if (inputs.length > 0 || !rateLimit) return { inputs, byRate: false };
  return {
    inputs: mostly((u, k, i) => Math.abs(u[k] - u[k - 1]) >= (1 - AT_BOUND) * rateLimit[i]),
    byRate: true,
  };
}
