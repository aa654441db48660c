import {
  ACCURACY,
  type Assembly,
  assembleSolver,
  readGradient,
  SHARED_OPTIONS,
  type SharedOptions,
  type SolverDescription,
} from '@kmpc/box-qp';
import { type Backend, type BoxQp, type BoxQpResult, type BoxQpSolver, resolveOptions } from '@kmpc/core';
import type { IpmSettings } from './design.js';
import { createIpmMethod, type IpmMethod } from './method.js';
import { TOLERANCE } from './schedule.js';

export interface IpmOptions extends SharedOptions {
  /** The most by which the solution may miss the minimiser: a Euclidean distance in its units. */
  readonly accuracy?: number;
  /** The paper's measure: the duality gap of the scaled problem, from 1e-12 to 1. Without an accuracy, 1e-6. */
  readonly tolerance?: number;
}

export const IPM: SolverDescription = {
  name: 'ipm',
  description: 'Interior point: the count hardly depends on the Hessian',
  options: { accuracy: ACCURACY, tolerance: TOLERANCE, ...SHARED_OPTIONS },
};

export function assembleIpm(problem: BoxQp, options?: IpmOptions): Assembly<IpmMethod> {
  const settings = resolveOptions<IpmSettings>(IPM.options, options);
  return assembleSolver(
    problem,
    { name: IPM.name, ...settings },
    (checked) => createIpmMethod(checked, settings),
    true,
  );
}

/**
 * Prepares a Hessian for any number of solves, each of `certificate.iterations` iterations.
 * @example
 * const solver = createIpmSolver({ hessian: [[2, 0], [0, 2]], lower: 0, upper: 1 }, { accuracy: 1e-6 });
 * solver.solve([-1, 3]).solution; // within 1e-6 of [0.5, 0]
 * @throws {KmpcError} with a stable `code`, for a problem or an option that cannot be certified.
 */
export function createIpmSolver(
  problem: BoxQp,
  options?: IpmOptions,
): BoxQpSolver & { readonly backend: Backend } {
  return assembleIpm(problem, options).solver;
}

/**
 * Minimises ½xᵀHx + gᵀx on lower ≤ x ≤ upper, once.
 * @example
 * solveBoxQp({ hessian: [[2]], gradient: [-1] }).solution; // about [0.5]
 * @throws {KmpcError} as {@link createIpmSolver} does, and for a gradient that is not finite or does not fit.
 */
export function solveBoxQp(
  problem: BoxQp & { readonly gradient: ArrayLike<number> },
  options?: IpmOptions,
): BoxQpResult {
  const solver = createIpmSolver(problem, options);
  return solver.solve(readGradient(problem));
}
