// The homogeneous embedding of the scaled problem, and the iterate:
//
//   H·x + Gᵀz + g·τ = 0      G·x + s = h·τ      κ + gᵀx + hᵀz + xᵀHx/τ = 0      s∘z = 0      τ·κ = 0
//
// G has a row for each equality, where s = 0 and z is free, and one for each finite side of the other bounds and rows.
// The vectors below all run over x, then the equalities, then the inequalities.
//
// Throughout this solver, a function with a hot loop first takes its arrays into constants of its own. The engine
// reloads a closure's variable at every use, which costs such a loop about a fifth of its time.

import type { Backend } from '@kmpc/core';
import { doubles, integers } from './arrays.js';
import { createKktProduct, type KktMatrix } from './kkt/matrix.js';
import type { Sides } from './read.js';

/** One call's data, scaled. The sides are the variables' bounds and then the rows'. */
export interface ScaledQp extends Sides {
  readonly matrix: KktMatrix;
  /** A variable of the user's is its scale times the scaled one, and so is a row's multiplier. */
  readonly scale: Float64Array;
  readonly gradient: Float64Array;
}

export interface Embedding {
  readonly n: number;
  /** The most entries of a vector: every bound and row has two sides. */
  readonly capacity: number;
  /** Where the inequalities begin, and where they end. */
  firstInequality: number;
  end: number;
  /** Row j of G is sign[j] times the bound or row source[j]. */
  readonly source: Int32Array;
  readonly sign: Float64Array;
  /** g, then −h: the column of τ. */
  readonly data: Float64Array;
  /** x, then z. */
  readonly point: Float64Array;
  /** s, after zeros. */
  readonly slack: Float64Array;
  tau: number;
  kappa: number;
  /** Of the first two equations. */
  readonly residual: Float64Array;
  /** sᵀz + τ·κ. */
  gap: number;
  /** The sizes that x and z are expected to have, which set the start and the regularisation. */
  primalScale: number;
  dualScale: number;
  /** The operations of `load`, `multiply` and `updateResiduals`. */
  readonly loadFlops: number;
  readonly multiplyFlops: number;
  readonly residualFlops: number;
  /** Takes the problem's present sides, and its gradient or zero. */
  load(withGradient: boolean): void;
  /** Sums a vector's z over the sides of each bound and row, with their signs. */
  netMultipliers(vector: Float64Array, out: Float64Array): void;
  /** out = [H Gᵀ; G 0]·vector. */
  multiply(vector: Float64Array, out: Float64Array): void;
  updateResiduals(): void;
}

export function createEmbedding({ matrix, gradient, lower, upper }: ScaledQp, backend: Backend): Embedding {
  const { n, size, start, middle, index, value } = matrix;
  const capacity = n + 2 * size;
  const vector = (): Float64Array => doubles(capacity);
  const product = createKktProduct(matrix, backend);
  let largestCurvature = 0;
  for (let i = 0; i < n; i++) {
    for (let p = start[i]; p < middle[i]; p++)
      if (index[p] === i) largestCurvature = Math.max(largestCurvature, value[p]);
  }

  function addSide(i: number, side: 1 | -1): void {
    const { source, sign, data } = embedding;
    const j = embedding.end++;
    source[j] = i;
    sign[j] = side;
    data[j] = side > 0 ? -upper[i] : lower[i];
  }

  /** x must be as large as the furthest side that excludes 0. Sides that include it may be far and mean nothing. */
  function estimateScales(): void {
    const { firstInequality, end, data } = embedding;
    let primal = 0;
    for (let j = n; j < end; j++) {
      const distance = Math.abs(data[j]);
      primal = Math.max(primal, j < firstInequality || data[j] > 0 ? distance : Math.min(distance, 1));
    }
    embedding.primalScale = primal > 0 ? primal : 1;
    let dual = largestCurvature * embedding.primalScale;
    for (let j = 0; j < n; j++) dual = Math.max(dual, Math.abs(data[j]));
    embedding.dualScale = dual > 0 ? dual : 1;
  }

  function load(withGradient: boolean): void {
    const { data } = embedding;
    for (let i = 0; i < n; i++) data[i] = withGradient ? gradient[i] : 0;
    embedding.end = n;
    for (let i = 0; i < size; i++) if (lower[i] === upper[i]) addSide(i, 1);
    embedding.firstInequality = embedding.end;
    for (let i = 0; i < size; i++) {
      if (lower[i] === upper[i]) continue;
      if (lower[i] > -Infinity) addSide(i, -1);
      if (upper[i] < Infinity) addSide(i, 1);
    }
    estimateScales();
  }

  function netMultipliers(from: Float64Array, out: Float64Array): void {
    const { source, sign } = embedding;
    for (let i = 0; i < size; i++) out[i] = 0;
    for (let j = n, { end } = embedding; j < end; j++) out[source[j]] += sign[j] * from[j];
  }

  function multiply(from: Float64Array, out: Float64Array): void {
    const { source, sign } = embedding;
    const { input, output } = product;
    netMultipliers(from, input);
    for (let i = 0; i < n; i++) {
      out[i] = input[i];
      input[i] = from[i];
    }
    product.multiply();
    for (let i = 0; i < n; i++) {
      out[i] += output[i];
      output[i] = from[i];
    }
    for (let j = n, { end } = embedding; j < end; j++) out[j] = sign[j] * output[source[j]];
  }

  function updateResiduals(): void {
    const { end, tau, data, point, slack, residual } = embedding;
    multiply(point, residual);
    let gap = tau * embedding.kappa;
    for (let j = 0; j < end; j++) {
      residual[j] += data[j] * tau;
      residual[j] += slack[j];
      gap += slack[j] * point[j];
    }
    embedding.gap = gap;
  }

  const multiplyFlops = product.flops + 3 * capacity;
  // A field that starts as NaN holds a double in place from then on, so writing it allocates nothing.
  const embedding: Embedding = {
    n,
    capacity,
    firstInequality: n,
    end: n,
    source: integers(capacity),
    sign: vector(),
    data: vector(),
    point: vector(),
    slack: vector(),
    tau: NaN,
    kappa: NaN,
    residual: vector(),
    gap: NaN,
    primalScale: NaN,
    dualScale: NaN,
    loadFlops: 1,
    multiplyFlops,
    residualFlops: multiplyFlops + 5 * capacity + 1,
    load,
    netMultipliers,
    multiply,
    updateResiduals,
  };
  return embedding;
}
