import { warmUp } from '@kmpc/certify';
import { createRandom, KmpcError, type Matrix, readVector, standardNormal } from '@kmpc/core';
import { createMatrix } from '@kmpc/linalg';
import type { Design } from '../design.js';
import type { Environment } from '../environment.js';
import { guardPlant } from '../training/episodes.js';
import { createRig } from './rig.js';
import type { Scenario } from './scenario.js';

/** One row a step: what was read at that sample, and the input chosen then. */
export interface Trajectory
  extends Readonly<Record<'inputs' | 'disturbances' | 'measurements' | 'outputs' | 'references', Matrix>> {
  readonly microseconds: Float64Array;
  readonly iterations: Float64Array;
  /** The steps at which the reference takes a new level. */
  readonly referenceSteps: readonly number[];
  readonly faults: number;
  readonly stepsOutsideTrainingData: number;
  /** The plant's output stopped being finite, which ended the run. */
  readonly diverged: boolean;
}

/** Closes the loop, and times each step of the controller. */
export function simulate(
  design: Design,
  scenario: Scenario,
  onProgress?: Environment['onProgress'],
): Trajectory {
  const { model, controller } = design;
  const { simulation, steps, initialInput } = scenario;
  const { names } = model;
  const inputDim = names.inputs.length;
  const measurement = new Float64Array(names.measurements.length);
  const output = new Float64Array(names.outputs.length);
  const received = Float64Array.of(...initialInput, ...scenario.signalsAt(0).disturbance);
  const rig = createRig(design, simulation.initialState ?? 0, received);
  const gain = readVector(simulation.inputGain ?? 1, inputDim, 'inputGain', ['simulation', 'inputGain']);
  const noise = readVector(simulation.noise ?? 0, measurement.length, 'noise', ['simulation', 'noise']);
  const random = createRandom(simulation.seed ?? 1, -1);
  const widths = [inputDim, names.disturbances.length, measurement.length, output.length, output.length];
  const records = widths.map((width) => createMatrix(steps, width));
  const [microseconds, iterations] = [new Float64Array(steps), new Float64Array(steps)];
  const counts = { faults: 0, stepsOutsideTrainingData: 0 };

  warmUp(controller);
  controller.setPreviousInput(initialInput);
  let k = 0;
  guardPlant(() => {
    for (; k < steps; k++) {
      rig.read(measurement, output);
      if (!output.every((y) => Math.abs(y) < 1e100)) return;
      for (let i = 0; i < noise.length; i++)
        if (noise[i] !== 0) measurement[i] += noise[i] * standardNormal(random);
      const signals = scenario.signalsAt(k);
      const start = performance.now();
      const result = controller.step(measurement, signals);
      microseconds[k] = 1e3 * (performance.now() - start);
      iterations[k] = result.iterations;
      if (result.status !== 'solved') counts.faults++;
      if (result.outsideTrainingData) counts.stepsOutsideTrainingData++;
      const row = [result.input, signals.disturbance, measurement, output, scenario.reference.at(k)];
      for (const [i, values] of row.entries()) records[i].data.set(values, k * widths[i]);

      const push = scenario.inputDisturbance.at(k);
      for (let i = 0; i < inputDim; i++) received[i] = gain[i] * result.input[i] + push[i];
      received.set(signals.disturbance, inputDim);
      rig.advance(received);
      onProgress?.('control', k + 1, steps);
    }
  });
  if (k === 0)
    throw new KmpcError('run-failed', "the plant's output is not finite in its initial state", [
      'simulation',
      'initialState',
    ]);
  const [inputs, disturbances, measurements, outputs, references] = records.map(({ columns, data }) => ({
    rows: k,
    columns,
    data: data.subarray(0, k * columns),
  }));
  return {
    inputs,
    disturbances,
    measurements,
    outputs,
    references,
    microseconds: microseconds.subarray(0, k),
    iterations: iterations.subarray(0, k),
    referenceSteps: scenario.reference.steps.filter((step) => step < k),
    ...counts,
    diverged: k < steps,
  };
}
