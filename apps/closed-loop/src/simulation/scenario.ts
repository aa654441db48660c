import type { CondensedProblem } from '@kmpc/condense';
import { KmpcError, type Model, readVector } from '@kmpc/core';
import type { Signals } from '@kmpc/mpc';
import { createSignals } from '@kmpc/mpc/internal';
import type { Environment } from '../environment.js';
import type { Simulation, Study } from '../study/schema.js';
import { createSource, requireOrdered, type Source } from './schedules.js';
import { createSignal, type Signal } from './signal.js';

/** Steps times signals. The whole run is held, for the report. */
const MAX_VALUES = 1e7;

/** The study's signals, sample by sample. */
export interface Scenario {
  readonly simulation: Simulation;
  readonly steps: number;
  readonly initialInput: Float64Array;
  /** For each run-time signal, without its preview: the values, or the `min` and the `max`. */
  readonly schedules: Readonly<Record<keyof Signals, readonly Signal[]>>;
  readonly reference: Signal;
  readonly inputDisturbance: Signal;
  /** What the controller is told at a sample, in arrays that are reused. */
  signalsAt(step: number): Signals & { readonly disturbance: Float64Array };
}

export async function createScenario(
  { study, model }: { study: Study; model: Model },
  { settings }: CondensedProblem,
  environment: Environment,
): Promise<Scenario> {
  const { simulation } = study;
  if (!simulation)
    throw new KmpcError('invalid-study', 'simulation is missing, expected at least a duration', [
      'simulation',
    ]);
  const { names, sampleTime } = model;
  const [inputDim, outputDim] = [names.inputs.length, names.outputs.length];
  const steps = Math.max(1, Math.round(simulation.duration / sampleTime));
  const most = Math.floor(MAX_VALUES / (1 + model.B.columns + outputDim));
  if (steps > most)
    throw new KmpcError('too-large', `the run has ${steps} steps, expected at most ${most}`, [
      'simulation',
      'duration',
    ]);

  const sources: [keyof Signals, Source][] = [];
  for (const signal of createSignals({ names, settings })) {
    const given = simulation[signal.name];
    const source = await createSource(signal, given, sampleTime, environment);
    if (given !== undefined && signal.form !== 'values') requireOrdered(signal, source, steps, sampleTime);
    sources.push([signal.name, source]);
  }
  const schedules = Object.fromEntries(
    sources.map(([name, { sides }]) => [name, sides]),
  ) as Scenario['schedules'];
  return {
    simulation,
    steps,
    initialInput: readVector(simulation.initialInput ?? settings.initialInput, inputDim, 'initialInput', [
      'simulation',
      'initialInput',
    ]),
    schedules,
    reference: schedules.reference[0],
    inputDisturbance: await createSignal(
      simulation.inputDisturbance ?? 0,
      { dim: inputDim, sampleTime, path: ['simulation', 'inputDisturbance'] },
      environment,
    ),
    signalsAt(step) {
      const signals: Record<string, unknown> = {};
      for (const [name, source] of sources) signals[name] = source.at(step);
      return signals as unknown as ReturnType<Scenario['signalsAt']>;
    },
  };
}
