// Inputs that swing back and forth.
import { columnOf, extent, sum } from '../simulation/series.js';
import { type Evidence, inputRanges, isDisturbed, type Span } from './evidence.js';
import type { Level } from './levels.js';

/**
 * An input chatters when it reverses from one sample to the next by a `swing` of its range or more, at least `count`
 * times, and these reversals add up to `travel` of its range for each sample of the run.
 */
const CHATTER = { swing: 0.1, count: 10, travel: 0.05 };

/** A slower limit cycle: three periods of this swing in the later half of a level, when the loop should be at rest. */
const LIMIT_CYCLE = { swing: 0.25, count: 6 };

export interface Chatter extends Span {
  readonly name: string;
  readonly reversals: number;
  /** Their mean size, as a share of the input's range. */
  readonly swing: number;
}

interface Reversal {
  readonly step: number;
  readonly size: number;
}

function findQuickReversals(u: Float64Array): Reversal[] {
  const reversals = Array.from(u, (value, step) => {
    const [before, after] = [value - u[step - 1], u[step + 1] - value];
    return { step, size: before * after < 0 ? Math.min(Math.abs(before), Math.abs(after)) : 0 };
  }).filter(({ size }) => size >= CHATTER.swing);
  const travel = sum(reversals.map(({ size }) => size));
  return reversals.length >= CHATTER.count && travel >= CHATTER.travel * u.length ? reversals : [];
}

/** The turning points, each a full swing from the one before. They must go on into the span's later half. */
function findLimitCycle(u: Float64Array, { from, to }: Span): Reversal[] {
  const reversals: Reversal[] = [];
  let [last, peak] = [from, from];
  for (let k = from; k < to; k++) {
    const size = Math.abs(u[peak] - u[last]);
    if ((u[k] - u[peak]) * (u[peak] - u[last]) >= 0) peak = k;
    else if (Math.abs(u[k] - u[peak]) >= LIMIT_CYCLE.swing) {
      if (size >= LIMIT_CYCLE.swing) reversals.push({ step: peak, size });
      [last, peak] = [peak, k];
    }
  }
  return reversals.length >= LIMIT_CYCLE.count && last > (from + to) / 2 ? reversals : [];
}

export function findChatter(evidence: Evidence, levels: readonly Level[]): Chatter[] {
  const { design, trajectory, settings, progress } = evidence;
  const { inputs, inputReferences } = trajectory;
  const ranges = inputRanges(evidence);
  const laterHalves = levels
    .filter(({ isCurve }) => !isCurve && !isDisturbed(design))
    .map(({ from, to }) => ({ from: Math.floor((from + to) / 2), to }));
  return design.model.names.inputs.flatMap((name, i) => {
    const isUnbounded = settings.inputBounds.max[i] - settings.inputBounds.min[i] === Infinity;
    // With no bounds and no move, the jitter itself would be the only measure of the range.
    if (isUnbounded && progress.largestMove === 0) return [];
    const u = columnOf(inputs, i).map((value) => value / ranges[i]);
    const target = columnOf(inputReferences ?? inputs, i);
    const atRest = laterHalves.filter(({ from, to }) => {
      const { min, max } = extent(target.subarray(from, to));
      return min === max;
    });
    const quick = findQuickReversals(u);
    const reversals = quick.length > 0 ? quick : atRest.flatMap((span) => findLimitCycle(u, span));
    if (reversals.length === 0) return [];
    const span = { from: reversals[0].step, to: reversals[reversals.length - 1].step + 1 };
    const swing = sum(reversals.map(({ size }) => size)) / reversals.length;
    return [{ ...span, name, reversals: reversals.length, swing }];
  });
}
