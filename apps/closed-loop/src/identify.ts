import { KmpcError, type ResolvedPlant, withinPath } from '@kmpc/core';
import { searchModel } from './auto/search.js';
import type { Environment } from './environment.js';
import type { Identified } from './identified.js';
import { rehearse } from './rehearse.js';
import { checkStudy, toSpec } from './study/check.js';
import type { Study } from './study/schema.js';
import { train } from './training/train.js';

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
