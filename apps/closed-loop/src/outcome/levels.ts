// Whether the loop reached each level of its reference.
import { weightedOutputs } from '../simulation/distance.js';
import type { RunLimit } from '../simulation/limits.js';
import { extent, rms, rowOf } from '../simulation/series.js';
import { DEFAULT_SETTLING_BAND } from '../simulation/tracking.js';
import { type Evidence, isDisturbed, NOISE_DEVIATIONS, type Span, stepsIn } from './evidence.js';

/** A level is reached within this share of its move: the wider of the two customary settling bands. */
const REACHED = 0.05;

/** A level is never approached while this share of its move remains. */
export const APPROACHED = 0.25;

/** A level's move counts as at least this share of the largest, so that a small step is not held to a tiny error. */
const LEAST_MOVE = 0.4;

/** A level is judged by the last of this many equal parts, and its trend by the last three. */
const PARTS = 4;

/** An output rests against a limit within this share of the range that it covered. */
const AT_LIMIT = 0.02;

/**
 * - `reached`: the error ended within 5 % of the move, or within the noise.
 * - `limited`: a soft limit held the loop back.
 * - `approaching`: the error was still falling, towards a quarter of the move or less.
 * - `offset`: it settled within a quarter of the move.
 * - `missed`: none of these.
 */
export type LevelStatus = 'reached' | 'limited' | 'approaching' | 'offset' | 'missed';

export interface Level extends Span {
  readonly status: LevelStatus;
  /** The reference is a curve, or its levels are too brief to be judged one by one. */
  readonly isCurve: boolean;
  /** The steps by which it is judged. */
  readonly end: Span;
  /** The RMS distance from the reference in those steps. */
  readonly error: number;
  readonly initialError: number;
  /** The distance that the loop had to cover. */
  readonly move: number;
}

/** The error that three equally spaced ones are heading for, by Aitken's extrapolation. */
function extrapolate(first: number, second: number, third: number): number {
  const [earlier, later] = [first - second, second - third];
  return later >= earlier ? 0 : third - later ** 2 / (earlier - later);
}

/** The range of the values of the limited quantities. */
export function rangeCovered(limit: RunLimit, { trajectory: { outputs } }: Evidence): number {
  const { min, max } = extent(
    Float64Array.from(
      stepsIn({ from: 0, to: outputs.rows }).flatMap((k) => limit.values(k, rowOf(outputs, k))),
    ),
  );
  return max - min;
}

/** The error that needs no explaining after a move. */
export function tolerance({ design, distance, noise, progress }: Evidence, move: number): number {
  // A regulator has no move to be measured against. The default band has no units, so it serves nowhere else.
  const regulates = progress.largestMove === 0 || isDisturbed(design);
  return Math.max(
    REACHED * move,
    NOISE_DEVIATIONS * distance(noise, new Float64Array(noise.length)),
    design.study.simulation?.settlingBand ?? (regulates ? DEFAULT_SETTLING_BAND : 0),
  );
}

/** Levels shorter than the horizon are left out. Under a preview, a level ends when the next comes into view. */
function spansOf({ trajectory: { referenceSteps, outputs }, settings }: Evidence): Span[] {
  if (referenceSteps.length === 0) return [];
  const starts = [...new Set([0, ...referenceSteps.map((step) => Math.max(step, 0))])];
  const lookAhead = settings.preview ? settings.horizon : 0;
  return starts
    .map((from, i) => ({ from, to: i + 1 < starts.length ? starts[i + 1] - lookAhead : outputs.rows }))
    .filter(({ from, to }) => to - from >= Math.max(settings.horizon, PARTS) || starts.length === 1);
}

export function judgeLevels(evidence: Evidence): Level[] {
  const { trajectory, errors, progress, distance, limits } = evidence;
  const { outputs, references } = trajectory;
  if (weightedOutputs(evidence.settings).length === 0) return [];
  const margins = limits.map((limit) => AT_LIMIT * rangeCovered(limit, evidence));
  const isAtLimit = (k: number): boolean =>
    limits.some((limit, i) => Math.max(...limit.excesses(k, rowOf(outputs, k))) > -margins[i]);

  function judge({ from, to }: Span, isCurve: boolean): Level {
    const length = Math.ceil((to - from) / (isCurve ? 2 : PARTS));
    const end = { from: to - length, to };
    const [error, before, earlier] = [0, 1, 2].map((back) =>
      rms(errors.subarray(Math.max(from, end.from - back * length), Math.max(from + 1, to - back * length))),
    );
    const change = from > 0 ? distance(rowOf(references, from - 1), rowOf(references, from)) : 0;
    const move = isCurve
      ? progress.largestMove
      : Math.max(errors[from], change, LEAST_MOVE * progress.largestMove);
    const status = (): LevelStatus => {
      if (error <= tolerance(evidence, move)) return 'reached';
      // A curve presses on a limit only around its peaks.
      if (error < move && stepsIn(end).filter(isAtLimit).length > (isCurve ? 0 : length / 2))
        return 'limited';
      const isFalling = !isCurve && error < move && before - error > REACHED * error;
      const isNear = error <= APPROACHED * move;
      if (
        isFalling &&
        (isNear ||
          (before - error > REACHED * move && extrapolate(earlier, before, error) <= APPROACHED * move))
      )
        return 'approaching';
      return isNear ? 'offset' : 'missed';
    };
    return { from, to, isCurve, end, error, initialError: errors[from], move, status: status() };
  }

  const spans = spansOf(evidence);
  return spans.length > 0
    ? spans.map((span) => judge(span, false))
    : [judge({ from: 0, to: outputs.rows }, true)];
}
