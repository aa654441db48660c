import {
  type Assembly,
  assembleSolver,
  createFirstOrderMethod,
  FIRST_ORDER_OPTIONS,
  type FirstOrderMethod,
  type FirstOrderSettings,
  type SharedOptions,
  type SolverDescription,
} from '@kmpc/box-qp';
import { type Backend, type BoxQp, type BoxQpSolver, resolveOptions } from '@kmpc/core';
import { type Design, designFgm } from './design.js';
import { createFastGradient } from './fast-gradient.js';

export interface FgmOptions extends SharedOptions {
  /** The most by which the solution may miss the minimiser: a Euclidean distance in its units. Default 1e-4. */
  readonly accuracy?: number;
  /** Start from the last solution. It helps `earlyStop`, and costs a step or so in the worst case. Default false. */
  readonly warmStart?: boolean;
}

export const FGM: SolverDescription = {
  name: 'fgm',
  description: "Fast gradient: the count depends on the Hessian's conditioning",
  options: FIRST_ORDER_OPTIONS,
};

export function assembleFgm(problem: BoxQp, options?: FgmOptions): Assembly<FirstOrderMethod<Design>> {
  const settings = resolveOptions<FirstOrderSettings>(FGM.options, options);
  return assembleSolver(problem, { name: FGM.name, ...settings }, (checked) => {
    const design = designFgm(checked, settings);
    const { schedule, recipe } = design;
    return {
      ...createFirstOrderMethod(checked, design, settings.backend, createFastGradient),
      // A recipe describes one pass from the middle of the box.
      recipe: schedule.coversBox && schedule.passes === 1 ? recipe : undefined,
    };
  });
}

/**
 * Prepares a positive definite Hessian for any number of solves. The certificate holds for every
 * gradient, and for every box that is no wider than this one.
 * @example
 * const solver = createFgmSolver({ hessian: [[2, 1], [1, 2]] }, { accuracy: 1e-6 });
 * solver.solve([-1, -1]).solution; // within 1e-6 of [1/3, 1/3]
 * @throws {KmpcError} with a stable `code`, for a problem or an option that cannot be certified.
 */
export function createFgmSolver(
  problem: BoxQp,
  options?: FgmOptions,
): BoxQpSolver & { readonly backend: Backend; reset(): void } {
  return assembleFgm(problem, options).solver;
}
