// A cost whose Cholesky factor and soft rows come with each call. varying-cost.c is the same in C.
//
// The Hessian that was given at set-up is a lower bound on every call's. So its sensitivities are upper bounds, and
// a gap proves the same distance from the minimiser for every call.
import { type Call, type CheckedProblem, type GradientMap, roundingNorm } from '@kmpc/box-qp';
import type { Rows } from '../path.js';

export interface VaryingCost {
  /** Its Hessian, soft rows and column norms are those of the last call that was loaded. */
  readonly problem: CheckedProblem;
  readonly gradientMap: GradientMap;
  readonly rows?: Rows;
  readonly flops: number;
  /** False when the lower bound is lost in the rounding of this call's Hessian, so that nothing is proved. */
  load(call: Call): boolean;
}

/** For each soft row, the variables that it can depend on. */
export function rowWidths({ n, softRows }: CheckedProblem): Int32Array {
  const G = softRows?.matrix.data ?? new Float64Array(0);
  return Int32Array.from(
    { length: G.length / n },
    (_, k) => 1 + G.subarray(k * n, (k + 1) * n).findLastIndex((entry) => entry !== 0),
  );
}

/** A call's Hessian is definite by more than its rounding if ‖this∘columnNorms‖ ≤ 1. Zero for a fixed variable. */
export function definitenessWeights({ n, width, conditioning }: CheckedProblem): Float64Array {
  return conditioning().sensitivity.map((each, j) =>
    width[j] > 0 ? each * Math.sqrt(2 * roundingNorm(n)) : 0,
  );
}

export function createVaryingCost(lowerBound: CheckedProblem): VaryingCost {
  const { n } = lowerBound;
  const { hessian, softRows } = structuredClone({
    hessian: lowerBound.hessian,
    softRows: lowerBound.softRows,
  });
  const [H, G, weights] = [hessian.data, softRows?.matrix.data, softRows?.weights].map(
    (each) => each ?? new Float64Array(0),
  );
  const [widths, definiteness] = [rowWidths(lowerBound), definitenessWeights(lowerBound)];
  const entries = widths.reduce((sum, width) => sum + width, 0);
  const [factor, columnNorms] = [new Float64Array(n * n), new Float64Array(n)];
  const conditioning = { ...lowerBound.conditioning(), columnNorms };

  function load(call: Call): boolean {
    factor.set(call.factor as Float64Array);
    if (softRows) G.set(call.rows as Float64Array);
    for (let i = 0; i < n; i++) {
      for (let j = 0; j <= i; j++) {
        let sum = 0;
        for (let k = i; k < n; k++) sum += factor[k * n + i] * factor[k * n + j];
        H[i * n + j] = sum;
        H[j * n + i] = sum;
      }
      columnNorms[i] = H[i * n + i];
    }
    for (let k = 0; k < widths.length; k++) {
      for (let j = 0; j < widths[k]; j++) columnNorms[j] += weights[k] * G[k * n + j] * G[k * n + j];
    }
    let squares = 0;
    for (let j = 0; j < n; j++) {
      columnNorms[j] = Math.sqrt(columnNorms[j]);
      const share = columnNorms[j] * definiteness[j];
      squares += share * share;
    }
    return squares <= 1;
  }

  return {
    problem: { ...lowerBound, hessian, softRows, conditioning: () => conditioning },
    flops: (n * (n + 1) * (n + 2)) / 3 + 3 * entries + 6 * n,
    load,
    gradientMap: {
      flops: 2 * n * (n + 1),
      apply(x, linear, out) {
        for (let i = 0; i < n; i++) {
          let residual = linear[i];
          for (let j = 0; j <= i; j++) residual += factor[i * n + j] * x[j];
          out[i] = 0;
          for (let j = 0; j <= i; j++) out[j] += factor[i * n + j] * residual;
        }
      },
    },
    rows: softRows && {
      forwardFlops: 2 * entries,
      backwardFlops: 2 * entries,
      forward(x, out) {
        for (let k = 0; k < widths.length; k++) {
          for (let j = 0; j < widths[k]; j++) out[k] += G[k * n + j] * x[j];
        }
      },
      backward(y, out) {
        for (let k = 0; k < widths.length; k++) {
          for (let j = 0; j < widths[k]; j++) out[j] += G[k * n + j] * y[k];
        }
      },
    },
  };
}
