// `inputDelay` under a nonlinear predictor. A linear one needs no stage: its delay is a part of the gradient's maps.
import { createDelayLine, type Model } from '@kmpc/core';
import type { Parameters } from '../signals.js';
import type { Stage } from '../stage.js';
import source from './delay.c';
import type { OneStep } from './one-step.js';

export interface DelayCompensation extends Stage {
  /** Runs the predictor from the measured history, under the pending inputs, to the sample at which the first move acts. */
  predict(): void;
}

export function createDelayCompensation(
  { names, delays, B }: Model,
  { lifted, predictedHistory, pendingInputs, disturbance, meanOutput }: Parameters,
  oneStep: OneStep,
): DelayCompensation {
  const [inputs, disturbances] = [names.inputs.length, names.disturbances.length];
  const disturbanceStride = disturbance.length > disturbances ? disturbances : 0;
  const inputDelay = pendingInputs.length / inputs;
  const line = createDelayLine(names.measurements.length, B.columns, delays);
  const [drives, next] = [new Float64Array(B.columns), new Float64Array(names.measurements.length)];
  return {
    flops: inputDelay * (oneStep.flops + meanOutput.length),
    predict() {
      line.state.set(lifted);
      for (let k = 0; k < inputDelay; k++) {
        for (let i = 0; i < inputs; i++) drives[i] = pendingInputs[k * inputs + i];
        for (let i = 0; i < disturbances; i++) drives[inputs + i] = disturbance[k * disturbanceStride + i];
        oneStep.predict(line.state, drives, next);
        for (let i = 0; i < meanOutput.length; i++) next[i] += meanOutput[i];
        line.push(next, drives);
      }
      predictedHistory.set(line.state);
    },
    emitC(c) {
      const { stack = 0 } = oneStep.emitC(c);
      c.sizes({ PREVIEW_STRIDE: disturbanceStride });
      c.source(source);
      return { stack: stack + drives.length + next.length };
    },
  };
}
