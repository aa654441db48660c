// What the search tries.
import { createRandom, isKmpcError, type Registry, type Spec } from '@kmpc/core';
import { embeddedNames } from '../data/embedding.js';
import { countRows, type Excerpt, longestOf } from '../data/excerpt.js';
import { dryRunLift } from '../model/structure.js';
import { workOfStep } from '../narx/multi-step.js';
import { createLayout, IDENTITY } from '../narx/structure.js';
import { type FitOptions, isIdentity, USUAL_STEPS_AHEAD } from '../options.js';
import type { Form } from './trial.js';

const polynomial = (degree: number): Spec => ({ name: 'polynomial', degree });
const powers = (degree: number): Spec => ({ ...polynomial(degree), crossTerms: false });

interface Family {
  readonly lift: Spec;
  readonly delays: readonly number[];
}

const DELAYS = [0, 1, 2, 3, 4, 6, 8, 12];
const FEWER_DELAYS = [0, 1, 2, 4, 8];
/** A slow, noisy output needs many samples to show where it is heading. One step fits so many well enough. */
const LONG_DELAYS = [24, 48, 96];

const FAMILIES: Record<Form['predictor'], readonly Family[]> = {
  linear: [
    { lift: IDENTITY, delays: [...DELAYS, ...LONG_DELAYS] },
    ...[polynomial(2), polynomial(3), { name: 'rbf', count: 30 }].map((lift) => ({
      lift,
      delays: [0, 1, 2, 4],
    })),
  ],
  nonlinear: [
    ...[powers(3), polynomial(2), polynomial(3)].map((lift) => ({ lift, delays: FEWER_DELAYS })),
    { lift: powers(5), delays: [0, 1, 2] },
  ],
};

const MOST_FEATURES = 200;
/** Operations for each step of a free run. A larger linear model is fitted for one step. */
const MOST_WORK = { linear: 3e4, nonlinear: 1.5e5, ofSmallest: 1e6 };

export interface SizedForm {
  readonly form: Form;
  readonly liftedDim: number;
  /** The coefficients that predict one output. */
  readonly size: number;
}

function measure(form: Form, { names }: Excerpt, registry: Registry): SizedForm {
  const { predictor, lift, delays, deadTime = [] } = form;
  const layout = createLayout(names, delays, deadTime);
  const isLinear = predictor === 'linear';
  const argument = isLinear ? embeddedNames(names.outputs, names, delays) : layout.names;
  const { liftedDim } = dryRunLift(lift, argument, registry, createRandom(0), 100);
  const held = deadTime.reduce((sum, samples) => sum + samples, 0);
  return {
    form,
    liftedDim: liftedDim + (isLinear ? held : 0),
    size: liftedDim + layout.names.length - argument.length,
  };
}

/** The longest delays that are worth trying, and that the episodes leave room for. */
function mostDelays(excerpt: Excerpt, stepsAhead: number): number {
  const longest = longestOf(excerpt.episodes);
  const long = LONG_DELAYS.findLast(
    (delays) => delays <= Math.min(stepsAhead > USUAL_STEPS_AHEAD ? stepsAhead / 2 : 0, longest / 20),
  );
  return long ?? (DELAYS.findLast((delays) => delays <= longest / 4) as number);
}

/** The forms of one predictor that `fixed` allows, and that the data and the time can support. */
export function listForms(
  excerpt: Excerpt,
  registry: Registry,
  fixed: Pick<FitOptions, 'lift' | 'delays'>,
  { predictor, deadTime, stepsAhead }: Omit<Form, 'lift' | 'delays'>,
): SizedForm[] {
  const outputDim = excerpt.names.outputs.length;
  const mostFeatures = Math.min(MOST_FEATURES, countRows(excerpt) / 4);
  const isLinear = predictor === 'linear';
  const own = FAMILIES[predictor].filter(({ lift }) =>
    fixed.lift ? isIdentity(fixed.lift) && isIdentity(lift) : true,
  );
  const families = own.length > 0 ? own : [{ lift: fixed.lift as Spec, delays: DELAYS }];
  const most = mostDelays(excerpt, stepsAhead);
  const forms = families.flatMap(({ lift, delays: every }) => {
    const liftsOnce = isLinear && !isIdentity(lift);
    if (liftsOnce && deadTime) return [];
    const open = every.filter((delays) => delays <= most && !(deadTime && delays >= LONG_DELAYS[0]));
    return (fixed.delays === undefined ? open : [fixed.delays]).map((delays) => {
      const isOneStep = liftsOnce || (isLinear && !deadTime && delays >= LONG_DELAYS[0]);
      return {
        predictor,
        lift,
        delays,
        ...(deadTime && { deadTime }),
        stepsAhead: isOneStep ? 1 : stepsAhead,
      };
    });
  });
  return forms.flatMap((form, index) => {
    try {
      const sized = measure(form, excerpt, registry);
      const work = workOfStep(outputDim, sized.size);
      if (index > 0 && sized.size > mostFeatures) return [];
      if (isLinear && !deadTime)
        return work > MOST_WORK.linear ? { ...sized, form: { ...form, stepsAhead: 1 } } : sized;
      return work > (index > 0 ? MOST_WORK[predictor] : MOST_WORK.ofSmallest) ? [] : sized;
    } catch (error) {
      if ((index > 0 || !isLinear) && isKmpcError(error) && error.code === 'too-large') return [];
      throw error;
    }
  });
}
