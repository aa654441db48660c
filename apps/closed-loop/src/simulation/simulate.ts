import { KmpcError, type Matrix } from '@kmpc/core';
import { createMatrix } from '@kmpc/linalg';
import type { Controller, Plan } from '@kmpc/mpc';
import type { Identified } from '../identified.js';
import type { Study } from '../study/schema.js';
import { guardPlant } from '../training/episodes.js';
import { createLoop } from './loop.js';
import type { Scenario } from './scenario.js';
import { rowOf } from './series.js';
import type { Signal } from './signal.js';

/** Plans that are kept from a run. Each costs an allocation, which would show in the step times if all were. */
const KEPT_PLANS = 48;

/** A design without its certificate, which is all that a simulation needs. */
export interface ControlledPlant extends Identified {
  readonly study: Study;
  readonly controller: Controller;
}

/** A step's plan, with the disturbances that it was told of. */
export interface KeptPlan extends Plan {
  readonly step: number;
  readonly disturbance: Float64Array;
  /** The simulated plant's, when the plan was made. */
  readonly state?: Float64Array;
}

type MovingBounds = Readonly<Record<'min' | 'max', Matrix>>;

/** One row a step: what was read at that sample, and the input chosen then. */
export interface Trajectory
  extends Readonly<Record<'inputs' | 'disturbances' | 'measurements' | 'outputs' | 'references', Matrix>> {
  readonly inputReferences?: Matrix;
  /** Under `simulation.inputDelay`: the input that reaches the plant at each step. */
  readonly actingInputs?: Matrix;
  /** Present when the study moves them. The limits have a column for each limited output or sum. */
  readonly limits?: MovingBounds;
  readonly inputBounds?: MovingBounds;
  /** The input before the first step. */
  readonly initialInput?: Float64Array;
  readonly microseconds: Float64Array;
  readonly iterations: Float64Array;
  /** The most by which each step's plan crosses a soft limit. */
  readonly plannedViolations?: Float64Array;
  /** The steps at which the reference takes a new level. */
  readonly referenceSteps: readonly number[];
  /** Those of some steps, spread over the run. */
  readonly plans?: readonly KeptPlan[];
  readonly faults: number;
  /** The first step that was not solved. */
  readonly firstFault?: number;
  readonly unprovedSteps?: number;
  readonly regularisedSteps?: number;
  /** The largest of the solved steps' bounds on the input's error. */
  readonly errorBound?: number;
  readonly stepsOutsideTrainingData: number;
  /** The plant's output stopped being finite, which ended the run. */
  readonly diverged: boolean;
}

function tabulate(rows: number, rowAt: (step: number) => Float64Array): Matrix {
  const matrix = createMatrix(rows, rowAt(0).length);
  for (let k = 0; k < rows; k++) matrix.data.set(rowAt(k), k * matrix.columns);
  return matrix;
}

/** The parts of a trajectory that follow from the study and the inputs. */
function recordSchedules(
  { simulation, schedules, initialInput }: Scenario,
  inputs: Matrix,
): Pick<
  Trajectory,
  'references' | 'inputReferences' | 'disturbances' | 'actingInputs' | 'limits' | 'inputBounds'
> {
  const { rows } = inputs;
  const { inputDelay = 0 } = simulation;
  const record = (signal: Signal): Matrix => tabulate(rows, (k) => signal.at(k));
  const bounds = (name: 'limits' | 'inputBounds'): MovingBounds | undefined =>
    simulation[name] && { min: record(schedules[name][0]), max: record(schedules[name][1]) };
  const acting = (k: number): Float64Array => (k < inputDelay ? initialInput : rowOf(inputs, k - inputDelay));
  return {
    references: record(schedules.reference[0]),
    inputReferences: record(schedules.inputReference[0]),
    disturbances: record(schedules.disturbance[0]),
    actingInputs: inputDelay > 0 ? tabulate(rows, acting) : undefined,
    limits: bounds('limits'),
    inputBounds: bounds('inputBounds'),
  };
}

/** Closes the loop, and times each step of the controller. */
export function simulate(
  design: ControlledPlant,
  scenario: Scenario,
  onProgress?: (stage: 'control', done: number, total: number) => void,
): Trajectory {
  const { controller } = design;
  const { simulation, steps, initialInput } = scenario;
  const restingInput = Float64Array.of(...initialInput, ...scenario.schedules.disturbance[0].at(0));
  const loop = createLoop(design, simulation, restingInput, controller.design.problem.settings.observer);
  const { measurement, output } = loop;
  const records = [initialInput, measurement, output].map(({ length }) => createMatrix(steps, length));
  const [microseconds, iterations, plannedViolations] = Array.from(
    { length: 3 },
    () => new Float64Array(steps),
  );
  const counts = {
    faults: 0,
    unprovedSteps: 0,
    regularisedSteps: 0,
    stepsOutsideTrainingData: 0,
    errorBound: 0,
  };
  const plans: KeptPlan[] = [];
  const stride = Math.ceil(steps / KEPT_PLANS);

  controller.reset();
  controller.setPreviousInput(initialInput);
  let k = 0;
  let firstFault: number | undefined;
  guardPlant(() => {
    for (; k < steps; k++) {
      const signals = scenario.signalsAt(k);
      const state = k % stride === 0 && loop.state.slice();
      const step = loop.step(controller, signals, scenario.inputDisturbance.at(k));
      if (!step) return;
      const { result } = step;
      microseconds[k] = step.microseconds;
      iterations[k] = result.iterations;
      if (result.status !== 'solved') counts.faults++;
      else counts.errorBound = Math.max(counts.errorBound, result.errorBound ?? Infinity);
      if (counts.faults > 0) firstFault ??= k;
      plannedViolations[k] = result.plannedViolation;
      if (result.unproved) counts.unprovedSteps++;
      if (result.regularised) counts.regularisedSteps++;
      if (result.outsideTrainingData) counts.stepsOutsideTrainingData++;
      const plan = state && controller.plan();
      if (plan) plans.push({ ...plan, step: k, state, disturbance: signals.disturbance.slice() });
      for (const [i, row] of [result.input, measurement, output].entries())
        records[i].data.set(row, k * row.length);
      onProgress?.('control', k + 1, steps);
    }
  });
  if (k === 0)
    throw new KmpcError('run-failed', "the plant's output is not finite in its initial state", [
      'simulation',
      'initialState',
    ]);
  const [inputs, measurements, outputs] = records.map(({ columns, data }) => ({
    rows: k,
    columns,
    data: data.subarray(0, k * columns),
  }));
  return {
    inputs,
    measurements,
    outputs,
    ...recordSchedules(scenario, inputs),
    initialInput,
    microseconds: microseconds.subarray(0, k),
    iterations: iterations.subarray(0, k),
    plannedViolations: plannedViolations.subarray(0, k),
    referenceSteps: scenario.reference.steps.filter((step) => step < k),
    plans,
    ...counts,
    firstFault,
    diverged: k < steps,
  };
}
