import { type Certificate, certify, type Planning, planDesign } from '@kmpc/certify';
import { horizonLimit, longestHorizon } from '@kmpc/certify/internal';
import { isKmpcError, KmpcError, type Registry, withinPath } from '@kmpc/core';
import type { Controller } from '@kmpc/mpc';
import { buildController } from './build.js';
import type { Identified } from './identified.js';
import { certifyOptions } from './study/certify-options.js';
import { reviseStudy, withIterations } from './study/revise.js';
import type { Study } from './study/schema.js';

export interface Design extends Identified {
  readonly study: Study;
  readonly controller: Controller;
  /** `reason` says why `auto` picked the solver. */
  readonly certificate: Certificate & { readonly reason?: string };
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
