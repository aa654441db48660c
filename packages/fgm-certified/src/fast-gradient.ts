// Nesterov's projected fast-gradient method, about an origin: x⁺ = P(v − stepSize∘slope(v)), and
// v⁺ = x⁺ + momentum·(x⁺ − x). The first step has no momentum: that makes the count hold for every gradient.
import {
  type CheckedProblem,
  createFrame,
  createProjection,
  type FrameKernels,
  type Iteration,
  type Origin,
  type Products,
  projectionFlops,
} from '@kmpc/box-qp';
import { createAffineMap } from '@kmpc/linalg';
import { loadKernels, packStrips, roundUp } from '@kmpc/linalg/internal';
import type { Design } from './design.js';
import { wasmBase64 } from './generated/wasm.js';

const kernels: FrameKernels = loadKernels(wasmBase64);

interface Descent {
  readonly arrays: Record<'x' | 'v', Float64Array>;
  readonly advance: Iteration['advance'];
}

function createPlainDescent(
  problem: CheckedProblem,
  { schedule, recipe, threshold }: Design,
  origin: Origin,
  { rows }: Products,
): Descent {
  const { n, softRows } = problem;
  const { steps, earlyStop, weight, stiffness } = schedule;
  const { momentum, stepSize } = recipe;
  const { slope, excess, rowLower, rowUpper } = origin;
  const rowWeights = softRows?.weights ?? new Float64Array(0);
  const map = createAffineMap(recipe.stepMatrix, 'plain');
  const project = createProjection(problem, origin, stiffness);
  const [x, v, next, offset] = Array.from({ length: 4 }, () => new Float64Array(n));
  const y = new Float64Array(rowWeights.length);

  function advance(isFirst: boolean): number {
    x.fill(0);
    if (isFirst) v.fill(0);
    for (let i = 0; !rows && i < n; i++) offset[i] = slope[i] * -stepSize[i];
    for (let k = 1; k <= steps; k++) {
      const atCentre = isFirst && k === 1;
      next.set(rows ? slope : offset);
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
      // The test bounds x alone, so another round must begin without momentum.
      v.set(x);
      return k;
    }
    return 0;
  }

  return { arrays: { x, v }, advance };
}

export function createDescent(
  problem: CheckedProblem,
  design: Design,
  origin: Origin,
  products: Products,
): Iteration {
  const { n } = problem;
  const { schedule, recipe, threshold } = design;
  const { rows } = products;
  const m = origin.excess.length;
  const simd = createFrame(kernels, problem, schedule, origin, products, {
    matrix: packStrips(recipe.stepMatrix),
    stepSize: recipe.stepSize,
    scalars: Float64Array.of(recipe.momentum, threshold),
    ...{ x: n, v: n, next: n, y: m },
  });
  const { arrays, advance } = simd ?? createPlainDescent(problem, design, origin, products);
  const { x, v } = arrays;

  // The SIMD loop's operations, padding included. The twin and the C do no more.
  const size = roundUp(n, 2);
  const slope = 2 * size * n + (rows ? rows.forwardFlops + rows.backwardFlops + 3 * roundUp(m, 2) : 0);
  const step = slope + projectionFlops(problem) + 4 * size + (schedule.earlyStop ? 4 * size + 1 : 0);
  // On a plain box, the slope is scaled once a round.
  const saved = rows || problem.rateLimit || schedule.earlyStop ? 0 : (schedule.steps - 1) * size;
  return {
    backend: simd ? 'simd' : 'plain',
    flops: schedule.rounds * (schedule.steps * step - saved) - slope + (schedule.rounds - 1) * n,
    step: x,
    advance,
    recentre() {
      for (let i = 0; i < n; i++) v[i] -= x[i];
    },
  };
}
