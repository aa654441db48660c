import { type Backend, KmpcError, type Matrix, type SoftRows, type StructuredQp } from '@kmpc/core';
import { type Conditioning, conditioningOf } from '../error-bounds/conditioning.js';
import { type Convexity, verifyConvexity } from './convexity.js';
import type { PlainQp } from './read.js';

/** What a method is designed on: a user's problem, or a controller's structure. */
export interface CheckedProblem extends PlainQp, Convexity {
  readonly n: number;
  /** No call that the certificate covers has a wider box. */
  readonly width: Float64Array;
  /** The accuracy is promised of this many leading variables: the first move, or all. */
  readonly applied: number;
  /** A controller's problem has this Cholesky factor L, with H = LᵀL. Only such a problem has the next four. */
  readonly factor?: Matrix;
  readonly successor?: Int32Array;
  /** One for each input, of which there are `applied`. */
  readonly rateLimit?: Float64Array;
  readonly softRows?: SoftRows;
  /** Each call brings its own factor and soft rows. `hessian` is then a lower bound on every call's Hessian. */
  readonly varying?: boolean;
  /** Worked out on first use, in a few n³ operations. */
  conditioning(): Conditioning;
}

function complete(
  parts: Omit<CheckedProblem, 'n' | 'conditioning' | keyof Convexity>,
  backend: Backend,
): CheckedProblem {
  let conditioning: Conditioning | undefined;
  const problem: CheckedProblem = {
    ...parts,
    ...verifyConvexity(parts.hessian, backend),
    n: parts.lower.length,
    conditioning: () =>
      (conditioning ??= conditioningOf(parts.varying ? { hessian: parts.hessian } : parts, backend)),
  };
  const isBounded = (i: number): boolean =>
    problem.conditioning().isDefinite && problem.conditioning().sensitivity[i] < Infinity;
  const open = parts.width.findIndex((width, i) => width === Infinity && problem.shift > 0 && !isBounded(i));
  if (open >= 0) {
    const side = parts.lower[open] === -Infinity ? 'lower' : 'upper';
    const message = `the certificate needs finite bounds where the Hessian is singular: ${side} is infinite at index ${open}, expected a size under 1e20`;
    throw new KmpcError('unbounded', message, [side]);
  }
  return problem;
}

/** @throws {KmpcError} `not-convex` or `unbounded`. */
export function checkPlain(qp: PlainQp, backend: Backend): CheckedProblem {
  const width = qp.upper.map((bound, i) => bound - qp.lower[i]);
  return complete({ ...qp, width, applied: width.length }, backend);
}

/** @throws {KmpcError} `unbounded`. */
export function checkStructure(
  { root: factor, moveSize, rateLimit, ...rest }: StructuredQp,
  backend: Backend,
): CheckedProblem {
  // The first move's rate limit is part of its box, so a single move has no rate constraint.
  const betweenMoves = rest.lower.length > moveSize ? rateLimit : undefined;
  return complete({ ...rest, factor, rateLimit: betweenMoves, diagonalTail: 0, applied: moveSize }, backend);
}
