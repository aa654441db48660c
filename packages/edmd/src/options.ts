import { KmpcError, type OptionDeclarations, resolveOptions, type SignalNames, type Spec } from '@kmpc/core';
import { countInputs } from './data/embedding.js';
import { IDENTITY } from './narx/structure.js';

/** Longer than most horizons of a controller, and short enough that a fit to such runs converges. */
export const USUAL_STEPS_AHEAD = 50;

export interface FitOptions {
  /**
   * `linear` lifts once. `nonlinear` lifts again at every step, the input included. Default `linear`, unless
   * the lift has parameters to learn.
   */
  readonly predictor?: 'linear' | 'nonlinear';
  /** Default: the identity, or for the nonlinear predictor the quadratic polynomial. */
  readonly lift?: Spec;
  /** Past samples of the outputs and inputs that join the state. Default 0. */
  readonly delays?: number;
  /** Samples before an input begins to act: one count for all, or one for each input and disturbance. */
  readonly deadTime?: number | readonly number[];
  /** A penalty on the coefficients, as a share of each regressor's variance. Default 0. */
  readonly ridge?: number;
  /** Directions of the regressors weaker than this share of the strongest are dropped. Default 1e-11. */
  readonly rankCutoff?: number;
  /**
   * The length of the free runs whose error is minimised; 1 is plain least squares. Default 50 for the
   * nonlinear predictor, and for the identity lift with delays or dead time. Otherwise 1.
   */
  readonly stepsAhead?: number;
  /** The names of the outputs that are angles in radians. They are unwrapped within each episode. */
  readonly angles?: readonly string[];
  readonly onProgress?: (done: number, total: number) => void;
}

export interface ResolvedFitOptions
  extends Required<Omit<FitOptions, 'deadTime' | 'angles' | 'onProgress'>>,
    Pick<FitOptions, 'onProgress'> {
  readonly deadTime: readonly number[];
  /** `stepsAhead` is the default, which the data may shorten. */
  readonly isUsualLength: boolean;
}

const COUNT = { type: 'integer', default: 0, min: 0, description: 'samples' } as const;

const DECLARATIONS: OptionDeclarations = {
  predictor: { type: 'string', default: 'linear', choices: ['linear', 'nonlinear'], description: 'the kind' },
  delays: COUNT,
  ridge: { type: 'number', default: 0, min: 0, description: 'the penalty' },
  rankCutoff: { type: 'number', default: 1e-11, min: 0, max: 0.5, description: 'the relative cut-off' },
  stepsAhead: { type: 'integer', min: 1, max: 1000, description: 'the length of a free run' },
};

export function isIdentity({ name, keep }: Spec): boolean {
  return name === IDENTITY.name && keep === undefined;
}

function readDeadTime(given: FitOptions['deadTime'], count: number): number[] {
  const list = Array.isArray(given) ? given : Array.from({ length: count }, () => given);
  if (list.length === count)
    return list.map(
      (deadTime) => resolveOptions<{ deadTime: number }>({ deadTime: COUNT }, { deadTime }).deadTime,
    );
  const message = `deadTime has ${list.length} entries, expected one number, or ${count}: one for each input and disturbance`;
  throw new KmpcError('wrong-size', message, ['deadTime']);
}

export function resolveFitOptions(options: FitOptions, names: SignalNames): ResolvedFitOptions {
  const { lift: givenLift, deadTime: givenDeadTime, angles: _unwrappedBefore, onProgress, ...rest } = options;
  const numbers = resolveOptions<Omit<ResolvedFitOptions, 'lift' | 'deadTime'>>(DECLARATIONS, rest);
  const isLinear = numbers.predictor === 'linear';
  const lift = givenLift ?? (isLinear ? IDENTITY : { name: 'polynomial' });
  const deadTime = readDeadTime(givenDeadTime, countInputs(names));
  const isLate = deadTime.some((samples) => samples > 0);
  const liftsOnce = isLinear && !isIdentity(lift);
  if (liftsOnce && (isLate || numbers.stepsAhead > 1)) {
    const key = isLate ? 'deadTime' : 'stepsAhead';
    const message = `${key} needs the identity lift or the nonlinear predictor, and the lift is "${lift.name}"`;
    throw new KmpcError('invalid-option', message, [key]);
  }
  const isRefined = !isLinear || (!liftsOnce && (isLate || numbers.delays > 0));
  const stepsAhead = numbers.stepsAhead ?? (isRefined ? USUAL_STEPS_AHEAD : 1);
  return {
    ...numbers,
    lift,
    deadTime,
    stepsAhead,
    isUsualLength: isRefined && !numbers.stepsAhead,
    onProgress,
  };
}

/** The samples that one free run reads. */
export function windowLength({ delays, deadTime, stepsAhead }: ResolvedFitOptions): number {
  return delays + Math.max(...deadTime) + stepsAhead;
}
