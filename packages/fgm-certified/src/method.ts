import { type CheckedProblem, createRounds, type Method } from '@kmpc/box-qp';
import { type Design, designFgm, type FgmSettings } from './design.js';
import { createDescent } from './fast-gradient.js';

export interface FgmMethod extends Method {
  readonly design: Design;
}

export function createFgmMethod(problem: CheckedProblem, settings: FgmSettings): FgmMethod {
  const design = designFgm(problem, settings);
  const { schedule, recipe } = design;
  const curvature = recipe.preconditioner.map((p) => recipe.mu / p / p);
  const method = createRounds(problem, schedule, curvature, settings.backend, (origin, products) =>
    createDescent(problem, design, origin, products),
  );
  // A recipe describes one round from the centre of the box.
  return { ...method, design, recipe: schedule.coversBox && schedule.rounds === 1 ? recipe : undefined };
}
