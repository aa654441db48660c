// Levenberg–Marquardt regularisation of an ill-conditioned linearisation.
//
// The accuracy is proved from F, the Hessian of the input and move weights, so F must stand clear of the rounding
// of the whole Hessian H. Where it does not, the cost J(x) is replaced, for some s in (0, 1), by
//
//     s²·J(x) + (1 − s²)·½·(x − x̄)ᵀF(x − x̄)
//
// with x̄ the linearisation point. The Hessian becomes F + s²·(H − F), which still has F for a lower bound.
import type { StructuredCall, StructuredQp } from '@kmpc/core';
import { invertLower } from '@kmpc/linalg/internal';
import type { Stage } from '../stage.js';
import source from './regularisation.c';

/**
 * The largest Σⱼ Hⱼⱼ·(F⁻¹)ⱼⱼ at which the interior-point method still proves its result, with the soft rows
 * counted in H. A hundredth is left for the rounding of the sum.
 */
const conditionLimit = (n: number): number => 0.99 / (8 * Number.EPSILON * Math.sqrt(n + 4));

/** A regularised problem is brought to this share of the limit, which leaves digits for the accuracy. */
const TARGET_SHARE = 0.01;

export interface Regularisation extends Stage {
  /** `scale` is s, as `choose` left it. It is 1 unless the linearisation is regularised. */
  readonly state: { readonly scale: number };
  /** Starts the estimate of the condition number from F and this linearisation's soft rows. */
  begin(softRows: Float64Array): void;
  /** Adds a weighted output's row to the estimate, in 3·width operations that `flops` leaves out. */
  add(row: Float64Array, width: number): void;
  /** Sets s, and puts the proximal term into the residual of the input and move weights. */
  choose(point: Float64Array, residual: Float64Array): void;
  /** Multiplies the soft rows and their limits by s. */
  scaleRows(call: Required<Pick<StructuredCall, 'rows' | 'rowLower' | 'rowUpper'>>): void;
}

export function createRegularisation({ root, hessian, width, softRows }: StructuredQp): Regularisation {
  const n = root.rows;
  const inverse = invertLower(root).data;
  /** √(F⁻¹)ⱼⱼ, scaled so that the limit is 1. A fixed variable does not count. */
  const sensitivity = width.map(
    (each, j) => each && Math.hypot(...inverse.subarray(j * n, (j + 1) * n)) / Math.sqrt(conditionLimit(n)),
  );
  const inputCondition = sensitivity.reduce((sum, each, j) => sum + hessian.data[j * n + j] * each * each, 0);
  const weights = softRows?.weights ?? new Float64Array(0);
  const state = { condition: Number.NaN, scale: Number.NaN };
  return {
    state,
    flops: weights.length * (4 * n + 4) + n * (n + 4) + 3,
    begin(rows) {
      state.condition = inputCondition;
      for (let k = 0; k < weights.length; k++) {
        let squares = 0;
        for (let j = 0; j < n; j++) {
          const scaled = rows[k * n + j] * sensitivity[j];
          squares += scaled * scaled;
        }
        state.condition += weights[k] * squares;
      }
    },
    add(row, length) {
      for (let j = 0; j < length; j++) {
        const scaled = row[j] * sensitivity[j];
        state.condition += scaled * scaled;
      }
    },
    choose(point, residual) {
      // After an overflow nothing of the cost would be left, so the problem goes to the solver as it is.
      const share = state.condition > 1 && state.condition < Infinity ? TARGET_SHARE / state.condition : 1;
      const rest = 1 - share;
      state.scale = Math.sqrt(share);
      for (let i = 0; i < n; i++) {
        let atPoint = 0;
        for (let j = 0; j <= i; j++) atPoint += root.data[i * n + j] * point[j];
        residual[i] = share * residual[i] - rest * atPoint;
      }
    },
    scaleRows({ rows, rowLower, rowUpper }) {
      for (let at = 0; at < rows.length; at++) rows[at] *= state.scale;
      for (let k = 0; k < weights.length; k++) {
        rowLower[k] *= state.scale;
        rowUpper[k] *= state.scale;
      }
    },
    emitC(c) {
      c.constants({ INPUT_CONDITION: inputCondition, TARGET_SHARE });
      c.tables({
        input_cost_factor: root.data,
        move_sensitivity: sensitivity,
        ...(softRows && { limit_weight: weights }),
      });
      c.source(source);
      return { memory: 2 };
    },
  };
}
