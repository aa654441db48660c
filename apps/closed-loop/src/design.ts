import { type Certificate, certify, type Planning, planDesign } from '@kmpc/certify';
import { horizonLimit, longestHorizon } from '@kmpc/certify/internal';
import { isKmpcError, KmpcError, type Registry, type ResolvedPlant, withinPath } from '@kmpc/core';
import type { Controller } from '@kmpc/mpc';
import { searchModel } from './auto/search.js';
import { buildController } from './build.js';
import type { Environment } from './environment.js';
import type { Identified } from './identified.js';
import { rehearse } from './rehearse.js';
import { certifyOptions } from './study/certify-options.js';
import { checkStudy, toSpec } from './study/check.js';
import { reviseStudy, withIterations } from './study/revise.js';
import type { Study } from './study/schema.js';
import { train } from './training/train.js';

export interface Design extends Identified {
  readonly study: Study;
  readonly controller: Controller;
  /** `reason` says why `auto` picked the solver. */
  readonly certificate: Certificate & { readonly reason?: string };
}

/** Opens the study's model file, or else simulates its plant and fits a model, or under `fit.auto` searches for one. */
export async function identify(study: Study, environment: Environment): Promise<Identified> {
  const { registry, readModel } = environment;
  const { plant: spec, model: path } = checkStudy(study);
  const plant =
    spec === undefined ? undefined : withinPath(['plant'], () => registry.createPlant(toSpec(spec)));
  if (path !== undefined) {
    if (!readModel) throw new KmpcError('no-files', 'a model file cannot be opened here', ['model']);
    return { plant, model: await readModel(path) };
  }
  if (study.fit?.auto) return searchModel(study, plant as ResolvedPlant, environment);
  const rehearsal = await rehearse(study, plant as ResolvedPlant, environment);
  const fit = await train(study, plant as ResolvedPlant, rehearsal, environment);
  return { plant, model: fit.model, fit };
}

/** Refusals that a shorter horizon may mend. */
const HORIZON_REFUSALS = ['singular-hessian', 'accuracy-unreachable', 'not-finite'];

/** Builds and certifies the study's controller. One model serves any number of designs. */
export function designController(
  given: Study,
  identified: Identified,
  registry: Registry,
  onProgress?: (stage: 'designing', done: number, total: number) => void,
): Design {
  const { plant, model, fit, search } = identified;
  const study = withIterations(given, search?.chosen.sqpIterations);
  try {
    const { controller, reason } = buildController(study, identified, registry, onProgress);
    const { solver, ...rest } = withinPath(['certificate'], () =>
      certify(controller, certifyOptions(study, model)),
    );
    return {
      study,
      plant,
      model,
      fit,
      ...(search && { search }),
      controller,
      certificate: { solver, reason, ...rest },
    };
  } catch (error) {
    if (!isKmpcError(error) || !HORIZON_REFUSALS.includes(error.code)) throw error;
    const failing = Math.min(study.mpc.horizon, horizonLimit(model.names.inputs.length));
    const { longestHorizon: horizon } = longestHorizon({ failing }, (trial) =>
      Boolean(buildController(reviseStudy(study, { horizon: trial }, registry), identified, registry)),
    );
    if (horizon === null) throw error;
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
    buildController(reviseStudy(study, { horizon }, registry), design, registry).controller;
  return planDesign(design.controller, withHorizon, { gflops: study.certificate?.gflops });
}
