import { type Certificate, certify, chooseSolver, type Planning, planDesign } from '@kmpc/certify';
import { condense } from '@kmpc/condense';
import {
  isKmpcError,
  KmpcError,
  type Model,
  type Registry,
  type ResolvedPlant,
  withinPath,
} from '@kmpc/core';
import type { Fit } from '@kmpc/edmd';
import { createMatrix } from '@kmpc/linalg';
import { type Controller, createController, type MpcSettings } from '@kmpc/mpc';
import type { Environment } from './environment.js';
import { checkStudy, toSpec } from './study/check.js';
import { reviseStudy } from './study/revise.js';
import type { Study } from './study/schema.js';
import { train } from './training/train.js';

/** A study's plant and model, before any controller. */
export interface Identified {
  readonly plant?: ResolvedPlant;
  readonly model: Model;
  /** Absent when the model came from a file. */
  readonly fit?: Fit;
}

export interface Design extends Identified {
  readonly study: Study;
  readonly controller: Controller;
  /** `reason` says why `auto` picked the solver. */
  readonly certificate: Certificate & { readonly reason?: string };
}

function settingsOf({ mpc }: Study, plant: ResolvedPlant | undefined): MpcSettings {
  return { ...mpc, inputBounds: mpc.inputBounds ?? plant?.inputBounds } as MpcSettings;
}

/** Tries the settings on a model of the right shape, so that a mistake does not wait for the training. */
function rehearse(study: Study, plant: ResolvedPlant, registry: Registry): void {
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
  withinPath(['mpc'], () => condense(standIn, settingsOf(study, plant)));
  withinPath(['solver'], () => chooseSolver(toSpec(study.solver ?? 'auto'), { hessian: [[1]] }, registry));
}

/** Opens the study's model file, or else simulates its plant and fits a model. */
export async function identify(study: Study, environment: Environment): Promise<Identified> {
  const { registry, readModel } = environment;
  const { plant: spec, model: path } = checkStudy(study);
  const plant =
    spec === undefined ? undefined : withinPath(['plant'], () => registry.createPlant(toSpec(spec)));
  if (path !== undefined) {
    if (!readModel) throw new KmpcError('no-files', 'a model file cannot be opened here', ['model']);
    return { plant, model: await readModel(path) };
  }
  rehearse(study, plant as ResolvedPlant, registry);
  const fit = await train(study, plant as ResolvedPlant, environment);
  return { plant, model: fit.model, fit };
}

/** Builds and certifies the study's controller. One model serves any number of designs. */
export function designController(
  study: Study,
  { plant, model, fit }: Identified,
  registry: Registry,
): Design {
  let reason: string | undefined;
  let section = 'mpc';
  try {
    const controller = createController(model, settingsOf(study, plant), (problem) => {
      section = 'solver';
      const choice = chooseSolver(toSpec(study.solver ?? 'auto'), problem, registry);
      reason = choice.reason;
      return choice.solver;
    });
    section = 'certificate';
    const { solver, ...rest } = certify(controller, study.certificate);
    return { study, plant, model, fit, controller, certificate: { solver, reason, ...rest } };
  } catch (error) {
    if (!isKmpcError(error)) throw error;
    // The solver's bounds are the study's input bounds.
    const path = error.code === 'unbounded' ? ['mpc', 'inputBounds'] : [section, ...error.path];
    throw new KmpcError(error.code, error.message, path);
  }
}

/** The longest horizon, shortest sample time and slowest processor that would do for this design. */
export function planStudy(design: Design, registry: Registry): Planning {
  const { study } = design;
  const withHorizon = (horizon: number): Controller =>
    designController(reviseStudy(study, { horizon }, registry), design, registry).controller;
  return planDesign(design.controller, withHorizon, study.certificate);
}
