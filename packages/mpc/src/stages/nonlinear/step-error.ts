import type { Stage } from '../stage.js';
import type { Linearisation } from './linearisation.js';
import source from './step-error.c';

/** A larger error comes of an overflow, and must not enter the mean. */
const ERROR_LIMIT = 1e20;

/** For offset-free tracking: the nonlinear predictor's one-step prediction error at the newest measurement. */
export interface StepError extends Stage {
  /** Returns the same array each time. */
  of(history: Float64Array, applied: Float64Array, measurement: Float64Array): Float64Array;
}

export function createStepError(linearisation: Linearisation): StepError {
  const { taps, measurements } = linearisation;
  const [point, value, error] = [taps.length, taps.length, measurements].map(
    (length) => new Float64Array(length),
  );
  return {
    flops: linearisation.flops + measurements,
    of(history, applied, measurement) {
      for (let j = 0; j < taps.length; j++)
        point[j] = taps[j] < history.length ? history[taps[j]] : applied[taps[j] - history.length];
      value.set(point);
      linearisation.apply(point, value, error);
      for (let i = 0; i < measurements; i++) {
        const missed = measurement[i] - error[i];
        error[i] = Math.abs(missed) < ERROR_LIMIT ? missed : 0;
      }
      return error;
    },
    emitC(c) {
      const { stack = 0 } = linearisation.emitC(c);
      c.constants({ ERROR_LIMIT });
      c.tables({ taps });
      c.source(source);
      return { stack: stack + linearisation.sources.length };
    },
  };
}
