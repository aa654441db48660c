import { chooseSolver } from '@kmpc/certify';
import { isKmpcError, KmpcError, type Registry } from '@kmpc/core';
import { type Controller, createController } from '@kmpc/mpc';
import type { Identified } from './identified.js';
import { settingsOf, toSpec } from './study/check.js';
import type { Study } from './study/schema.js';

/** A study's controller, without its certificate. */
export function buildController(
  study: Study,
  { plant, model }: Pick<Identified, 'plant' | 'model'>,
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
