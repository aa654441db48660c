import type { OneStep } from '../nonlinear/one-step.js';
import type { Parameters } from '../signals.js';
import { emitNegligible, NEGLIGIBLE, type StatefulStage } from '../stage.js';
import source from './estimate.c';

/** A larger prediction error comes of an overflow, and must not enter the mean. */
const ERROR_LIMIT = 1e20;

/** For offset-free tracking: the running means that give the model's error, and the input's reference. */
export interface Estimate extends StatefulStage {
  /** Follows the sensor's `observe`. */
  update(measurement: Float64Array, applied: Float64Array, isFirst: boolean): void;
  commit(): void;
  /** Undoes `update`. */
  retract(): void;
  miss(): void;
}

/** A transition counts only when it and the `delays` samples before it were measured. A nonlinear
 * predictor has no means but that of its error over `oneStep`. */
export function createEstimate(
  parameters: Parameters,
  gain: number,
  delays: number,
  gainLimit: Float64Array,
  oneStep?: OneStep,
): Estimate {
  const {
    lifted,
    means,
    inputReference,
    meanLifted,
    meanPreviousLifted,
    meanPreviousInput,
    meanOne,
    meanOutput,
  } = parameters;
  const [previousLifted, savedMeans, savedInputReference] = [lifted, means, inputReference].map((each) =>
    each.slice(),
  );
  const error = meanOutput.slice();
  const one = Float64Array.of(1);
  /** Measured samples in a row. */
  let consecutive = 0;

  function blend(mean: Float64Array, sample: Float64Array, limit = gainLimit): void {
    const speed = Math.min(gain, limit[0]);
    for (let i = 0; i < mean.length; i++) {
      const next = mean[i] + speed * (sample[i] - mean[i]);
      mean[i] = Math.abs(next) < NEGLIGIBLE ? 0 : next;
    }
  }

  return {
    flops: 3 * (means.length + inputReference.length) + 1 + (oneStep ? oneStep.flops + error.length : 0),
    state: [previousLifted],
    update(measurement, applied, isFirst) {
      savedMeans.set(means);
      savedInputReference.set(inputReference);
      // The input weight pulls towards the input's own mean, so at rest it adds nothing to the gradient. Everything
      // here follows what was really applied, so nothing winds up while an input saturates.
      if (isFirst) for (let i = 0; i < inputReference.length; i++) inputReference[i] = applied[i];
      blend(inputReference, applied, one);
      if (consecutive <= delays) return;
      blend(meanLifted, lifted);
      blend(meanPreviousLifted, previousLifted);
      blend(meanPreviousInput, applied);
      blend(meanOne, one);
      if (!oneStep) return blend(meanOutput, measurement);
      oneStep.predict(previousLifted, applied, error);
      for (let i = 0; i < error.length; i++) {
        const missed = measurement[i] - error[i];
        error[i] = Math.abs(missed) < ERROR_LIMIT ? missed : 0;
      }
      blend(meanOutput, error);
    },
    commit() {
      previousLifted.set(lifted);
      if (consecutive <= delays) consecutive++;
    },
    retract() {
      means.set(savedMeans);
      inputReference.set(savedInputReference);
      consecutive = 0;
    },
    miss() {
      consecutive = 0;
    },
    emitC(c) {
      c.sizes({ UNCOUNTED: delays });
      c.constants({ ESTIMATOR_GAIN: gain, ...(oneStep && { ERROR_LIMIT }) });
      emitNegligible(c);
      const code = oneStep?.emitC(c);
      c.source(source);
      return { ...code, memory: lifted.length + means.length + inputReference.length + 1 };
    },
  };
}
