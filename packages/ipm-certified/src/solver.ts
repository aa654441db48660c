import { createSolve, readGradient, readProblem, SHARED_OPTIONS, type SharedOptions } from '@kmpc/box-qp';
import {
  type Backend,
  type BoxQp,
  type BoxQpResult,
  type BoxQpSolver,
  type OptionDeclarations,
  resolveOptions,
} from '@kmpc/core';
import { createIpmMethod, scaleFloor } from './method.js';
import { iterationCount, shrinkFactor, TOLERANCE } from './schedule.js';

export interface IpmOptions extends SharedOptions {
  /** The duality gap of the scaled problem, from 1e-12 to 1. Default 1e-6. */
  readonly tolerance?: number;
}

export const IPM_OPTIONS: OptionDeclarations = { tolerance: TOLERANCE, ...SHARED_OPTIONS };

/**
 * Prepares a Hessian for any number of solves, each of `certificate.iterations` iterations.
 * @example
 * const solver = createIpmSolver({ hessian: [[2, 0], [0, 2]], lower: 0, upper: 1 });
 * solver.solve([-1, 3]).solution; // about [0.5, 0]
 * @throws {KmpcError} with a stable `code`, for a problem or an option that cannot be certified.
 */
export function createIpmSolver(
  problem: BoxQp,
  options?: IpmOptions,
): BoxQpSolver & { readonly backend: Backend } {
  const { tolerance, earlyStop, backend } = resolveOptions<Required<IpmOptions>>(IPM_OPTIONS, options);
  const checked = readProblem(problem, backend);
  const iterations = iterationCount(checked.n, tolerance);
  const method = createIpmMethod(checked, { iterations, tolerance, earlyStop }, backend);
  const { solve, flops } = createSolve(checked, method);
  return {
    name: 'ipm',
    certificate: Object.freeze({ iterations, flops }),
    guarantee: { tolerance },
    backend: method.backend,
    recipe: {
      method: 'interior-point',
      earlyStop,
      tolerance,
      shrink: shrinkFactor(checked.n),
      scaleFloor: scaleFloor(checked, tolerance),
    },
    solve,
  };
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
