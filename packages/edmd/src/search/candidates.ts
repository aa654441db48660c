// What the search tries first, and the next larger form along each of its ranges.
import { createRandom, isKmpcError, type Registry, type Spec } from '@kmpc/core';
import { embeddedNames } from '../data/embedding.js';
import { countRows, type Excerpt, longestOf, signalOf } from '../data/excerpt.js';
import { meanAndDeviation, outputsOf } from '../data/lagged.js';
import { dryRunLift } from '../model/structure.js';
import { sizeOfLearning } from '../narx/learn.js';
import { workOfStep } from '../narx/multi-step.js';
import { createLayout, IDENTITY } from '../narx/structure.js';
import { type FitOptions, isIdentity } from '../options.js';
import { effortOf, type Form } from './fold-fits.js';

const polynomial = (degree: number): Spec => ({ name: 'polynomial', degree });
const powers = (degree: number): Spec => ({ ...polynomial(degree), crossTerms: false });

/** The steps by which delays grow. A nonlinear trial costs more, so it takes fewer. */
const DELAYS = {
  linear: [0, 1, 2, 3, 4, 6, 8, 12, 24, 48, 96, 192],
  nonlinear: [0, 1, 2, 4, 8, 12, 24],
};
/** Up to so many delays may take a quarter of an episode, and more a twentieth. */
const USUAL_DELAYS = 12;
const SHARE_OF_EPISODE = { usual: 1 / 4, long: 1 / 20 };
/** No model can be fitted to the rows that its delays skip, so long ones may skip only this share of the outputs' variance. */
const MOST_SKIPPED = 0.15;

const FAMILIES: Record<Form['predictor'], readonly { lift: Spec; delays: readonly number[] }[]> = {
  linear: [
    // A slow, noisy or finely sampled output gains little until the delays span its motion, so no climb would find them.
    { lift: IDENTITY, delays: DELAYS.linear.slice(0, -1) },
    ...[polynomial(2), polynomial(3), { name: 'rbf', count: 30 }].map((lift) => ({
      lift,
      delays: [0, 1, 2, 4],
    })),
  ],
  nonlinear: [
    ...[powers(3), polynomial(2), polynomial(3)].map((lift) => ({ lift, delays: [0, 1, 2, 4, 8] })),
    { lift: powers(5), delays: [0, 1, 2] },
  ],
};

/** Learning is dear, so it starts small, at the delays that served other models, and at no more than these. */
export const LEARNED = { lift: { name: 'tanh', count: 4 }, mostDelays: 8 };

/** Beyond these a controller is slow to design and to run. The identity's features cost less. */
const MOST_FEATURES = { lifted: 200, identity: 400 };
/** Each coefficient of an output needs so many rows, and each unknown of a lift with parameters twice that. */
const ROWS_A_COEFFICIENT = 4;
/** Operations for each step of a free run. A larger linear model is fitted for one step. */
const MOST_WORK = { linear: 3e4, nonlinear: 1.5e5, ofSmallest: 1e6 };
/** Enough stand-ins for a lift to draw all its centres from. */
const STAND_INS = 250;

export interface SizedForm {
  readonly form: Form;
  readonly liftedDim: number;
  /** The coefficients that predict one output. */
  readonly size: number;
  /** What a model is charged for: its features and its lift's parameters. */
  readonly complexity: number;
  /** Multiplications in all its trials, for a lift with parameters, and otherwise 0. */
  readonly learning: number;
}

/** Why a form is not tried. */
export type Limit = 'data' | 'size';

/** The most delays that the episodes leave room for. */
function mostDelays(excerpt: Excerpt): number {
  const longest = longestOf(excerpt.episodes);
  const outputs = outputsOf(excerpt).map((signal) => {
    const values = signalOf(excerpt, signal);
    const { mean, deviation } = meanAndDeviation(values);
    return values.map((value) => ((value - mean) / (deviation || 1)) ** 2 / values.length);
  });
  const skipped = (shares: Float64Array, delays: number): number =>
    excerpt.episodes.reduce(
      (sum, { from, length }) =>
        shares.subarray(from, from + Math.min(length, delays)).reduce((a, b) => a + b, sum),
      0,
    );
  return DELAYS.linear.findLast((delays) =>
    delays <= USUAL_DELAYS
      ? delays <= SHARE_OF_EPISODE.usual * longest
      : delays <= SHARE_OF_EPISODE.long * longest &&
        outputs.every((shares) => skipped(shares, delays) <= MOST_SKIPPED),
  ) as number;
}

/** The forms that a search may try. */
export interface Space {
  /** The first grid of one predictor. */
  list(predictor: Form['predictor'], deadTime?: readonly number[]): SizedForm[];
  /** The longest delay line of any form, with this dead time or without it. */
  longestLine(deadTime?: readonly number[]): number;
  /** A form with other delays or another lift, as far as the user left those open. */
  vary(form: Form, change: Partial<Pick<Form, 'lift' | 'delays'>>): SizedForm | Limit;
  /** The next larger form along each open range. */
  larger(form: Form): Partial<Pick<Form, 'lift' | 'delays'>>[];
}

