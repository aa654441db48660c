// Soft limits in single precision.
//
// Their term adds ρ·ΓᵀΓ to the Hessian and ρ·Γᵀy to the gradient, and while a limit is slack those
// large parts cancel again. Rounded apart, they no longer do. So the exported code keeps the term as
// ρ·Γᵀ(y − s), and now and then corrects the interior-point iterate by the slope in that form.
import type { Matrix } from '@kmpc/core';
import { addBlock, block, createMatrix, multiply, transpose } from '@kmpc/linalg';
import type { ControllerDesign } from '@kmpc/mpc';
import { affineFunction } from './basics.js';
import { code, paragraphs } from './text.js';
import type { Writer } from './writer.js';

/** Iterations between corrections. */
export const CORRECTION_PERIOD = 16;

export interface Split {
  /** Γ: the limited outputs' response to the moves. */
  readonly forced: Matrix;
  /** The moves' Hessian without the soft limits. */
  readonly hessian: Matrix;
  /** The gradient, with the soft limits left out of the moves' rows. */
  readonly gradientMap: Matrix;
  readonly gradientOffset: Float64Array;
  readonly weights: readonly number[];
}

export function limitedResponse({ problem: { slacks, prediction } }: ControllerDesign): Matrix {
  const { columns, data } = prediction.forced;
  return createMatrix(slacks.length, columns, (i, j) => data[slacks[i].row * columns + j]);
}

export function splitSoftLimits(design: ControllerDesign): Split {
  const { qp, slacks, gradientMap, gradientOffset } = design.problem;
  const forced = limitedResponse(design);
  const n = qp.lower.length;
  // Each slack's row is −ρ·(…), and the moves' rows hold Γᵀρ·(…), so adding Γᵀ times the one cancels the other.
  const without = (matrix: Matrix): Matrix => {
    const copy = block(matrix, 0, 0, n, matrix.columns);
    addBlock(
      copy,
      0,
      0,
      multiply(transpose(forced), block(matrix, forced.columns, 0, slacks.length, matrix.columns)),
    );
    return copy;
  };
  return {
    forced,
    hessian: block(without({ rows: n, columns: n, data: qp.hessian }), 0, 0, forced.columns, forced.columns),
    gradientMap: without(gradientMap),
    gradientOffset: without({ rows: n, columns: 1, data: gradientOffset }).data,
    weights: slacks.map(({ weight }) => weight),
  };
}

/** `px_slope(x, gradient, out)`, for a gradient from the split map. */
export function splitSlope(c: Writer, { forced, hessian, weights }: Split): string {
  const response = `${c.table('forced', forced.data)}[i * PX_MOVES + j]`;
  return paragraphs(
    affineFunction(c, 'tracking_slope', 'the Hessian without the soft limits', hessian),
    code`/* The cost's slope at x. The soft limits enter as weight * (output - slack), which does not cancel. */
static void px_slope(const px_real *x, const px_real *gradient, px_real *out) {
  px_tracking_slope(x, gradient, out);
  for (int i = 0; i < PX_SLACKS; i++) {
    px_real excess = -x[PX_MOVES + i];
    for (int j = 0; j < PX_MOVES; j++) excess += ${response} * x[j];
    const px_real force = ${c.table('soft_weight', weights)}[i] * excess - gradient[PX_MOVES + i];
    for (int j = 0; j < PX_MOVES; j++) out[j] += ${response} * force;
    out[PX_MOVES + i] = -force;
  }
}`,
  );
}

export const CORRECTION = `/* Makes the next Newton step also remove the error that rounding has left in the multipliers. */
static void px_correct(px_state *s) {
  px_real x[PX_VARIABLES], slope[PX_VARIABLES], half_width[PX_VARIABLES];
  for (int i = 0; i < PX_VARIABLES; i++) {
    half_width[i] = (s->upper[i] - s->lower[i]) / 2;
    x[i] = s->lower[i] + half_width[i] + half_width[i] * s->z[px_place(i)];
  }
  px_slope(x, s->gradient, slope);
  for (int i = 0; i < PX_VARIABLES; i++) {
    const int k = px_place(i);
    s->step[k] -= s->cost_scale[0] * half_width[i] * slope[i] + (s->gamma[k] - s->theta[k]);
  }
}`;

/** What the corrections add to one solve. */
export function correctionFlops({ forced: { rows, columns } }: Split, iterations: number): number {
  const slope = 2 * columns * columns + rows * (4 * columns + 2);
  return 1 + Math.floor(iterations / CORRECTION_PERIOD) * (slope + 10 * (rows + columns));
}
