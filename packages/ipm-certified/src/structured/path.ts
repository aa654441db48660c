// Algorithm 1 of Wu, Ganko and Braatz, for any depth, with soft rows and rate limits.
//
// Each pair of bounds has the distances α and ω to its ends, in half-widths, and the multipliers γ and θ.
// The slope is worked out afresh in each iteration, so every Newton step also undoes the rounding so far.
import type { Call, CheckedProblem, Slope } from '@kmpc/box-qp';
import type { Backend } from '@kmpc/core';
import type { IpmDesign } from '../design.js';
import { createPlainNewton } from '../kkt/newton-plain.js';
import { createSimdNewton, newtonFlops } from '../kkt/newton-simd.js';
import { createChain } from '../kkt/rate-constraints.js';
import { LEAST_SCALE, type Path, type PathEnd, type Rows } from '../path.js';
import type { Frame } from '../presolve/presolve.js';
import { shrinkFactor } from '../schedule.js';

/** No exact step takes an entry of the iterate below a twelfth of its value. Rounding must not take it below this. */
export const LEAST_SHARE = 1 / 64;

/** The path ends this many times above the rounding of the slope. */
export const NOISE_MARGIN = 4;

export function createRefinedPath(
  problem: CheckedProblem,
  design: IpmDesign,
  frame: Frame,
  slope: Slope,
  rows: Rows | undefined,
  backend: Backend,
): Path {
  const { n, applied, hessian, softRows, rateLimit } = problem;
  const { pairs, iterations, centring, earlyStop, accuracy, tolerance, lambda, spread } = design;
  const { lower, upper, centre, halfWidth, h } = frame;
  const { floor, stiffness: roots } = problem.metric();
  const weights = softRows?.weights ?? new Float64Array(0);
  const m = weights.length;
  const linksAt = n + m;
  const simdNewton = backend === 'simd' ? createSimdNewton(problem) : undefined;
  const newton = simdNewton ?? createPlainNewton(problem);
  const chain = rateLimit && createChain(problem, newton, linksAt);
  const [gamma, theta, alpha, omega, a, b, p, q, perWidth, value, stiffness, step] = Array.from(
    { length: 12 },
    () => new Float64Array(pairs),
  );
  const [offAbove, offBelow] = [new Float64Array(pairs), new Float64Array(pairs)];
  const [y, share, rowStiffness, force] = Array.from({ length: 4 }, () => new Float64Array(m));
  const gradient = new Float64Array(n);
  const diagonal = floor.map((each, i) => each + hessian.data[i * n + i]);
  const shrink = shrinkFactor(pairs);
  const c = 2 * pairs - 0.5;
  const perPair = 0.999 / (2 * pairs);
  const noise = NOISE_MARGIN * design.noise * Number.EPSILON;
  const enough = accuracy < Infinity ? (accuracy / (2 * spread)) ** 2 : Infinity;
  const state = { tau: 0.5, leastTau: 0.5, sum: 0.5, lastStep: 0.5 };
  const end: PathEnd = { iterations: 0, sound: true, scale: 0.5, gap: 0.5, wobble: 0.5 };

  function begin(): void {
    if (problem.varying) {
      newton.load();
      for (let i = 0; i < n; i++) diagonal[i] = hessian.data[i * n + i];
    }
    let largest = 0;
    let squares = 0;
    for (let i = 0; i < linksAt; i++) largest = Math.max(largest, Math.abs(h[i]));
    for (let i = 0; i < n; i++) {
      const size = roots[i] * (Math.abs(centre[i]) + halfWidth[i]);
      squares += size * size;
    }
    const lastGap = Math.max(design.aim, Math.min(noise * noise * squares, enough));
    const scale = Math.max(largest / (2 * lambda), lastGap / Math.min(tolerance, 1), LEAST_SCALE);
    const toStart = 0.5 / scale;
    for (let i = 0; i < pairs; i++) {
      perWidth[i] = halfWidth[i] > 0 ? 1 / halfWidth[i] : 0;
      const start = h[i] * toStart;
      gamma[i] = 1 - start;
      theta[i] = 1 + start;
      alpha[i] = 1;
      omega[i] = 1;
      value[i] = centre[i];
    }
    // Equal multipliers leave a link without force, so the start is feasible wherever the centres lie.
    for (let i = linksAt; i < pairs; i++) {
      const offset = (centre[i - linksAt + applied] - centre[i - linksAt]) * perWidth[i];
      alpha[i] = 1 - Math.min(Math.max(offset, -0.5), 0.5);
      omega[i] = 2 - alpha[i];
      offAbove[i] = (Math.sqrt(alpha[i]) - 1) / centring;
      offBelow[i] = (Math.sqrt(omega[i]) - 1) / centring;
    }
    end.scale = scale;
    state.tau = 1;
    state.leastTau = Math.sqrt(Math.max(lastGap / scale, design.depth) * perPair);
    end.wobble = Infinity;
    state.lastStep = Infinity;
  }

  /** Leaves β = √(v∘s) in p and q. */
  function measureGap(): void {
    let sum = 0;
    let gap = 0;
    for (let i = 0; i < pairs; i++) {
      const above = gamma[i] * alpha[i];
      const below = theta[i] * omega[i];
      p[i] = Math.sqrt(above);
      q[i] = Math.sqrt(below);
      sum += p[i] + q[i];
      gap += above + below;
    }
    state.sum = sum;
    end.gap = gap;
  }

  /** Δγ = a·Δz + p and Δθ = −b·Δz + q. Each pair then acts on its quantity as a spring and a force. */
  function linearise(stepsToCentre: number): void {
    const { tau } = state;
    const { scale } = end;
    for (let i = 0; i < pairs; i++) {
      let above = tau;
      let below = tau;
      if (i >= linksAt) {
        above += stepsToCentre * offAbove[i];
        below += stepsToCentre * offBelow[i];
      }
      a[i] = gamma[i] / alpha[i];
      b[i] = theta[i] / omega[i];
      p[i] = 2 * ((p[i] / alpha[i]) * above - gamma[i]);
      q[i] = 2 * ((q[i] / omega[i]) * below - theta[i]);
      const unit = scale * perWidth[i];
      stiffness[i] = (a[i] + b[i]) * unit * perWidth[i];
      step[i] = (theta[i] + q[i] - (gamma[i] + p[i])) * unit;
      if (perWidth[i] === 0 && i < linksAt) stiffness[i] = Infinity;
    }
  }

  /** Turns the forces in `step` into the step of each quantity. */
  function solve(linear: Float64Array): boolean {
    slope.apply(value, linear, gradient);
    for (let i = 0; i < n; i++) {
      step[i] -= gradient[i];
      stiffness[i] += diagonal[i];
    }
    if (rows) {
      // A slack is eliminated: its row then feels two springs in series, the weight and the barrier.
      for (let k = 0; k < m; k++) y[k] = -value[n + k];
      rows.forward(value, y);
      for (let k = 0; k < m; k++) {
        share[k] = weights[k] / (weights[k] + stiffness[n + k]);
        rowStiffness[k] = weights[k] / (1 + weights[k] / stiffness[n + k]);
        force[k] = share[k] * step[n + k] - rowStiffness[k] * y[k];
      }
      rows.backward(force, step);
    }
    newton.form(rowStiffness);
    chain?.fold(stiffness, step);
    const factored = newton.solve(stiffness, step);
    chain?.unfold(step);
    rows?.forward(step, y);
    for (let k = 0; k < m; k++) step[n + k] = share[k] * (y[k] + step[n + k] / weights[k]);
    return factored;
  }

  function advance(): void {
    for (let i = 0; i < pairs; i++) {
      const dz = step[i] * perWidth[i];
      gamma[i] = Math.max(gamma[i] + p[i] + a[i] * dz, LEAST_SHARE * gamma[i]);
      theta[i] = Math.max(theta[i] + q[i] - b[i] * dz, LEAST_SHARE * theta[i]);
      alpha[i] = Math.min(Math.max(alpha[i] - dz, LEAST_SHARE * alpha[i]), 2);
      omega[i] = Math.min(Math.max(omega[i] + dz, LEAST_SHARE * omega[i]), 2);
    }
    // A value is reckoned from the nearest of its ends and zero, so that a far end costs no digits.
    for (let i = 0; i < linksAt; i++) {
      const distance = halfWidth[i] * Math.min(alpha[i], omega[i]);
      const fromEnd = alpha[i] < omega[i] ? upper[i] - distance : lower[i] + distance;
      const stepped = value[i] + step[i];
      value[i] = distance > 2 * Math.abs(fromEnd) ? stepped : fromEnd;
    }
    let squares = 0;
    for (let i = 0; i < applied; i++) squares += step[i] * step[i];
    const length = Math.sqrt(squares);
    end.wobble = Math.max(length, state.lastStep);
    state.lastStep = length;
  }

  /** A link's distances are carried along, not worked out from its ends, so they can drift from them. */
  function addDrift(): void {
    let most = 0;
    for (let i = linksAt; i < pairs; i++) {
      const change = value[i - linksAt + applied] - value[i - linksAt];
      const left = alpha[i] < omega[i] ? halfWidth[i] - change : halfWidth[i] + change;
      const drift = Math.abs(left - halfWidth[i] * Math.min(alpha[i], omega[i]));
      if (halfWidth[i] > 0 && Math.min(alpha[i], omega[i]) < 0.25) most = Math.max(most, drift);
    }
    end.wobble += most;
  }

  function run({ linear, solution }: Call): PathEnd {
    begin();
    let k = 0;
    for (end.sound = true; ; k++) {
      measureGap();
      const { sum, leastTau } = state;
      if (k === iterations) break;
      if (earlyStop && k > centring) {
        const isDeep = end.gap * perPair <= leastTau * leastTau && 16 * end.wobble <= accuracy;
        if (accuracy < Infinity ? isDeep : end.gap <= tolerance) break;
      }
      // The least τ that keeps ‖τ − β‖/τ ≤ 1/√2 is a root of c·τ² − 2τ·Σβ + Σβ².
      const least = end.gap / (sum + Math.sqrt(sum * sum - c * end.gap));
      if (k > centring && least < state.tau) state.tau = least;
      state.tau = Math.max(state.tau, leastTau);
      linearise(Math.max(centring - k, 0));
      if (!solve(linear)) end.sound = false;
      advance();
      if (k >= centring) state.tau *= shrink;
    }
    addDrift();
    for (let i = 0; i < n; i++) solution[i] = Math.min(Math.max(value[i], lower[i]), upper[i]);
    end.iterations = k;
    end.sound &&= end.gap <= tolerance;
    return end;
  }

  return {
    backend: simdNewton ? 'simd' : 'plain',
    flops: refinedFlops(problem, design, slope.flops, rows),
    run,
  };
}

/** The operations of one run. The C does no more. */
export function refinedFlops(
  problem: CheckedProblem,
  { pairs, iterations, earlyStop }: IpmDesign,
  slopeFlops: number,
  rows?: Rows,
): number {
  const { n, applied, softRows } = problem;
  const m = softRows?.weights.length ?? 0;
  const links = pairs - n - m;
  const products = slopeFlops + (rows ? 2 * rows.forwardFlops + rows.backwardFlops : 0);
  const vectors = 41 * pairs + (2 * n + 20) * links + 7 * n + 16 * m + 2 * applied + 8 + (earlyStop ? 3 : 0);
  return iterations * (products + newtonFlops(problem) + vectors) + 12 * pairs + 4 * n + 14 * links + 11;
}
