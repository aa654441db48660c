// The Newton step of the embedding, which both rules for the step share.
//
// The step is written as t times the iterate, where t = Δτ/τ, plus a part Δ that leaves τ alone. The embedding is
// homogeneous, so the first part only scales the residuals ρ. With Δs and Δκ eliminated, and c for the target,
//
//   H·Δx + GᵀΔz + t·ρx              = −η·ρx
//   G·Δx − (s/z)·Δz + t·(ρz − 2s)   = −η·ρz − c/z
//   −ρxᵀΔx + ρzᵀΔz + t·gap          = Σc + η·gap
//
// The last row stands for the equation of κ: it is the iterate times all three linearised equations. So no term is as
// large as g, h or the objective, and none has to cancel. A vector of this system has t at the index `end`.
import { doubles } from './arrays.js';
import type { Embedding } from './embedding.js';
import { DUAL_REGULARISATION, PRIMAL_REGULARISATION, type ReducedSystem } from './kkt/reduced.js';
import { createRefinement } from './kkt/refinement.js';

/** A step is refined until its error can change the gap by at most about this share. */
const STEP_ERROR = 1e-3;

export interface Newton {
  /** c: the change of s∘z that the step aims at, and that of τ·κ. */
  readonly target: Float64Array;
  tauTarget: number;
  /** η: the share of the residuals that the step removes. */
  reduction: number;
  /** The step, after `solve`. */
  readonly pointStep: Float64Array;
  readonly slackStep: Float64Array;
  tauStep: number;
  kappaStep: number;
  /** The multiple of the step at which s, z, τ or κ reaches zero. */
  toBoundary: number;
  /** The multiple of the step that `move` takes. */
  length: number;
  /** Of `factor`, a refined `solve` and `move` together, and of a `solve` that is not refined. */
  readonly flops: number;
  readonly roughFlops: number;
  /** Once for each iterate. */
  factor(): void;
  solve(isRefined: boolean): void;
  move(): void;
}

