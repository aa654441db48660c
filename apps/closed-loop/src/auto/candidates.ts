// The models that the search tries. Whatever the study sets is fixed in all of them.
import type { ResolvedPlant, Spec } from '@kmpc/core';
import type { FitOptions } from '@kmpc/edmd';
import { toSpec } from '../study/check.js';
import type { Study } from '../study/schema.js';
import { type Experiment, outputOf } from './episodes.js';
import { drawStart } from './excitation.js';
import type { Monomial } from './monomials.js';

export type Structure = FitOptions &
  Required<Pick<FitOptions, 'predictor' | 'lift' | 'delays' | 'ridge' | 'stepsAhead'>>;

/** The usual ridge only keeps the fit well posed. The others are tried on the best model. */
const RIDGES = [1e-9, 1e-6, 1e-3];

/** The numbers of terms in the polynomials. The last stands for all that were found. */
const TERM_COUNTS = [8, 24, 64, Infinity];

/** Delays to try. Noise calls for more than the order does, since they average it out. */
const DELAYS = [0, 1, 2, 4, 8, 16];
const DELAYS_AGAINST_NOISE = 8;

/** A nonlinear predictor's Jacobian grows with the square of the outputs. Beyond this many the plant is a field. */
const MOST_NONLINEAR_OUTPUTS = 24;

/** A lift's argument may grow by delays up to this length. */
const MOST_ARGUMENTS = 64;

/** Features beside the argument, in a linear predictor's radial basis and in the learned lift. */
const [RBF_COUNT, TANH_COUNT] = [60, 8];

/** A model that cannot be exact does better when fitted to free runs. That is quick for a few small ones. */
const FREE_RUNS = { steps: 10, coefficients: 100, fits: 2 };

const IDENTITY: Spec = { name: 'identity' };

/** Why the plant's size rules out a nonlinear predictor, if it does. */
export function tooLargeForNonlinear({ grid, outputDim }: ResolvedPlant): string | undefined {
  if (outputDim <= MOST_NONLINEAR_OUTPUTS) return undefined;
  return `a nonlinear predictor of ${grid ? 'a field on ' : ''}${outputDim} outputs would take far more work`;
}

/** None when the whole state is measured exactly. A hidden state needs at most one delay, and one more if it is nonlinear. */
export function delaysToTry({ fit }: Study, experiment: Experiment): number[] {
  if (fit?.delays !== undefined) return [fit.delays];
  const { plant, noise } = experiment;
  const { stateDim, outputDim, inputDim, disturbanceDim } = plant;
  const state = drawStart(experiment);
  const output = outputOf(plant, state);
  const isMeasured = state.every((value, i) => value === output[i]);
  const forOrder = isMeasured ? 0 : Math.max(0, stateDim - outputDim) + 1;
  const needed = Math.max(forOrder, noise.some(Boolean) ? DELAYS_AGAINST_NOISE : 0);
  const most = Math.max(+!isMeasured, MOST_ARGUMENTS / (outputDim + inputDim + disturbanceDim) - 1);
  return DELAYS.filter((delays, i) => (DELAYS[i - 1] ?? -1) < needed && delays <= most);
}

export interface Candidates {
  /** With the study's lift, or else the identity. */
  base(predictor: Structure['predictor'], delays: number): Structure;
  /** `terms` are those of `selectMonomials`, unless the study names its lift. */
  nonlinear(delays: number, terms: readonly Monomial[]): Structure[];
  learned(delays: number): Structure[];
  liftedLinear(delays: number): Structure[];
  /** The lifts of some fits, the best first, fitted in other ways. */
  refits(fits: readonly { structure: Structure; diagnostics: { liftedDim: number } }[]): Structure[];
}

export function createCandidates({ fit, lift: named, mpc }: Study, plant: ResolvedPlant): Candidates {
  const { auto: _auto, ...entries } = fit ?? {};
  const given: FitOptions = Object.fromEntries(
    Object.entries(entries).filter(([, value]) => value !== undefined),
  );
  const base = (predictor: Structure['predictor'], delays: number, ridge = RIDGES[0]): Structure => ({
    predictor,
    delays,
    lift: named === undefined ? IDENTITY : toSpec(named),
    ridge,
    stepsAhead: 1,
    ...given,
  });
  const withLifts = (structure: Structure, lifts: readonly Spec[]): Structure[] =>
    named === undefined ? lifts.map((lift) => ({ ...structure, lift })) : [];
  const squares = plant.grid ? { name: 'neighbour-quadratic' } : { name: 'polynomial', crossTerms: false };
  return {
    base,
    nonlinear(delays, terms) {
      if (named !== undefined) return [base('nonlinear', delays)];
      const counts = new Set(TERM_COUNTS.map((count) => Math.min(count, terms.length)));
      const lifts = [...counts].map((count) =>
        count === 0 ? IDENTITY : { name: 'polynomial', terms: terms.slice(0, count) },
      );
      return withLifts(base('nonlinear', delays), lifts);
    },
    learned: (delays) => withLifts(base('nonlinear', delays), [{ name: 'tanh', count: TANH_COUNT }]),
    // Their features are nearly dependent, and the loop amplifies what the fit makes of that.
    liftedLinear: (delays) =>
      withLifts(base('linear', delays, RIDGES[1]), [squares, { name: 'rbf', count: RBF_COUNT }]),
    refits(fits) {
      const ridges = fits
        .slice(0, given.ridge === undefined ? 1 : 0)
        .flatMap(({ structure }) =>
          RIDGES.filter((ridge) => ridge !== structure.ridge).map((ridge) => ({ ...structure, ridge })),
        );
      const small = fits.filter(
        ({ structure: { predictor, lift }, diagnostics }) =>
          (predictor === 'nonlinear' || lift === IDENTITY) &&
          plant.outputDim * diagnostics.liftedDim <= FREE_RUNS.coefficients,
      );
      const stepsAhead = Math.min(FREE_RUNS.steps, mpc.horizon);
      const free = small.slice(0, given.stepsAhead === undefined && stepsAhead > 1 ? FREE_RUNS.fits : 0);
      return [...ridges, ...free.map(({ structure }) => ({ ...structure, stepsAhead }))];
    },
  };
}
