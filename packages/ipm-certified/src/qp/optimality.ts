// Whether an iterate solves the user's problem. The scales are powers of two, so a residual of the scaled problem
// turns into the user's without rounding.

import { addProducts, clearSum, createSum, TERM_FLOPS } from './accurate-sum.js';
import { doubles } from './arrays.js';
import type { Embedding, ScaledQp } from './embedding.js';
import type { QpOptions, QpResult } from './types.js';

type Writable<T> = { -readonly [Key in keyof T]: T[Key] };
export type Result = Writable<Omit<QpResult, 'residuals'>> & {
  readonly residuals: Writable<QpResult['residuals']>;
};

/** An iterate is checked once its estimated residuals are within this many tolerances. */
const WORTH_CHECKING = 2;
/** A residual within this multiple of its own rounding error is as small as iterations can make it. */
const NEAR_ROUNDING = 100;

export interface Optimality {
  /** The most operations of any one of these calls. */
  readonly flops: number;
  /** Forgets the best iterate. */
  reset(): void;
  /** Judges the iterate, and keeps it if it is the best. If true, the result holds it. */
  isSolved(): boolean;
  /** Whether the iterate's x meets the constraints. If true, the result holds it. */
  isFeasible(): boolean;
  /** Writes the best iterate to the result, and says what it is. `rounding` means that no check could pass. */
  reportBest(): 'solved' | 'rounding' | 'feasible' | 'neither';
}

