// A cost whose root and soft rows come with each call. varying.c is its twin.
//
// Every call's Hessian lies above the floor, so the floor's spreads turn a gap into a distance.
import { type Call, type CheckedProblem, roundingOf, type Slope } from '@kmpc/box-qp';
import type { Rows } from '../path.js';

export interface VaryingCost {
  /** Its Hessian, soft rows and stiffness are those of the last call that was loaded. */
  readonly problem: CheckedProblem;
  readonly slope: Slope;
  readonly rows?: Rows;
  readonly flops: number;
  /** False when the floor is lost in the rounding of the rest. */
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

/** A call is resolved, in the metric's sense, if ‖this∘stiffness‖ ≤ 1. Zero for a fixed variable. */
export function perStiffest({ n, width, metric }: CheckedProblem): Float64Array {
  return metric().spread.map((each, j) => (width[j] > 0 ? each * Math.sqrt(2 * roundingOf(n)) : 0));
}

export function createVaryingCost(floor: CheckedProblem): VaryingCost {
  const { n } = floor;
  const { hessian, softRows } = structuredClone({ hessian: floor.hessian, softRows: floor.softRows });
  const [H, G, weights] = [hessian.data, softRows?.matrix.data, softRows?.weights].map(
    (each) => each ?? new Float64Array(0),
  );
  const [widths, limit] = [rowWidths(floor), perStiffest(floor)];
  const entries = widths.reduce((sum, width) => sum + width, 0);
  const [root, stiffness] = [new Float64Array(n * n), new Float64Array(n)];
  const metric = { ...floor.metric(), stiffness };

  function load(call: Call): boolean {
    root.set(call.root as Float64Array);
    if (softRows) G.set(call.rows as Float64Array);
    for (let i = 0; i < n; i++) {
      for (let j = 0; j <= i; j++) {
        let sum = 0;
        for (let k = i; k < n; k++) sum += root[k * n + i] * root[k * n + j];
        H[i * n + j] = sum;
        H[j * n + i] = sum;
      }
      stiffness[i] = H[i * n + i];
    }
    for (let k = 0; k < widths.length; k++) {
      for (let j = 0; j < widths[k]; j++) stiffness[j] += weights[k] * G[k * n + j] * G[k * n + j];
    }
    let squares = 0;
    for (let j = 0; j < n; j++) {
      stiffness[j] = Math.sqrt(stiffness[j]);
      const share = stiffness[j] * limit[j];
      squares += share * share;
    }
    return squares <= 1;
  }

  return {
    problem: { ...floor, hessian, softRows, metric: () => metric },
    flops: (n * (n + 1) * (n + 2)) / 3 + 3 * entries + 6 * n,
    load,
    slope: {
      flops: 2 * n * (n + 1),
      apply(x, linear, out) {
        for (let i = 0; i < n; i++) {
          let residual = linear[i];
          for (let j = 0; j <= i; j++) residual += root[i * n + j] * x[j];
          out[i] = 0;
          for (let j = 0; j <= i; j++) out[j] += root[i * n + j] * residual;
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
