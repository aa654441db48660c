// Nesterov's projected fast-gradient method, on the shifted problem: x⁺ = P(v − stepSize∘gradient(v)), and
// v⁺ = x⁺ + momentum·(x⁺ − x). The first step has no momentum: that makes the count hold for every gradient.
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
import type { Design } from './design.js';
import { wasmBase64 } from './generated/wasm.js';

const kernels: FirstOrderKernels = loadKernels(wasmBase64);

function createPlainKernel(
  problem: CheckedProblem,
  { schedule, recipe, threshold }: Design,
  shifted: ShiftedProblem,
  { rows }: Products,
): Kernel<'x' | 'v'> {
  const { n, softRows } = problem;
  const { steps, earlyStop, weight, squaredWeight } = schedule;
  const { momentum, stepSize } = recipe;
  const { gradient, excess, rowLower, rowUpper } = shifted;
  const rowWeights = softRows?.weights ?? new Float64Array(0);
  const map = createAffineMap(recipe.stepMatrix, 'plain');
  const project = createProjection(problem, shifted, squaredWeight);
  const [x, v, next, offset] = Array.from({ length: 4 }, () => new Float64Array(n));
  const y = new Float64Array(rowWeights.length);

  function runPass(isFirst: boolean): number {
    x.fill(0);
    if (isFirst) v.fill(0);
    for (let i = 0; !rows && i < n; i++) offset[i] = gradient[i] * -stepSize[i];
    for (let k = 1; k <= steps; k++) {
      const atCentre = isFirst && k === 1;
      next.set(rows ? gradient : offset);
      if (rows && !atCentre) {
        y.fill(0);
        rows.forward(v, y);
        for (let j = 0; j < y.length; j++)
          y[j] = rowWeights[j] * (y[j] - Math.min(Math.max(y[j] + excess[j], rowLower[j]), rowUpper[j]));
        rows.backward(y, next);
      }
      for (let i = 0; rows && i < n; i++) next[i] *= -stepSize[i];
      if (!atCentre) map.apply(v, next, next);
      project(next);
      const beta = atCentre ? 0 : momentum;
      let moved = 0;
      for (let i = 0; earlyStop && i < n; i++) {
        const move = (v[i] - next[i]) * weight[i];
        moved += move * move;
      }
      for (let i = 0; i < n; i++) {
        v[i] = next[i] + beta * (next[i] - x[i]);
        x[i] = next[i];
      }
      if (!earlyStop || !(moved <= threshold)) continue;
      // The test bounds x alone, so another pass must begin without momentum.
      v.set(x);
      return k;
    }
    return 0;
  }

  return { arrays: { x, v }, runPass };
}

export function createFastGradient(
  problem: CheckedProblem,
  design: Design,
  shifted: ShiftedProblem,
  products: Products,
): Iteration {
  const { n } = problem;
  const { schedule, recipe, threshold } = design;
  const { rows } = products;
  const m = shifted.excess.length;
  const simd = createSimdKernel(kernels, problem, schedule, shifted, products, {
    matrix: packStrips(recipe.stepMatrix),
    stepSize: recipe.stepSize,
    scalars: Float64Array.of(recipe.momentum, threshold),
    ...{ x: n, v: n, next: n, y: m },
  });
  const { arrays, runPass } = simd ?? createPlainKernel(problem, design, shifted, products);
  const { x, v } = arrays;

  // The SIMD loop's operations, padding included. The plain loop and the C do no more.
  const size = roundUp(n, 2);
  const gradientFlops =
    2 * size * n + (rows ? rows.forwardFlops + rows.backwardFlops + 3 * roundUp(m, 2) : 0);
  const step = gradientFlops + projectionFlops(problem) + 4 * size + (schedule.earlyStop ? 4 * size + 1 : 0);
  // On a plain box, the gradient is scaled once a pass.
  const saved = rows || problem.rateLimit || schedule.earlyStop ? 0 : (schedule.steps - 1) * size;
  return {
    backend: simd ? 'simd' : 'plain',
    flops: schedule.passes * (schedule.steps * step - saved) - gradientFlops + (schedule.passes - 1) * n,
    step: x,
    runPass,
    recentre() {
      for (let i = 0; i < n; i++) v[i] -= x[i];
    },
  };
}
