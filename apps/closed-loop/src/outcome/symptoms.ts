// What went wrong in a run. causes.ts says why.
import { limitCost } from '../simulation/cost.js';
import { type RunLimit, violation } from '../simulation/limits.js';
import { extent, mapRows, rowOf, sum } from '../simulation/series.js';
import { type Chatter, findChatter } from './chatter.js';
import { findUnplanned } from './crossings.js';
import { type Evidence, isDisturbed, NOISE_DEVIATIONS, type Span, stepsIn } from './evidence.js';
import { APPROACHED, judgeLevels, type Level, rangeCovered, tolerance } from './levels.js';

/** A part of the cost matters from this share: without it, the run would cost two thirds as much or less. */
const LARGE_COST_SHARE = 1 / 3;

/** Lower, because a loop that settles badly is slow as well, and what that costs cannot be told from the run. */
const AVOIDABLE_COST_SHARE = 0.2;

/** An unplanned crossing is large from this share of the range that its output covered. */
const LARGE_CROSSING = 0.05;

/** A crossing is put down to the prediction when this share of it was unplanned. */
export const UNPLANNED_SHARE = 0.25;

/** A crossing under this share of the limit's own size is the solver's tolerance, or rounding. */
const NEGLIGIBLE_CROSSING = 1e-4;

/** A loop has hardly moved while this share of its move remains. */
const HARDLY_MOVED = 0.75;

export type Symptom = Span & {
  /** Good loops show it too, so it is a failure only if one of these is its cause. */
  readonly onlyIf?: readonly string[];
} & (
    | { readonly kind: 'diverged' }
    | { readonly kind: 'level'; readonly level: Level }
    | { readonly kind: 'limit'; readonly name: string; readonly worst: number; readonly unplanned?: number }
    | ({ readonly kind: 'chatter' } & Chatter)
    | { readonly kind: 'settling'; readonly share: number }
  );

/** The causes that make a controller expect of the plant what it does not do. */
export const MODEL_ERROR = ['model', 'training-data', 'delay', 'wrap'];

function levelSymptom(level: Level, { settings }: Evidence): Symptom[] {
  const { from, to, status, error, move } = level;
  const symptom = { kind: 'level', from, to, level } as const;
  if (status === 'missed') return [symptom];
  if (status === 'reached') return [];
  if (status !== 'offset') return error > HARDLY_MOVED * move ? [{ ...symptom, onlyIf: MODEL_ERROR }] : [];
  if (!level.isCurve) return [{ ...symptom, onlyIf: ['saturation', 'disturbance'] }];
  // Without a preview, even the best loop lags behind a curve.
  return settings.preview ? [{ ...symptom, onlyIf: MODEL_ERROR }] : [];
}

function limitSymptom(limit: RunLimit, evidence: Evidence): Symptom[] {
  const { trajectory, settings, noise, cost } = evidence;
  const { outputs } = trajectory;
  const { step, size } = findUnplanned(limit, evidence);
  const [noisy, quiet] = [noise, noise.map(() => 0)].map((output) => limit.values(0, output));
  const negligible = Math.max(
    NOISE_DEVIATIONS * Math.max(...noisy.map((value, i) => Math.abs(value - quiet[i]))),
    NEGLIGIBLE_CROSSING * Math.max(...limit.values(step, rowOf(outputs, step)).map(Math.abs)),
  );
  const range = rangeCovered(limit, evidence);
  const sizes = mapRows(outputs, (output, k) => violation(limit, k, output));
  const worst = extent(sizes).max;
  const isReal = (crossing: number): boolean => crossing > Math.max(negligible, NEGLIGIBLE_CROSSING * range);
  if (!isReal(worst)) return [];
  const isCostly =
    sum(mapRows(outputs, (output, k) => limitCost(limit, k, output)).subarray(1)) > LARGE_COST_SHARE * cost;
  const symptom = { kind: 'limit', name: limit.name, worst } as const;
  const leadingTo = (last: number): Span => ({ from: Math.max(0, last - settings.horizon), to: last + 1 });
  if (isReal(size) && (size > LARGE_CROSSING * range || (isCostly && size > UNPLANNED_SHARE * worst)))
    return [{ ...symptom, ...leadingTo(step), unplanned: size }];
  // A wrong model may also plan a crossing, when it sees no way to avoid one. No model could mend a bad start.
  if (!isCostly || worst - sizes[0] < LARGE_CROSSING * range) return [];
  const { from } = leadingTo(sizes.findIndex((each) => each > 0));
  return [{ ...symptom, from, to: sizes.indexOf(worst) + 1, onlyIf: MODEL_ERROR }];
}

/**
 * A large part of the cost is one that a good loop would not have: that of ground which was won and lost again, and
 * all that comes after the loop first nears a level.
 */
function settlingSymptom(levels: readonly Level[], evidence: Evidence): Symptom[] {
  const { design, trajectory, stageCost, cost, errors, progress } = evidence;
  const avoidable = levels
    .filter(({ isCurve, status }) => !isCurve && status !== 'limited')
    .flatMap(({ from, to, move }) => {
      let least = Infinity;
      return stepsIn({ from: from + 1, to }).map((step) => {
        const now = stageCost.output(step, rowOf(trajectory.outputs, step));
        least = errors[step] <= APPROACHED * move ? 0 : Math.min(least, now);
        return { step, cost: now - least };
      });
    })
    .filter(({ step, cost }) => cost > 0 && errors[step] > tolerance(evidence, progress.largestMove));
  const share = sum(avoidable.map(({ cost }) => cost)) / cost;
  if (!(share > AVOIDABLE_COST_SHARE) || isDisturbed(design)) return [];
  const span = { from: avoidable[0].step, to: avoidable[avoidable.length - 1].step + 1 };
  return [{ kind: 'settling', ...span, share, onlyIf: MODEL_ERROR }];
}

export function findSymptoms(evidence: Evidence, levels = judgeLevels(evidence)): Symptom[] {
  const { trajectory, limits } = evidence;
  if (trajectory.diverged) return [{ kind: 'diverged', from: 0, to: trajectory.outputs.rows }];
  return [
    ...levels.flatMap((level) => levelSymptom(level, evidence)),
    ...limits.flatMap((limit) => limitSymptom(limit, evidence)),
    ...findChatter(evidence, levels).map((chatter) => ({ kind: 'chatter', ...chatter }) as const),
    ...settlingSymptom(levels, evidence),
  ];
}
