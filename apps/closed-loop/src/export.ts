import { type CExport, type ExportOptions, exportC, type Sample } from '@kmpc/codegen';
import { measuresOutputs } from '@kmpc/core';
import { createSignals } from '@kmpc/mpc/internal';
import type { Design } from './design.js';
import type { Environment } from './environment.js';
import { createScenario } from './simulation/scenario.js';
import { rowOf } from './simulation/series.js';
import { simulate } from './simulation/simulate.js';
import { toSpec } from './study/check.js';
import type { Simulation } from './study/schema.js';

/** The self-test must fit in flash beside the controller. */
const RECORDED_VALUES = 10_000;
const MOST_STEPS = 300;

/** The default simulation's two references, as shares of the training range: a step up and a larger one down. */
const DEFAULT_LEVELS = [0.75, 0.25];

/** For a study without a simulation: from rest in the middle of the data, a step of the reference up and down. */
function defaultSimulation({ plant, model }: Design): Simulation {
  const { trainingRange, sampleTime } = model;
  const level = (share: number): number | number[] =>
    trainingRange && measuresOutputs(model)
      ? Array.from(trainingRange.min, (min, i) => min + share * (trainingRange.max[i] - min))
      : 2 * share - 1;
  return {
    duration: MOST_STEPS * sampleTime,
    initialState: plant ? 0 : level(0.5),
    reference: DEFAULT_LEVELS.map((share, i) => ({
      at: (i * MOST_STEPS * sampleTime) / 2,
      value: level(share),
    })),
  };
}

/** Writes a study's controller as C. The self-test has the first steps of its simulation, and float is checked on all. */
export async function exportStudy(
  design: Design,
  environment: Environment,
  options?: ExportOptions,
): Promise<CExport> {
  const { study, model, controller, certificate } = design;
  const given = study.simulation ?? defaultSimulation(design);
  const { measurements: measurementNames, problem } = controller.design;
  // The measurement, the previous input and the input, and each signal that can change.
  const width = createSignals({ names: model.names, settings: problem.settings })
    .filter(({ name, inStruct }) => inStruct || given[name] !== undefined)
    .reduce(
      (sum, { sides }) => sum + sides.length * sides[0].length,
      measurementNames.length + 2 * model.names.inputs.length,
    );
  const steps = Math.max(model.delays + 4, Math.min(MOST_STEPS, Math.floor(RECORDED_VALUES / width)));
  const simulation = { ...given, duration: Math.min(given.duration, steps * model.sampleTime) };
  const shortened = { ...design, study: { ...study, simulation } };
  const scenario = await createScenario(shortened, problem, environment);
  const { measurements, inputs } = simulate(shortened, scenario);
  const samples = Array.from(
    { length: measurements.rows },
    (_, k): Sample => ({
      ...structuredClone(scenario.signalsAt(k)),
      measurement: rowOf(measurements, k),
      previousInput: k === 0 ? scenario.initialInput : rowOf(inputs, k - 1),
    }),
  );
  const relaxAccuracy = toSpec(study.solver ?? 'auto').accuracy === undefined;
  const whole = { ...design, study: { ...study, simulation: given } };
  const isCut = simulation.duration < given.duration && options?.precision === 'float';
  const wholeScenario = isCut ? await createScenario(whole, problem, environment) : undefined;
  return exportC(controller, certificate, samples, { relaxAccuracy, ...options }, (watched) => {
    if (wholeScenario) simulate({ ...whole, controller: watched }, wholeScenario);
  });
}
