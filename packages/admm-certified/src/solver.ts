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
import { type Design, designAdmm } from './design.js';
import { createSplitting } from './splitting.js';

export interface AdmmOptions extends SharedOptions {
  /** The most by which the solution may miss the minimiser: a Euclidean distance in its units. Default 1e-4. */
  readonly accuracy?: number;
  /** Start from the last solution. It helps `earlyStop`, and costs a step or so in the worst case. Default false. */
  readonly warmStart?: boolean;
}

export const ADMM: SolverDescription = {
  name: 'admm',
  description: 'ADMM: the fewest steps on a well-conditioned Hessian, and with many soft limits',
  options: FIRST_ORDER_OPTIONS,
};

export function assembleAdmm(problem: BoxQp, options?: AdmmOptions): Assembly<FirstOrderMethod<Design>> {
  const settings = resolveOptions<FirstOrderSettings>(ADMM.options, options);
  return assembleSolver(problem, { name: ADMM.name, ...settings }, (checked) =>
    createFirstOrderMethod(checked, designAdmm(checked, settings), settings.backend, createSplitting),
  );
}

/**
 * Prepares a positive definite Hessian for any number of solves. The certificate holds for every
 * gradient, and for every box that is no wider than this one.
 * @example
 * const solver = createAdmmSolver({ hessian: [[2, 1], [1, 2]] }, { accuracy: 1e-6 });
 * solver.solve([-1, -1]).solution; // within 1e-6 of [1/3, 1/3]
 * @throws {KmpcError} with a stable `code`, for a problem or an option that cannot be certified.
 */
export function createAdmmSolver(
  problem: BoxQp,
  options?: AdmmOptions,
): BoxQpSolver & { readonly backend: Backend; reset(): void } {
  return assembleAdmm(problem, options).solver;
}
