// What a certificate claims of the applied input.
import { createNonlinearMap } from '@kmpc/core';
import type { ControllerDesign } from '@kmpc/mpc';
import type { Claims } from './claims.js';

/** A bound on the input's error earns a warning from this share of the narrowest input range. */
const LARGE_SHARE = 0.05;

/** A range counts as no wider than ±1, since wide bounds often stand for none. */
const WIDEST_RANGE = 2;

export function assessAccuracy({ model, solver, problem, parts }: ControllerDesign): {
  accuracy: number | null;
  claims: Claims;
} {
  if (parts.ratePenalty !== undefined)
    return { accuracy: null, claims: [{ kind: 'ratePenalty', weight: parts.ratePenalty }] };
  const { accuracy, tolerance } = solver.guarantee ?? {};
  const { worstError = Infinity, conditions = [] } = solver.structured ?? {};
  const { nonlinear } = model;
  const { sqpIterations = 1, safeInput } = problem.settings;
  const linearisation: Claims = nonlinear
    ? [
        { kind: 'linearisation', times: sqpIterations },
        !safeInput && { kind: 'unprovedSteps' },
        createNonlinearMap(nonlinear).usesDifferences && { kind: 'finiteDifferences' },
      ]
    : [];
  if (accuracy !== undefined)
    return {
      accuracy,
      claims: [
        { kind: 'accuracy', accuracy, linearised: nonlinear !== undefined },
        ...linearisation,
        nonlinear && { kind: 'regularisation' },
        conditions.length > 0 && { kind: 'solverConditions', conditions },
      ],
    };
  const { min, max } = problem.settings.inputBounds;
  const large = LARGE_SHARE * Math.min(WIDEST_RANGE, ...min.map((low, i) => max[i] - low || Infinity));
  return {
    accuracy: null,
    claims: [
      tolerance !== undefined && { kind: 'dualityGap', tolerance },
      ...linearisation,
      {
        kind: 'noAccuracy',
        worstError: worstError < Infinity ? worstError : null,
        isLarge: !(worstError <= large),
      },
    ],
  };
}
