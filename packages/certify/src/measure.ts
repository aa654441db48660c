import { createRandom } from '@kmpc/core';
import type { Controller } from '@kmpc/mpc';

/** Enough calls for the engine's optimising compiler to take up every function of the step. */
const WARM_UP_STEPS = 20_000;
const WARM_UP_MILLISECONDS = 1000;

/** Enough steps to put fifty beyond the 99th percentile, unless they take longer than a user would wait. */
const MEASURED_STEPS = 5000;
const MEASURED_MILLISECONDS = 10_000;

/** Often enough that the compiler sees the paths of a fault and of the first sample while it warms up. */
const STEPS_BETWEEN_RESETS = 50;

/** After a reset, the step at which a measurement that may be missing is. The first sample must be whole. */
const STEP_WITH_A_GAP = 6;

/** An interior-point solver stops short of a bound, so an input within this share of its range counts as saturated. */
const SATURATION_SHARE = 1e-3;

/** The amplitudes of the states and references, in widths of the training data. */
const AMPLITUDES = [0, 0.01, 0.1, 0.5, 2, 20];

export interface StepTimes {
  readonly steps: number;
  readonly stepMicroseconds: { readonly median: number; readonly p99: number; readonly max: number };
  /** Steps that took longer than the sample time. None is set aside as an outlier. */
  readonly deadlineMisses: number;
}

export interface Measurement extends StepTimes {
  /** Steps whose input was at a bound. */
  readonly saturatedSteps: number;
  /** Steps that were given good data and applied the safe input. */
  readonly unsolvedSteps?: number;
}

export function summariseTimes(microseconds: Float64Array, sampleTime: number): StepTimes {
  const sorted = microseconds.toSorted();
  const quantile = (share: number): number => sorted[Math.ceil(share * sorted.length) - 1];
  return {
    steps: sorted.length,
    stepMicroseconds: { median: quantile(0.5), p99: quantile(0.99), max: quantile(1) },
    deadlineMisses: sorted.filter((time) => time > 1e6 * sampleTime).length,
  };
}

/** Times the real step on made-up samples, from rest to full saturation, and then resets the controller. */
function exercise(
  controller: Controller,
  steps: number,
  milliseconds: number,
): { times: Float64Array; saturatedSteps: number; unsolvedSteps: number } {
  const { model, problem, measurements, familiarRange } = controller.design;
  const { min, max } = problem.settings.inputBounds;
  const random = createRandom(1);
  const measurement = new Float64Array(measurements.length);
  const missing = measurement.map(() => Number.NaN);
  const reference = new Float64Array(problem.layout.reference.length);
  const signals = {
    reference,
    inputReference: new Float64Array(min.length),
    disturbance: new Float64Array(model.names.disturbances.length),
  };
  const { softLimits, maxMissing = [] } = problem.settings;
  const limits = [];
  for (let at = 0; at < softLimits.length; at += softLimits[at].band ?? 1)
    limits.push({ min: softLimits[at].min, max: softLimits[at].max });
  const withLimits = limits.length > 0 ? { ...signals, limits } : signals;
  const optional = maxMissing.findIndex((count) => count > 0);
  const { min: low = measurement.map(() => -1), max: high = measurement.map(() => 1) } =
    (familiarRange && model.trainingRange) ?? {};
  const times = new Float64Array(steps);
  const end = performance.now() + milliseconds;
  let saturatedSteps = 0;
  let unsolvedSteps = 0;
  let taken = 0;
  for (let now = 0; taken < steps && now < end; taken++) {
    const amplitude = AMPLITUDES[taken % AMPLITUDES.length];
    for (const values of [measurement, reference]) {
      const level = random() - 0.5;
      for (let at = 0; at < values.length; at++) {
        const i = at % low.length;
        values[at] = low[i] + (high[i] - low[i]) * (0.5 + amplitude * (level + random() - 0.5));
      }
    }
    // A path that the compiler has not seen, such as the first sample's or a fault's, would undo its work.
    if (taken % STEPS_BETWEEN_RESETS === 0) {
      controller.step(missing, withLimits);
      controller.reset();
    }
    if (optional >= 0 && taken % STEPS_BETWEEN_RESETS === STEP_WITH_A_GAP) measurement[optional] = Number.NaN;
    const start = performance.now();
    const { input, status } = controller.step(measurement, signals);
    now = performance.now();
    times[taken] = 1e3 * (now - start);
    if (status !== 'solved') unsolvedSteps++;
    const isAtBound = (u: number, i: number): boolean =>
      Math.min(u - min[i], max[i] - u) <= SATURATION_SHARE * Math.min(max[i] - min[i], 1 + Math.abs(u));
    if (input.some(isAtBound)) saturatedSteps++;
  }
  controller.reset();
  return { times: times.subarray(0, taken), saturatedSteps, unsolvedSteps };
}

/** Runs the step for up to a second so that it is compiled before the first sample. It resets the controller. */
export function warmUp(controller: Controller): void {
  exercise(controller, WARM_UP_STEPS, WARM_UP_MILLISECONDS);
}

/** Times 5,000 steps on this machine, or as many as fit in ten seconds. It resets the controller. */
export function measure(controller: Controller): Measurement {
  warmUp(controller);
  const { times, ...counts } = exercise(controller, MEASURED_STEPS, MEASURED_MILLISECONDS);
  return { ...summariseTimes(times, controller.design.model.sampleTime), ...counts };
}
