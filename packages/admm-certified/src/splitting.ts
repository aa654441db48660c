// Peaceman–Rachford splitting, on the shifted problem. The state z has a part for the inputs and one for the rows:
//
//     x = P(z − gradient/σ),    xᵣ = (t·zᵣ + clip(zᵣ + (1 + 1/t)·excess))/(1 + t)
//     u = (H + σ + t·GᵀρG)⁻¹·(σ∘(2x − z) + t·Gᵀρ(2xᵣ − zᵣ))
//     z += 2(u − x),    zᵣ += 2α(G·u − xᵣ)
//
// It starts at zero, and its limit is in proportion to the step to the minimiser, whatever the data.
import {
  type CheckedProblem,
  createProjection,
  createSimdKernel,
  type FirstOrderKernels,
  type Iteration,
  type Kernel,
  type Products,
  projectionFlops,
  type ShiftedProblem,
} from '@kmpc/box-qp';
import { createAffineMap } from '@kmpc/linalg';
import { loadKernels, packStrips, roundUp } from '@kmpc/linalg/internal';
import { type Design, rowConstants } from './design.js';
import { wasmBase64 } from './generated/wasm.js';

const kernels: FirstOrderKernels = loadKernels(wasmBase64);

function createPlainKernel(
  problem: CheckedProblem,
  design: Design,
  shifted: ShiftedProblem,
  { rows }: Products,
): Kernel<'x' | 'z' | 'rowState'> {
  const { n, softRows } = problem;
  const { alpha, inversePenalty, penaltyRatio, rowNormWeight, threshold } = design;
  const { steps, earlyStop, weight, squaredWeight } = design.schedule;
  const { offset, reflect, keep, restore } = rowConstants(design);
  const { gradient, excess, rowLower, rowUpper } = shifted;
  const rowWeights = softRows?.weights ?? new Float64Array(0);
  const m = rowWeights.length;
  const map = createAffineMap(design.matrix, 'plain');
  const project = createProjection(problem, shifted, squaredWeight);
  const [x, z, scaledGradient, reflected, next, zero] = Array.from({ length: 6 }, () => new Float64Array(n));
  const [rowState, rowsBefore, y] = Array.from({ length: 3 }, () => new Float64Array(m));

  /** Leaves the inputs' new state in `next`. */
  function solve(): void {
    for (let i = 0; i < n; i++) reflected[i] = x[i] + x[i] - z[i];
    if (!rows) {
      map.apply(reflected, zero, next);
      return;
    }
    rowsBefore.set(rowState);
    for (let j = 0; j < m; j++) {
      const row = rowState[j];
      const beyond = row - Math.min(Math.max(row + offset * excess[j], rowLower[j]), rowUpper[j]);
      y[j] = rowWeights[j] * (row - reflect * beyond);
      rowState[j] = keep * row + restore * beyond;
    }
    for (let i = 0; i < n; i++) x[i] = penaltyRatio[i] * reflected[i];
    rows.backward(y, x);
    map.apply(x, zero, next);
    for (let i = 0; i < n; i++) {
      x[i] = alpha * next[i];
      next[i] -= reflected[i];
    }
    rows.forward(x, rowState);
  }

  function hasConverged(): boolean {
    let inputs = 0;
    for (let i = 0; i < n; i++) {
      const change = (next[i] - z[i]) * weight[i];
      inputs += change * change;
    }
    let sum = 0;
    for (let j = 0; j < m && inputs <= threshold; j++) {
      const change = rowState[j] - rowsBefore[j];
      sum += rowWeights[j] * change * change;
    }
    return inputs + rowNormWeight * sum <= threshold;
  }

  function runPass(isFirst: boolean): number {
    if (isFirst) z.fill(0);
    if (isFirst) rowState.fill(0);
    for (let i = 0; i < n; i++) scaledGradient[i] = inversePenalty[i] * gradient[i];
    for (let k = 0, converged = false; ; k++) {
      for (let i = 0; i < n; i++) x[i] = z[i] - scaledGradient[i];
      project(x);
      if (converged) return k;
      if (k === steps) return 0;
      solve();
      converged = earlyStop && hasConverged();
      z.set(next);
    }
  }

  return { arrays: { x, z, rowState }, runPass };
}

/** The SIMD loop's operations, padding included. The plain loop and the C do no more. */
function flopsOf(problem: CheckedProblem, { schedule }: Design, { gradientMap, rows }: Products): number {
  const { n, softRows } = problem;
  const m = softRows?.weights.length ?? 0;
  const [size, rowSize] = [roundUp(n, 2), roundUp(m, 2)];
  const products = rows ? rows.forwardFlops + rows.backwardFlops : 0;
  const projection = size + projectionFlops(problem);
  const solve = 2 * size * (n + 1) + (rows ? products + 9 * rowSize + 3 * size : 0);
  const test = schedule.earlyStop ? 4 * size + 4 * rowSize + 4 : 0;
  const pass = size + projection + schedule.steps * (solve + test + projection);
  return schedule.passes * pass + (schedule.passes - 1) * (gradientMap.flops + products + 6 * m + 3 * n);
}

export function createSplitting(
  problem: CheckedProblem,
  design: Design,
  shifted: ShiftedProblem,
  products: Products,
): Iteration {
  const { n, softRows } = problem;
  const { schedule, t, alpha, inversePenalty, penaltyRatio, threshold, rowNormWeight } = design;
  const { offset, reflect, keep, restore } = rowConstants(design);
  const { gradientMap, rows } = products;
  const { excess, rowLower, rowUpper } = shifted;
  const m = excess.length;
  const simd = createSimdKernel(kernels, problem, schedule, shifted, products, {
    ...{ matrix: packStrips(design.matrix), inversePenalty, penaltyRatio },
    scalars: Float64Array.of(offset, reflect, keep, restore, alpha, threshold, rowNormWeight),
    ...{ x: n, z: n, scaledGradient: n, reflected: n, next: n, zero: n, rowState: m, rowsBefore: m, y: m },
  });
  const { arrays, runPass } = simd ?? createPlainKernel(problem, design, shifted, products);
  const { x, z, rowState } = arrays;
  const [change, zero, y] = [n, n, m].map((length) => new Float64Array(length));
  const inverseT = 1 / t;

  /** The gradient's change is worked out from the step, since the difference of two huge gradients has no digits. */
  function recentre(): void {
    gradientMap.apply(x, zero, change);
    if (rows && softRows) {
      y.fill(0);
      rows.forward(x, y);
      for (let j = 0; j < m; j++) {
        const growth = y[j] - Math.min(Math.max(y[j] + excess[j], rowLower[j]), rowUpper[j]);
        rowState[j] -= y[j] + inverseT * growth;
        y[j] = softRows.weights[j] * growth;
      }
      rows.backward(y, change);
    }
    for (let i = 0; i < n; i++) z[i] += inversePenalty[i] * change[i] - x[i];
  }

  return {
    backend: simd ? 'simd' : 'plain',
    flops: flopsOf(problem, design, products),
    step: x,
    runPass,
    recentre,
  };
}
