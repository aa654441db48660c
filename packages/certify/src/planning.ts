import type { Controller } from '@kmpc/mpc';
import { type CertifyOptions, timeStep } from './certificate.js';
import { horizonLimit, longestHorizon } from './horizon-search.js';

/** Raises the slowest rate by a few roundings, so that the certificate cannot fail at exactly that rate. */
const ROUNDING_ALLOWANCE = 1 + 4 * Number.EPSILON;

/**
 * A trial with more than `variables` takes many seconds to build. The search then aims at `aim` of the sample time, so
 * that its trial fits, and is content with a horizon that takes `enough` of it.
 */
const LARGE = { variables: 1500, aim: 0.97, enough: 0.9 };

/** A horizon, and the share of the sample time that its step takes. */
interface Load {
  readonly horizon: number;
  readonly share: number;
}

/** Each figure changes one thing and keeps the rest. */
export interface Planning {
  /** It fits, and unless `longerMayFit` one step more does not. Null when even one step does not fit. */
  readonly longestHorizon: number | null;
  /** The search ended early, as its trials grew large, so longer horizons may fit too. */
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
  const limit = horizonLimit(variables / horizon);
  const isLarge = (trial: number): boolean => (trial * variables) / horizon > LARGE.variables;
  let fitting: Load | undefined;
  let failing: Load = { horizon, share: seconds / sampleTime };

  function fits(trial: number): boolean {
    const time = timeStep(withHorizon(trial), options);
    const load = { horizon: trial, share: time.seconds / sampleTime };
    if (time.certified) fitting = load;
    else failing = load;
    return time.certified;
  }

  /** A small trial first. After it, the work is taken to grow as a power of the horizon. */
  function estimate(): number | undefined {
    if (!fitting) return failing.horizon > 2 * limit ? limit : undefined;
    const { horizon: from, share } = fitting;
    const power = Math.log(failing.share / share) / Math.log(failing.horizon / from);
    const at = (wanted: number): number => Math.floor(from * (wanted / share) ** (1 / power));
    return isLarge(at(1)) ? at(LARGE.aim) : at(1);
  }

  const isNearEnough = (): boolean =>
    fitting !== undefined && isLarge(fitting.horizon) && fitting.share >= LARGE.enough;
  return {
    ...(certified
      ? longestHorizon({ passing: horizon, limit }, fits)
      : longestHorizon({ failing: horizon }, fits, { estimate, isNearEnough })),
    shortestSampleTime: seconds,
    slowestGflops: (flops / sampleTime / 1e9) * ROUNDING_ALLOWANCE,
  };
}
