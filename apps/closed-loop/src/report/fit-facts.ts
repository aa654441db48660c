// A fit and its validation in words, once, for the terminal and the pages alike.
import type { Spec } from '@kmpc/core';
import type { Fit, Validation } from '@kmpc/edmd';
import type { Facts } from './facts.js';
import { formatCount, formatNumber, formatSeconds, plural } from './format.js';

/** A lift as a study writes it, less the lists that were worked out from the data. */
export function describeLift({ name, ...options }: Spec): string {
  const shown = Object.entries(options).filter(([, value]) => typeof value !== 'object');
  return `{ ${[['name', name], ...shown].map((option) => option.join(': ')).join(', ')} }`;
}

/** For the output that is predicted worst. */
function describeHeldOut(
  { stepsAhead, rmse, holdRmse, explained }: NonNullable<Fit['heldOut']>,
  outputs: readonly string[],
): string {
  const worst = explained.indexOf(Math.min(...explained));
  const name = outputs.length > 1 ? `${outputs[worst]}, the worst of ${outputs.length}` : outputs[worst];
  const share = `${Math.floor(100 * explained[worst])} % of its spread explained`;
  return `${name}: RMSE ${formatNumber(rmse[worst])} over ${plural(stepsAhead, 'step')} (${share}); holding the last value: ${formatNumber(holdRmse[worst])}`;
}

export function fitFacts(fit: Fit): Facts {
  const {
    model,
    samples,
    liftedDim,
    rank,
    regressors,
    conditionNumber,
    spectralRadius,
    deadTime = [],
    refinement,
    heldOut,
    notes = [],
  } = fit;
  const { inputs, disturbances } = model.names;
  const late = [...inputs, ...disturbances].flatMap((name, i) =>
    deadTime[i] > 0
      ? `${name}: ${plural(deadTime[i], 'sample')} (${formatSeconds(deadTime[i] * model.sampleTime)})`
      : [],
  );
  const delays = plural(model.delays - Math.max(0, ...deadTime), 'delay');
  const growth = spectralRadius > 1 + 1e-6 ? ', so a free run grows' : '';
  const facts: (Facts[number] | false | undefined)[] = [
    ['Samples', `${formatCount(samples)}, ${formatSeconds(model.sampleTime)} apart`],
    ['Predictor', model.nonlinear ? 'nonlinear' : 'linear'],
    ['Lift', `${(model.nonlinear ?? model).lift.spec.name}, with ${delays}: ${liftedDim} observables`],
    late.length > 0 && ['Dead time', late.join('; ')],
    refinement && [
      'Multi-step error',
      `${formatNumber(refinement.after)} standard deviations over ${plural(refinement.stepsAhead, 'step')}; a one-step fit has ${refinement.before < 1e3 ? formatNumber(refinement.before) : 'diverged'}`,
    ],
    heldOut && ['Held-out error', describeHeldOut(heldOut, model.names.outputs)],
    [
      'Rank',
      `${rank} of ${regressors} regressors, with condition number ${formatNumber(conditionNumber, 2)}`,
    ],
    [
      'Spectral radius',
      formatNumber(spectralRadius, 5) + (model.nonlinear ? ', of the best linear model' : growth),
    ],
    ...notes.map((note) => ['Note', note] as const),
  ];
  return facts.filter((fact) => !!fact);
}

export function validationFacts(
  { simulationRmse, holdRmse, samples }: Validation,
  outputs: readonly string[],
): Facts {
  return [
    ['Samples scored', formatCount(samples)],
    ...outputs.map(
      (name, i) =>
        [
          'Free-run RMSE',
          `${name}: ${formatNumber(simulationRmse[i])}; holding the last value: ${formatNumber(holdRmse[i])}`,
        ] as const,
    ),
  ];
}

/** What the figures mean, where they are not plainly good. */
export function validationVerdict(
  { diverged, drifts, poorOutputs = [] }: Validation,
  outputs: readonly string[],
): string | undefined {
  if (diverged) return "The model diverges: its free run leaves the data's range.";
  if (drifts)
    return 'The model is unstable or integrates, so its free run drifts, as even the right model of such a plant does. Judge it by the steps ahead, where it beats holding the last value. If the plant is stable, fit again.';
  if (poorOutputs.length === 0) return undefined;
  return `In free run, the model is no better than holding the last value of ${poorOutputs.map((i) => `"${outputs[i]}"`).join(', ')}.`;
}