export function createNewton(embedding: Embedding, reduced: ReducedSystem): Newton {
  const { n, capacity } = embedding;
  const vector = (): Float64Array => doubles(capacity + 1);
  const work = {
    /** s/z. */
    ratio: vector(),
    diagonal: vector(),
    /** The regularised system's last row, with its pivot at the end, and the solution for its last column. */
    lastRow: vector(),
    lastColumn: vector(),
    weight: vector(),
  };

  function factor(): void {
    const { ratio, lastRow, lastColumn, diagonal, weight } = work;
    const { firstInequality, end, tau, gap, point, slack, residual } = embedding;
    let xSize = tau * embedding.primalScale;
    let zSize = tau * embedding.dualScale;
    for (let j = 0; j < n; j++) xSize = Math.max(xSize, Math.abs(point[j]));
    for (let j = n; j < end; j++) zSize = Math.max(zSize, Math.abs(point[j]));
    const primalShift = (PRIMAL_REGULARISATION * zSize) / xSize;
    const dualShift = (DUAL_REGULARISATION * xSize) / zSize;
    const allowed = STEP_ERROR * gap;
    // δ acts on the whole step, and so on t too. Otherwise it would hold back the iterate on its way to a ray.
    let pivot = gap;
    for (let j = 0; j < n; j++) {
      const shifted = primalShift * point[j];
      diagonal[j] = primalShift;
      lastColumn[j] = shifted + residual[j];
      lastRow[j] = shifted - residual[j];
      pivot += shifted * point[j];
      weight[j] = xSize / allowed;
    }
    for (let j = n; j < end; j++) {
      const shifted = dualShift * point[j];
      ratio[j] = j < firstInequality ? 0 : slack[j] / point[j];
      diagonal[j] = ratio[j] + dualShift;
      lastColumn[j] = residual[j] - 2 * slack[j] - shifted;
      lastRow[j] = shifted + residual[j];
      pivot += shifted * point[j];
      weight[j] = zSize / (allowed + STEP_ERROR * zSize * slack[j]);
    }
    reduced.factor(diagonal);
    reduced.solve(lastColumn);
    for (let j = 0; j < end; j++) pivot -= lastRow[j] * lastColumn[j];
    lastRow[end] = pivot;
    weight[end] = 1 / allowed;
  }

  function solveRegularised(v: Float64Array): void {
    const { lastRow, lastColumn } = work;
    const { end } = embedding;
    reduced.solve(v);
    let t = v[end];
    for (let j = 0; j < end; j++) t -= lastRow[j] * v[j];
    t /= lastRow[end];
    for (let j = 0; j < end; j++) v[j] -= t * lastColumn[j];
    v[end] = t;
  }

  function multiply(v: Float64Array, out: Float64Array): void {
    const { ratio, weight } = work;
    const { end, slack, residual } = embedding;
    const t = v[end];
    embedding.multiply(v, out);
    let last = t * embedding.gap;
    for (let j = 0; j < n; j++) {
      out[j] = weight[j] * (out[j] + t * residual[j]);
      last -= residual[j] * v[j];
    }
    for (let j = n; j < end; j++) {
      out[j] = weight[j] * (out[j] - ratio[j] * v[j] + t * (residual[j] - 2 * slack[j]));
      last += residual[j] * v[j];
    }
    out[end] = weight[end] * last;
  }

  const solveFlops = reduced.solveFlops + 4 * capacity + 1;
  const multiplyFlops = embedding.multiplyFlops + 9 * capacity + 2;
  const refinement = createRefinement({
    weight: work.weight,
    solveFlops,
    multiplyFlops,
    solve: solveRegularised,
    multiply,
  });

  function solve(isRefined: boolean): void {
    const { firstInequality, end, tau, kappa, point, slack, residual } = embedding;
    const { reduction, target, pointStep, slackStep } = newton;
    let last = newton.tauTarget + reduction * embedding.gap;
    for (let j = 0; j < end; j++) pointStep[j] = -reduction * residual[j];
    for (let j = firstInequality; j < end; j++) {
      pointStep[j] -= target[j] / point[j];
      last += target[j];
    }
    pointStep[end] = last;
    if (isRefined) refinement.solve(pointStep, end + 1);
    else solveRegularised(pointStep);

    const t = pointStep[end];
    for (let j = 0; j < end; j++) pointStep[j] += t * point[j];
    newton.tauStep = t * tau;
    newton.kappaStep = newton.tauTarget / tau - t * kappa;
    let steepest = Math.max(0, -t, -newton.kappaStep / kappa);
    for (let j = firstInequality; j < end; j++) {
      slackStep[j] = (target[j] - slack[j] * pointStep[j]) / point[j];
      if (-pointStep[j] > steepest * point[j]) steepest = -pointStep[j] / point[j];
      if (-slackStep[j] > steepest * slack[j]) steepest = -slackStep[j] / slack[j];
    }
    newton.toBoundary = 1 / steepest;
  }

  function move(): void {
    const { firstInequality, end, point, slack } = embedding;
    const { length, pointStep, slackStep } = newton;
    for (let j = 0; j < end; j++) point[j] += length * pointStep[j];
    for (let j = firstInequality; j < end; j++) slack[j] += length * slackStep[j];
    embedding.tau += length * newton.tauStep;
    embedding.kappa += length * newton.kappaStep;
  }

  const factorFlops = reduced.factorFlops + reduced.solveFlops + 15 * capacity + 8;
  const stepFlops = 13 * capacity + 8;
  const newton: Newton = {
    target: vector(),
    tauTarget: NaN,
    reduction: NaN,
    pointStep: vector(),
    slackStep: vector(),
    tauStep: NaN,
    kappaStep: NaN,
    toBoundary: NaN,
    length: NaN,
    flops: factorFlops + stepFlops + refinement.flops + 4 * (capacity + 1),
    roughFlops: stepFlops + solveFlops,
    factor,
    solve,
    move,
  };
  return newton;
}
