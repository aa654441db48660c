import type { CondensedProblem } from '@kmpc/condense';
import { createDelayLine, type Model } from '@kmpc/core';
import type { Parameters } from './parameters.js';

/** Keeps the history and the estimate of the model's error, and writes their parts of θ. */
export interface Observer {
  readonly estimateFlops: number;
  /**
   * Begins a sample. `applied` holds the inputs and disturbances since the last one. False when the
   * lift is not finite. One of `commit` and `retract` must follow.
   */
  observe(measurement: Float64Array, applied: Float64Array): boolean;
  commit(): void;
  /** Undoes `observe`: the sample counts as missing. */
  retract(): void;
  /** A sample without a measurement. Time still passes, so the history holds the last good one. */
  miss(applied: Float64Array): void;
  reset(): void;
}

export function createObserver(
  model: Model,
  { settings }: CondensedProblem,
  parameters: Parameters,
): Observer {
  const { lift, delays, names } = model;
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
  const gain = settings.estimatorGain;
  const line = createDelayLine(names.measurements.length, model.B.columns, delays);
  const newest = line.state.subarray(0, names.measurements.length);
  const lastGood = new Float64Array(newest.length);
  const previousLifted = new Float64Array(meanLifted.length);
  const savedMeans = new Float64Array(means.length);
  const savedInputReference = new Float64Array(inputReference.length);
  const one = Float64Array.of(1);
  let started = false;
  /** Good samples in a row, counted until a whole transition rests on them. */
  let streak = 0;

  function blend(mean: Float64Array, sample: Float64Array): void {
    for (let i = 0; i < mean.length; i++) mean[i] += gain * (sample[i] - mean[i]);
  }

  function estimate(applied: Float64Array): void {
    // The input weight pulls towards the input's own mean, so at rest it exerts no force. Everything
    // here follows what was really applied, so nothing winds up while an input saturates.
    if (started) blend(inputReference, applied);
    else for (let i = 0; i < inputReference.length; i++) inputReference[i] = applied[i];
    if (streak <= delays) return;
    blend(meanLifted, lifted);
    blend(meanPreviousLifted, previousLifted);
    blend(meanPreviousInput, applied);
    blend(meanOne, one);
    blend(meanOutput, newest);
  }

  return {
    estimateFlops: gain > 0 ? 3 * (means.length + inputReference.length) : 0,
    observe(measurement, applied) {
      if (started) line.push(measurement, applied);
      else line.fill(measurement, applied);
      lift.apply(line.state, lifted);
      if (gain > 0) {
        savedMeans.set(means);
        savedInputReference.set(inputReference);
        estimate(applied);
      }
      for (let i = 0; i < lifted.length; i++) if (!Number.isFinite(lifted[i])) return false;
      return true;
    },
    commit() {
      lastGood.set(newest);
      if (gain > 0) previousLifted.set(lifted);
      started = true;
      if (streak <= delays) streak++;
    },
    retract() {
      newest.set(lastGood);
      streak = 0;
      if (gain === 0) return;
      means.set(savedMeans);
      inputReference.set(savedInputReference);
    },
    miss(applied) {
      line.push(lastGood, applied);
      streak = 0;
    },
    reset() {
      started = false;
      streak = 0;
    },
  };
}
