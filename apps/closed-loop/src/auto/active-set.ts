// A primal active-set solver for the loops of the search alone. It proves nothing, but from a warm start it needs a few
// factorisations where a certified solver needs hundreds. The chosen design never uses it.
import type { BoxQp, BoxQpSolver, StructuredCall, StructuredQp, StructuredResult } from '@kmpc/core';
import { choleskyInPlace, choleskySolve } from '@kmpc/linalg/internal';

/** A later move's rate limit becomes a soft row, whose weight is this multiple of the cost's curvature in that move. */
const RATE_PENALTY = 1e4;

/** Each iteration adds or drops one bound, and even a cold start seldom changes a bound twice. */
const ITERATIONS_PER_VARIABLE = 10;

/** A bound is dropped if that would move its variable by more than this share of the variable's size. */
const LEAST_MOVE = 1e-9;

function createSolve(structure: StructuredQp): (call: StructuredCall) => StructuredResult {
  const { softRows, rateLimit, moveSize, varying } = structure;
  const n = structure.root.rows;
  const softCount = softRows?.weights.length ?? 0;
  const m = softCount + (rateLimit ? n - moveSize : 0);
  const hessian = structure.hessian.data.slice();
  const rows = new Float64Array(m * n);
  const [weights, rowLower, rowUpper, rowValue, rowChange] = Array.from(
    { length: 5 },
    () => new Float64Array(m),
  );
  rows.set(softRows?.matrix.data ?? []);
  weights.set(softRows?.weights ?? []);
  for (let k = softCount, j = 0; rateLimit && k < m; k++, j++) {
    [rows[k * n + j], rows[k * n + j + moveSize]] = [-1, 1];
    [rowLower[k], rowUpper[k]] = [-rateLimit[j % moveSize], rateLimit[j % moveSize]];
  }
  const [x, gradient, direction, reduced] = Array.from({ length: 4 }, () => new Float64Array(n));
  /** The Hessian with the soft rows that `isCrossed` marks. Few of those change between iterations, or between samples. */
  const augmented = hessian.slice();
  const isCrossed = new Uint8Array(m);
  const factor = new Float64Array(n * n);
  /** The working set: −1 at the lower bound, 1 at the upper, and 0 for a free variable. */
  const side = new Int8Array(n);
  const free = new Int32Array(n);
  const result = {
    solution: x,
    status: 'solved' as StructuredResult['status'],
    iterations: 0,
    errorBound: 0,
  };

  const excess = (k: number, value: number): number =>
    value > rowUpper[k] ? value - rowUpper[k] : value < rowLower[k] ? value - rowLower[k] : 0;

  function multiplyRows(vector: Float64Array, out: Float64Array): void {
    for (let k = 0; k < m; k++) {
      let sum = 0;
      for (let j = 0; j < n; j++) sum += rows[k * n + j] * vector[j];
      out[k] = sum;
    }
  }

  function load(call: StructuredCall, root: Float64Array): void {
    if (varying) {
      hessian.fill(0);
      for (let k = 0; k < n; k++)
        for (let i = 0; i <= k; i++)
          for (let j = 0; j <= i; j++) hessian[i * n + j] += root[k * n + i] * root[k * n + j];
      if (call.rows) rows.set(call.rows);
      augmented.set(hessian);
      isCrossed.fill(0);
    }
    rowLower.set(call.rowLower);
    rowUpper.set(call.rowUpper);
    for (let k = softCount, j = 0; k < m; k++, j++) {
      let curvature = hessian[j * n + j];
      for (let soft = 0; soft < softCount; soft++) curvature += weights[soft] * rows[soft * n + j] ** 2;
      weights[k] = RATE_PENALTY * curvature;
    }
    for (let j = 0; j < n; j++) {
      const bound = side[j] < 0 ? call.lower[j] : call.upper[j];
      if (side[j] !== 0 && Number.isFinite(bound)) x[j] = bound;
      else [x[j], side[j]] = [Math.min(Math.max(x[j], call.lower[j]), call.upper[j]), 0];
    }
    multiplyRows(x, rowValue);
  }

  function updateGradient(root: Float64Array, residual: Float64Array): void {
    gradient.fill(0);
    for (let i = 0; i < n; i++) {
      let sum = residual[i];
      for (let j = 0; j <= i; j++) sum += root[i * n + j] * x[j];
      for (let j = 0; j <= i; j++) gradient[j] += root[i * n + j] * sum;
    }
    for (let k = 0; k < m; k++) {
      const multiplier = weights[k] * excess(k, rowValue[k]);
      if (multiplier !== 0) for (let j = 0; j < n; j++) gradient[j] += multiplier * rows[k * n + j];
    }
  }

  /** Newton's step in the free variables, with the soft rows that are crossed now. False if it has none. */
  function findDirection(): boolean {
    for (let k = 0; k < m; k++) {
      const change = Number(excess(k, rowValue[k]) !== 0) - isCrossed[k];
      isCrossed[k] += change;
      for (let i = 0; change !== 0 && i < n; i++) {
        const entry = change * weights[k] * rows[k * n + i];
        if (entry !== 0) for (let j = 0; j <= i; j++) augmented[i * n + j] += entry * rows[k * n + j];
      }
    }
    let size = 0;
    for (let j = 0; j < n; j++) if (side[j] === 0) free[size++] = j;
    for (let a = 0; a < size; a++) {
      reduced[a] = -gradient[free[a]];
      for (let b = 0; b <= a; b++) factor[a * size + b] = augmented[free[a] * n + free[b]];
    }
    if (!choleskyInPlace(factor, size)) return false;
    choleskySolve(factor, size, reduced);
    direction.fill(0);
    for (let a = 0; a < size; a++) direction[free[a]] = reduced[a];
    multiplyRows(direction, rowChange);
    return true;
  }

  /** The cost's derivative along the direction, less that of Newton's model. Zero until a soft row is crossed or left. */
  function modelError(step: number): number {
    let sum = 0;
    for (let k = 0; k < m; k++) {
      const before = excess(k, rowValue[k]);
      const after = excess(k, rowValue[k] + step * rowChange[k]);
      if (before * after > 0) continue;
      sum += weights[k] * rowChange[k] * (after - (before === 0 ? 0 : before + step * rowChange[k]));
    }
    return sum;
  }

  /** The step of least cost, up to `longest`. The derivative is linear between the steps at which a row meets a limit. */
  function searchLine(longest: number): number {
    let initial = 0;
    for (let j = 0; j < n; j++) initial += gradient[j] * direction[j];
    const derivative = (step: number): number => initial * (1 - step) + modelError(step);
    if (initial >= 0 || derivative(longest) <= 0) return longest;
    const knots = [0, longest];
    for (let k = 0; k < m; k++) {
      const toLower = (rowLower[k] - rowValue[k]) / rowChange[k];
      const toUpper = (rowUpper[k] - rowValue[k]) / rowChange[k];
      if (toLower > 0 && toLower < longest) knots.push(toLower);
      if (toUpper > 0 && toUpper < longest) knots.push(toUpper);
    }
    knots.sort((a, b) => a - b);
    let [low, high] = [0, knots.length - 1];
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if (derivative(knots[middle]) < 0) low = middle;
      else high = middle;
    }
    const [atLow, atHigh] = [derivative(knots[low]), derivative(knots[high])];
    return knots[low] + ((knots[high] - knots[low]) * atLow) / (atLow - atHigh);
  }

  /** Moves along the direction, and takes in a bound that stops it. True at the minimum over the free variables. */
  function advance({ lower, upper }: StructuredCall): boolean {
    let [longest, blocking] = [1, -1];
    for (let j = 0; j < n; j++) {
      const room = ((direction[j] > 0 ? upper[j] : lower[j]) - x[j]) / direction[j];
      if (direction[j] !== 0 && room < longest) [longest, blocking] = [Math.max(room, 0), j];
    }
    const isExact = modelError(longest) === 0;
    const step = isExact ? longest : searchLine(longest);
    for (let j = 0; j < n; j++) x[j] += step * direction[j];
    for (let k = 0; k < m; k++) rowValue[k] += step * rowChange[k];
    if (blocking < 0 || step < longest)
      return isExact || direction.every((change, j) => Math.abs(change) <= LEAST_MOVE * Math.abs(x[j]));
    side[blocking] = Math.sign(direction[blocking]);
    x[blocking] = side[blocking] > 0 ? upper[blocking] : lower[blocking];
    return false;
  }

  /** Frees the variable whose multiplier is the most negative. False if there is none, so x is optimal. */
  function dropBound({ lower, upper }: StructuredCall): boolean {
    let [largest, dropped] = [0, -1];
    for (let j = 0; j < n; j++) {
      const move = (side[j] * gradient[j]) / hessian[j * n + j];
      if (lower[j] === upper[j] || !(move > LEAST_MOVE * Math.abs(x[j]))) continue;
      if (move * side[j] * gradient[j] > largest) [largest, dropped] = [move * side[j] * gradient[j], j];
    }
    if (dropped >= 0) side[dropped] = 0;
    return dropped >= 0;
  }

  return (call) => {
    const root = call.root ?? structure.root.data;
    load(call, root);
    let [isStationary, isSound] = [false, true];
    for (result.iterations = 0; result.iterations < ITERATIONS_PER_VARIABLE * (n + 1); result.iterations++) {
      updateGradient(root, call.residual);
      if (isStationary && !dropBound(call)) break;
      isSound = findDirection();
      if (!isSound) break;
      isStationary = advance(call);
    }
    result.status = isSound && x.every(Number.isFinite) ? 'solved' : 'numerical-failure';
    if (result.status !== 'solved') x.fill(0);
    return result;
  };
}

/** For `createController`, which calls only the structured form. */
export function createActiveSetSolver({ structure }: BoxQp): BoxQpSolver {
  const solve = (): never => {
    throw new Error('the active-set solver takes only the problem of a controller');
  };
  return {
    certificate: { iterations: 0, flops: 0 },
    solve,
    structured: { solve: createSolve(structure as StructuredQp), insteadOf: solve, varying: true },
  };
}
