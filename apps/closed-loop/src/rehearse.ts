import { chooseSolver } from '@kmpc/certify';
import { type CondensedProblem, condense } from '@kmpc/condense';
import { type Model, type ResolvedPlant, withinPath } from '@kmpc/core';
import { createMatrix } from '@kmpc/linalg';
import type { Environment } from './environment.js';
import { createLoop } from './simulation/loop.js';
import { createScenario, type Scenario } from './simulation/scenario.js';
import { settingsOf, toSpec } from './study/check.js';
import type { Study } from './study/schema.js';

/** What a study asks for, whatever its model. */
export interface Rehearsal {
  readonly settings: CondensedProblem['settings'];
  readonly scenario?: Scenario;
}

/** Tries the study on a model of the right shape, so that a mistake does not wait for the training. */
export async function rehearse(
  study: Study,
  plant: ResolvedPlant,
  environment: Environment,
): Promise<Rehearsal> {
  const { registry } = environment;
  const { names, sampleTime, outputDim } = plant;
  const standIn: Model = {
    sampleTime,
    names: { ...names, measurements: names.outputs },
    delays: 0,
    lift: { liftedDim: 1, flops: 0, containsState: true, names: [''], spec: { name: '' }, apply() {} },
    scaling: { centre: new Float64Array(0), scale: new Float64Array(0) },
    A: createMatrix(1, 1),
    B: createMatrix(1, plant.inputDim + plant.disturbanceDim),
    C: createMatrix(outputDim, 1),
    stateOffset: new Float64Array(1),
    outputOffset: new Float64Array(outputDim),
  };
  // An observer's process noise and a Riccati weight need the real model.
  const { observer, terminalWeight, ...settings } = settingsOf(study, plant);
  const problem = withinPath(['mpc'], () =>
    condense(standIn, {
      ...settings,
      observer: typeof observer === 'object' ? { ...observer, processNoise: undefined } : observer,
      terminalWeight: terminalWeight === 'riccati' ? undefined : terminalWeight,
    }),
  );
  withinPath(['solver'], () =>
    chooseSolver(
      toSpec(study.solver ?? 'auto'),
      { hessian: Float64Array.of(1), lower: Float64Array.of(-1), upper: Float64Array.of(1) },
      registry,
    ),
  );
  if (!study.simulation) return { settings: problem.settings };
  const scenario = await createScenario({ study, model: standIn }, problem, environment);
  createLoop(
    { plant, model: standIn },
    study.simulation,
    new Float64Array(standIn.B.columns),
    problem.settings.observer,
  );
  return { settings: problem.settings, scenario };
}
