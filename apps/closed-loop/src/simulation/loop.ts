import type { CondensedProblem } from '@kmpc/condense';
import { createRandom, readVector, standardNormal } from '@kmpc/core';
import type { Controller, Signals, StepResult } from '@kmpc/mpc';
import type { Identified } from '../identified.js';
import type { Simulation } from '../study/schema.js';
import { createRig } from './rig.js';

/** An output past this has diverged. Its square is still finite, so the run can be scored. */
const DIVERGED = 1e100;

/** A plant, with its noise and actuator errors, that is closed by a controller one sample at a time. */
export interface Loop {
  /** Write to it to disturb the plant. */
  readonly state: Float64Array;
  /** What the controller was given in the last step. */
  readonly measurement: Float64Array;
  /** The outputs in the last step, without noise. */
  readonly output: Float64Array;
  /**
   * Reads the plant, steps the controller and applies its input. The controller may change between steps.
   * @returns The result and the time that the controller took, or undefined once the plant has diverged.
   */
  step(
    controller: Controller,
    signals: Signals & { readonly disturbance?: Float64Array },
    inputDisturbance?: Float64Array,
  ): { result: StepResult; microseconds: number } | undefined;
}

/**
 * @param restingInput - The inputs, then the disturbances, before the first sample.
 * @param observer - The controller's. With one, it is given the measured outputs alone.
 * @throws {KmpcError} for a setting of the wrong length, or a model that does not match the plant.
 */
export function createLoop(
  identified: Identified,
  simulation: Pick<
    Simulation,
    'initialState' | 'inputGain' | 'inputDelay' | 'noise' | 'measurementInterval' | 'seed'
  >,
  restingInput: Float64Array,
  observer?: CondensedProblem['settings']['observer'],
): Loop {
  const { names } = identified.model;
  const inputDim = names.inputs.length;
  const readable = new Float64Array((observer ? names.outputs : names.measurements).length);
  const sensors = observer?.measured ?? [...readable.keys()];
  const measurement = new Float64Array(sensors.length);
  const output = new Float64Array(names.outputs.length);
  const read = output.slice();
  const received = restingInput.slice();
  const rig = createRig(identified, simulation.initialState ?? 0, received, observer !== undefined);
  const gain = readVector(simulation.inputGain ?? 1, inputDim, 'inputGain', ['simulation', 'inputGain']);
  const noise = readVector(simulation.noise ?? 0, measurement.length, 'noise', ['simulation', 'noise']);
  const onTheirWay = Array.from({ length: simulation.inputDelay ?? 0 }, () =>
    restingInput.slice(0, inputDim),
  );
  const intervals = readVector(
    simulation.measurementInterval ?? 1,
    measurement.length,
    'measurementInterval',
    ['simulation', 'measurementInterval'],
  );
  let sample = 0;
  const random = createRandom(simulation.seed ?? 1, -1);
  return {
    state: rig.state,
    measurement,
    output,
    step(controller, signals, inputDisturbance) {
      rig.read(readable, read);
      // A plant may give NaN for a reading that is missing. Its last reading then stands for the output.
      const mayMiss =
        controller.design.problem.settings.maxMissing !== undefined && rig.state.every(Number.isFinite);
      for (let i = 0; i < read.length; i++) if (!(mayMiss && Number.isNaN(read[i]))) output[i] = read[i];
      if (!output.every((y) => Math.abs(y) < DIVERGED)) return undefined;
      for (let i = 0; i < noise.length; i++) {
        measurement[i] = sample % intervals[i] === 0 ? readable[sensors[i]] : Number.NaN;
        if (noise[i] !== 0) measurement[i] += noise[i] * standardNormal(random);
      }
      sample++;
      const start = performance.now();
      const result = controller.step(measurement, signals);
      const microseconds = 1e3 * (performance.now() - start);
      if (simulation.inputDelay) onTheirWay.push(result.input.slice());
      const acting = onTheirWay.shift() ?? result.input;
      for (let i = 0; i < inputDim; i++) received[i] = gain[i] * acting[i] + (inputDisturbance?.[i] ?? 0);
      if (signals.disturbance)
        received.set(signals.disturbance.subarray(0, names.disturbances.length), inputDim);
      rig.advance(received);
      return { result, microseconds };
    },
  };
}