export function createOptimality(
  { matrix, scale, gradient, lower, upper }: ScaledQp,
  embedding: Embedding,
  { tolerance, relativeTolerance }: Required<Pick<QpOptions, 'tolerance' | 'relativeTolerance'>>,
  result: Result,
): Optimality {
  const { n, size, start, middle, index, value } = matrix;
  const { capacity } = embedding;
  const { solution, multipliers, residuals } = result;
  const [candidate, best] = [doubles(capacity), doubles(capacity)];
  const vector = (): Float64Array => doubles(size);
  // `operand` is x and then the rows' multipliers, as the KKT matrix takes them.
  const [operand, net, activeSide, hessianTimesX] = [vector(), vector(), vector(), vector()];
  const sum = createSum();
  /** Ratios of residuals to their tolerances: the largest, the primal one, the best iterate's, and rounding's part. */
  const ratios = { all: NaN, primal: NaN, best: NaN, rounding: NaN };

  /** From the residuals that the iteration has anyway. */
  function estimate(): void {
    const { firstInequality, end, tau, source, point, slack, residual } = embedding;
    let primal = 0;
    let dual = 0;
    let gap = 0;
    for (let j = 0; j < n; j++) {
      dual = Math.max(dual, Math.abs(residual[j]) / scale[j]);
      gap += point[j] * residual[j];
    }
    for (let j = n; j < end; j++) {
      const violation = residual[j] - slack[j];
      const amount = j < firstInequality ? Math.abs(violation) : violation;
      const i = source[j];
      if (amount > 0) primal = Math.max(primal, i < n ? amount * scale[i] : amount / scale[i]);
      gap -= point[j] * violation;
    }
    ratios.primal = primal / tau / tolerance;
    ratios.all = Math.max(primal, dual, Math.abs(gap) / tau) / tau / tolerance;
  }

  function checkRows(): void {
    residuals.primal = ratios.primal = ratios.rounding = 0;
    for (let i = n; i < size; i++) {
      clearSum(sum);
      addProducts(sum, value, operand, start[i], start[i + 1], index);
      const magnitude = sum.magnitude / scale[i];
      const rounding = Number.EPSILON * magnitude;
      const violation = Math.max(lower[i] - sum.value, sum.value - upper[i]) / scale[i] + rounding;
      const allowed = tolerance + relativeTolerance * magnitude;
      residuals.primal = Math.max(residuals.primal, violation);
      ratios.primal = Math.max(ratios.primal, violation / allowed);
      if (violation > 0) ratios.rounding = Math.max(ratios.rounding, rounding / allowed);
      multipliers.constraints[i - n] = net[i] * scale[i];
    }
  }

  function checkDualAndGap(): void {
    let dual = 0;
    let dualRounding = 0;
    let dualSize = 0;
    let quadraticSize = 0;
    let objective = 0;
    for (let i = 0; i < n; i++) {
      clearSum(sum);
      addProducts(sum, value, operand, start[i], middle[i], index);
      hessianTimesX[i] = sum.value;
      quadraticSize += sum.magnitude * Math.abs(operand[i]);
      objective += operand[i] * (sum.value / 2 + gradient[i]);
      addProducts(sum, value, operand, middle[i], start[i + 1], index);
      const others = gradient[i] + net[i];
      const rounding = (Number.EPSILON * (sum.magnitude + Math.abs(others))) / scale[i];
      dual = Math.max(dual, Math.abs(sum.value + others) / scale[i] + rounding);
      dualRounding = Math.max(dualRounding, rounding);
      dualSize = Math.max(dualSize, Math.max(Math.abs(hessianTimesX[i]), Math.abs(gradient[i])) / scale[i]);
      solution[i] = operand[i] * scale[i];
      multipliers.bounds[i] = net[i] / scale[i];
    }
    clearSum(sum);
    addProducts(sum, hessianTimesX, operand, 0, n);
    addProducts(sum, gradient, operand, 0, n);
    addProducts(sum, activeSide, net, 0, size);
    const gapRounding = Number.EPSILON * (sum.magnitude / 2 + quadraticSize);
    residuals.dual = dual;
    residuals.gap = Math.abs(sum.value) + gapRounding;
    result.objective = objective;
    const dualAllowed = tolerance + relativeTolerance * dualSize;
    const gapAllowed = tolerance + relativeTolerance * Math.abs(objective);
    ratios.all = Math.max(ratios.primal, dual / dualAllowed, residuals.gap / gapAllowed);
    ratios.rounding = Math.max(ratios.rounding, dualRounding / dualAllowed, gapRounding / gapAllowed);
  }

  /** Writes a point, moved into its bounds, to the result. Each residual includes the most that rounding can hide. */
  function check(from: Float64Array): void {
    embedding.netMultipliers(from, net);
    for (let i = 0; i < size; i++) {
      operand[i] = i < n ? Math.min(Math.max(from[i], lower[i]), upper[i]) : net[i];
      activeSide[i] = net[i] === 0 ? 0 : net[i] > 0 ? upper[i] : lower[i];
    }
    checkRows();
    checkDualAndGap();
  }

  function divideByTau(out: Float64Array): Float64Array {
    const { point } = embedding;
    for (let j = 0, { end, tau } = embedding; j < end; j++) out[j] = point[j] / tau;
    return out;
  }

  // The estimates know nothing of a relative tolerance, so with one every iterate is checked.
  const worthChecking = relativeTolerance > 0 ? Infinity : WORTH_CHECKING;

  return {
    flops: TERM_FLOPS * (value.length + 3 * n + 2 * size) + 16 * size + 9 * capacity + 30,
    reset() {
      ratios.best = Infinity;
      best.fill(0);
    },
    isSolved() {
      estimate();
      if (ratios.all < worthChecking) check(divideByTau(candidate));
      if (ratios.all < ratios.best) {
        ratios.best = ratios.all;
        divideByTau(best);
      }
      return ratios.all <= 1;
    },
    isFeasible() {
      estimate();
      if (ratios.primal < worthChecking) check(divideByTau(candidate));
      return ratios.primal <= 1;
    },
    reportBest() {
      check(best);
      if (ratios.all <= 1) return 'solved';
      if (ratios.rounding > 1 && ratios.all < NEAR_ROUNDING * ratios.rounding) return 'rounding';
      return ratios.primal <= 1 ? 'feasible' : 'neither';
    },
  };
}
