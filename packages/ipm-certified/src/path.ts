// What the two forms of the path-following method share: algorithm1/ is the paper's, and structured/ extends it.
import type { Call } from '@kmpc/box-qp';
import type { Backend } from '@kmpc/core';
import type { RowProducts } from '@kmpc/linalg/internal';

export type Rows = Omit<RowProducts, 'packed'>;

/** Keeps the reciprocal of the cost's scale finite. It takes the place of the paper's test for h = 0. */
export const LEAST_SCALE = 1e-290;

export interface PathEnd {
  iterations: number;
  /** Every factorisation succeeded, and the gap is within the tolerance. */
  converged: boolean;
  /** The duality gap in the cost's units is scale·gap. */
  scale: number;
  gap: number;
  /** The larger norm of the last two Newton steps of the applied variables, which shows what rounding is doing. */
  stepNorm: number;
}

/** Follows the central path of a call that has been presolved, and writes the solution. */
export interface Path {
  readonly backend: Backend;
  readonly flops: number;
  /** Returns the same object each time. */
  run(call: Call): PathEnd;
}