function largerLift(lift: Spec): Spec | undefined {
  if (typeof lift.count === 'number') return { ...lift, count: 2 * lift.count };
  if (typeof lift.degree !== 'number') return undefined;
  return { ...lift, degree: lift.degree + (lift.crossTerms === false ? 2 : 1) };
}

export function createSpace(
  excerpt: Excerpt,
  registry: Registry,
  fixed: Pick<FitOptions, 'lift' | 'delays' | 'stepsAhead'>,
  stepsAhead: number,
): Space {
  const { names } = excerpt;
  const [rows, outputDim] = [countRows(excerpt), names.outputs.length];
  const longest = longestOf(excerpt.episodes);
  const room = mostDelays(excerpt);
  const mostWith = (deadTime: readonly number[]): number => {
    const dead = Math.max(0, ...deadTime);
    return Math.min(fixed.delays ?? (dead > 0 ? Math.min(room, USUAL_DELAYS) : room), longest - 2 - dead);
  };

  /** The smallest form of a grid is spared the usual limits, so that there is something to choose. */
  function measure(given: Form, isSmallest: boolean): SizedForm | Limit {
    const { predictor, lift: spec, delays, deadTime = [] } = given;
    const isLinear = predictor === 'linear';
    const isArx = isLinear && isIdentity(spec);
    const isLong = delays > USUAL_DELAYS;
    const isPastTheSteps = deadTime.length > 0 ? isLong : delays > Math.max(...DELAYS.linear);
    if (delays > mostWith(deadTime)) return isPastTheSteps ? 'size' : 'data';
    const layout = createLayout(names, delays, deadTime);
    const argument = isLinear ? embeddedNames(names.outputs, names, delays) : layout.names;
    const lift = dryRunLift(spec, argument, registry, createRandom(0), isArx ? 0 : STAND_INS);
    const size = lift.liftedDim + layout.names.length - argument.length;
    const work = workOfStep(outputDim, size);
    const isOneStep = isLinear && deadTime.length === 0 && (!isArx || isLong || work > MOST_WORK.linear);
    const form = { ...given, stepsAhead: isOneStep ? 1 : given.stepsAhead };
    const learns = !isLinear && lift.parameters !== undefined;
    const { unknowns } = sizeOfLearning(lift, outputDim, delays, stepsAhead);
    if (!isSmallest) {
      if (ROWS_A_COEFFICIENT * (learns ? (2 * unknowns) / outputDim : size) > rows) return 'data';
      if (size > MOST_FEATURES[isArx ? 'identity' : 'lifted']) return 'size';
    }
    if (!isOneStep && work > (isSmallest ? MOST_WORK.ofSmallest : MOST_WORK[predictor])) return 'size';
    const liftedDim = lift.liftedDim + (isLinear ? deadTime.reduce((sum, samples) => sum + samples, 0) : 0);
    const complexity = liftedDim + (lift.parameters?.values.length ?? 0);
    return {
      form,
      liftedDim,
      size,
      complexity,
      learning: learns ? effortOf(excerpt, form, lift).learning : 0,
    };
  }

  function attempt(form: Form, isSmallest = false): SizedForm | Limit {
    try {
      return measure(form, isSmallest);
    } catch (error) {
      const isExcused = !isSmallest || form.predictor === 'nonlinear';
      if (isExcused && isKmpcError(error) && error.code === 'too-large') return 'size';
      throw error;
    }
  }

  /** Free runs undo the bias of noise, but on a short log of a nonlinear plant they may fit its accidents, so ARX models try both. */
  function withOneStep(sized: SizedForm): SizedForm[] {
    const { form } = sized;
    const isOpen = form.predictor === 'linear' && form.stepsAhead > 1 && fixed.stepsAhead === undefined;
    return isOpen ? [sized, { ...sized, form: { ...form, stepsAhead: 1 } }] : [sized];
  }

  return {
    list(predictor, deadTime) {
      const { lift: given } = fixed;
      const own = FAMILIES[predictor].filter(({ lift }) => !given || (isIdentity(given) && isIdentity(lift)));
      const usual = DELAYS[predictor].filter((delays) => delays <= USUAL_DELAYS);
      return (own.length > 0 ? own : [{ lift: given as Spec, delays: usual }])
        .filter(({ lift }) => !(deadTime && predictor === 'linear' && !isIdentity(lift)))
        .flatMap(({ lift, delays: every }) =>
          (fixed.delays === undefined ? every : [fixed.delays]).map((delays) => ({
            predictor,
            lift,
            delays,
            ...(deadTime && { deadTime }),
            stepsAhead,
          })),
        )
        .map((form, index) => attempt(form, index === 0))
        .filter((sized) => typeof sized !== 'string')
        .flatMap(withOneStep);
    },
    longestLine: (deadTime = []) => Math.max(mostWith([]), mostWith(deadTime) + Math.max(0, ...deadTime)),
    vary: (form, { lift = form.lift, delays = form.delays }) =>
      attempt({ ...form, lift: fixed.lift ?? lift, delays: fixed.delays ?? delays }),
    larger({ predictor, delays, lift }) {
      const next = largerLift(lift);
      return [
        ...(fixed.delays === undefined
          ? [{ delays: DELAYS[predictor].find((more) => more > delays) ?? 2 * delays }]
          : []),
        ...(next && !fixed.lift ? [{ lift: next }] : []),
      ];
    },
  };
}
