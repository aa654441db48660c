import { type Certificate, certify, chooseSolver, type Planning, planDesign } from '@kmpc/certify';
import { isKmpcError, KmpcError, type Registry, type ResolvedPlant, withinPath } from '@kmpc/core';
import { type Controller, createController } from '@kmpc/mpc';
import type { Environment } from './environment.js';
import type { Identified } from './identified.js';
import { rehearse } from './rehearse.js';
import { checkStudy, settingsOf, toSpec } from './study/check.js';
import { reviseStudy } from './study/revise.js';
import type { Study } from './study/schema.js';
import { train } from './training/train.js';

export interface Design extends Identified {
  readonly study: Study;
  readonly controller: Controller;
  /** `reason` says why `auto` picked the solver. */
  readonly certificate: Certificate & { readonly reason?: string };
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
  await rehearse(study, plant as ResolvedPlant, environment);
  const fit = await train(study, plant as ResolvedPlant, environment);
  return { plant, model: fit.model, fit };
}

/** Refusals that a shorter horizon may mend. */
const HORIZON_REFUSALS = ['singular-hessian', 'accuracy-unreachable', 'not-finite'];

/** Each trial builds a controller, so shorter horizons are tried only up to this many variables. */
const SEARCH_VARIABLES = 512;

/** The controller alone, which is all that a trial needs. */
function build(
  study: Study,
  { plant, model }: Identified,
  registry: Registry,
  onProgress?: (stage: 'designing', done: number, total: number) => void,
): { controller: Controller; reason?: string } {
  let reason: string | undefined;
  let section = 'mpc';
  try {
    const controller = createController(model, settingsOf(study, plant), (problem) => {
      section = 'solver';
      const choice = chooseSolver(toSpec(study.solver ?? 'auto'), problem, registry, (done, total) =>
        onProgress?.('designing', done, total),
      );
      reason = choice.reason;
      return choice.solver;
    });
    return { controller, reason };
  } catch (error) {
    if (!isKmpcError(error)) throw error;
    // The solver's bounds are the study's input bounds.
    const path = error.code === 'unbounded' ? ['mpc', 'inputBounds'] : [section, ...error.path];
    throw new KmpcError(error.code, error.message, path);
  }
}

/** A horizon under the study's that can be designed, where one step more cannot. 0 if there is none. */
function longestHorizon(study: Study, identified: Identified, registry: Registry): number {
  const limit = Math.ceil(SEARCH_VARIABLES / identified.model.names.inputs.length);
  let [good, bad] = [0, Math.min(study.mpc.horizon, limit)];
  while (bad - good > 1) {
    const horizon = Math.floor((good + bad) / 2);
    try {
      build(reviseStudy(study, { horizon }, registry), identified, registry);
      good = horizon;
    } catch (error) {
      if (!isKmpcError(error)) throw error;
      bad = horizon;
    }
  }
  return good;
}

/** Builds and certifies the study's controller. One model serves any number of designs. */
export function designController(
  study: Study,
  identified: Identified,
  registry: Registry,
  onProgress?: (stage: 'designing', done: number, total: number) => void,
): Design {
  try {
    const { plant, model, fit } = identified;
    const { controller, reason } = build(study, identified, registry, onProgress);
    const { solver, ...rest } = withinPath(['certificate'], () =>
      certify(controller, { gflops: study.certificate?.gflops }),
    );
    return { study, plant, model, fit, controller, certificate: { solver, reason, ...rest } };
  } catch (error) {
    if (!isKmpcError(error) || !HORIZON_REFUSALS.includes(error.code)) throw error;
    const horizon = longestHorizon(study, identified, registry);
    if (horizon === 0) throw error;
    throw new KmpcError(
      error.code,
      `${error.message}; the longest horizon that would work is ${horizon}`,
      error.path,
    );
  }
}

/** The longest horizon, shortest sample time and slowest processor that would do for this design. */
export function planStudy(design: Design, registry: Registry): Planning {
  const { study } = design;
  const withHorizon = (horizon: number): Controller =>
    build(reviseStudy(study, { horizon }, registry), design, registry).controller;
  return planDesign(design.controller, withHorizon, { gflops: study.certificate?.gflops });
}
