import { type Backend, KmpcError, type Matrix, type SoftRows, type StructuredQp } from '@kmpc/core';
import { createMetric, type Metric } from '../error-bounds/sensitivity.js';
import { type Convexity, verifyConvexity } from './convexity.js';
import type { PlainQp } from './read.js';

/** What a method is designed on: a user's problem, or a controller's structure. */
export interface CheckedProblem extends PlainQp, Convexity {
  readonly n: number;
  /** No call that the certificate covers has a wider box. */
  readonly width: Float64Array;
  /** The accuracy is promised of this many leading variables: the first move, or all. */
  readonly applied: number;
  /** With it, a call's `linear` is the residual; without, the gradient. The next three need it. */
  readonly root?: Matrix;
  readonly successor?: Int32Array;
  /** One for each input, of which there are `applied`. */
  readonly rateLimit?: Float64Array;
  readonly softRows?: SoftRows;
  /** Each call brings its own root and soft rows. The Hessian and the metric are those of the floor. */
  readonly varying?: boolean;
  /** Worked out on first use, in a few n³ operations. */
  metric(): Metric;
}

function complete(
  parts: Omit<CheckedProblem, 'n' | 'metric' | keyof Convexity>,
  backend: Backend,
): CheckedProblem {
  let metric: Metric | undefined;
  const problem: CheckedProblem = {
    ...parts,
    ...verifyConvexity(parts.hessian, backend),
    n: parts.lower.length,
    metric: () => (metric ??= createMetric(parts.varying ? { hessian: parts.hessian } : parts, backend)),
  };
  const isHeld = (i: number): boolean => problem.metric().resolved && problem.metric().spread[i] < Infinity;
  const open = parts.width.findIndex((width, i) => width === Infinity && problem.shift > 0 && !isHeld(i));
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
  { moveSize, rateLimit, ...rest }: StructuredQp,
  backend: Backend,
): CheckedProblem {
  const chained = rest.lower.length > moveSize ? rateLimit : undefined;
  return complete({ ...rest, rateLimit: chained, diagonalTail: 0, applied: moveSize }, backend);
}
