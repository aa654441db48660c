import type { Controller } from '@kmpc/mpc';
import { type CertifyOptions, timeStep } from './certificate.js';
import { horizonLimit, longestHorizon } from './horizon-search.js';

/** Raises the slowest rate by a few roundings, so that the certificate cannot fail at exactly that rate. */
const ROUNDING_ALLOWANCE = 1 + 4 * Number.EPSILON;

/** Each figure changes one thing and keeps the rest. */
export interface Planning {
  /** It fits, and one step more does not. Null when even one step does not fit. */
  readonly longestHorizon: number | null;
  /** The search ended at its own limit, so longer horizons may fit too. */
  readonly longerMayFit: boolean;
  /** Seconds. The model must be fitted again at a new sample time. */
  readonly shortestSampleTime: number;
  readonly slowestGflops: number;
}

/** What would fit. `withHorizon` builds the same controller with another horizon. */
export function planDesign(
  controller: Controller,
  withHorizon: (horizon: number) => Controller,
  options?: CertifyOptions,
): Planning {
  const { certified, flops, seconds, sampleTime, variables } = timeStep(controller, options);
  const { horizon } = controller.design.problem.settings;
  const bracket = certified
    ? { passing: horizon, limit: horizonLimit(variables / horizon) }
    : { failing: horizon };
  return {
    ...longestHorizon(bracket, (trial) => timeStep(withHorizon(trial), options).certified),
    shortestSampleTime: seconds,
    slowestGflops: (flops / sampleTime / 1e9) * ROUNDING_ALLOWANCE,
  };
}
