// The nonlinear predictor over one sample, for the offset estimate, the input delay and missing measurements.
import type { Stage } from '../stage.js';
import type { Linearisation } from './linearisation.js';
import source from './one-step.c';

/** Its `flops` are those of one call. */
export interface OneStep extends Stage {
  /** Writes the next measurement, without the estimated offset. `drives` holds the inputs and the disturbances. */
  predict(history: Float64Array, drives: Float64Array, out: Float64Array): void;
}

/** Outside the training range it extrapolates linearly, as the plan does. */
export function createOneStep(linearisation: Linearisation): OneStep {
  const { taps } = linearisation;
  const [point, value] = [new Float64Array(taps.length), new Float64Array(taps.length)];
  return {
    flops: linearisation.flops,
    predict(history, drives, out) {
      for (let j = 0; j < taps.length; j++)
        point[j] = taps[j] < history.length ? history[taps[j]] : drives[taps[j] - history.length];
      value.set(point);
      linearisation.apply(point, value, out);
    },
    emitC(c) {
      const { stack = 0 } = linearisation.emitC(c);
      c.tables({ taps });
      c.source(source);
      return { stack: stack + linearisation.sources.length };
    },
  };
}
