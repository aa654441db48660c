// Algorithm 1, extended to soft rows, rate constraints and gaps far below 1e-12. Read algorithm1/plain.ts first:
// the steps here have the same names. Begin at `run`. path.c is the same in C.
//
// Every bounded quantity has a pair of bounds: first the variables, then the soft rows' slacks, then the change of
// each move from the one before. α and ω are its distances to them, in half-widths, and γ and θ their multipliers.
// The gradient is evaluated afresh in each iteration, so a Newton step also removes the rounding errors so far.
import { type Call, type CheckedProblem, type GradientMap, UNSET_DOUBLE } from '@kmpc/box-qp';
import type { Backend } from '@kmpc/core';
import { GAP_ERROR_SHARE, type IpmDesign, MOST_START_OFFSET } from '../design.js';
import { createPlainNewton } from '../kkt/newton-plain.js';
import { createSimdNewton, newtonFlops } from '../kkt/newton-simd.js';
import { createRateElimination } from '../kkt/rate-constraints.js';
import { LEAST_SCALE, type Path, type PathEnd, type Rows } from '../path.js';
import type { Presolved } from '../presolve/presolve.js';
import { proximityCoefficient, shrinkFactor, tauSquaredPerGap } from '../schedule.js';

/** No exact step takes an entry of the iterate below a twelfth of its value. Rounding must not take it below this. */
export const LEAST_SHARE: number = 1 / 64;

/** The path ends this many times above the gradient's rounding error, below which a step would gain nothing. */
export const ROUNDING_MARGIN = 4;

/** An early stop waits for steps this many times below the accuracy. They then take an eighth of the error bound. */
export const STEP_NORM_MARGIN = 16;

/** A rate constraint counts as active within this many half-widths of a bound. Only then does its slack matter. */
export const ACTIVE_SLACK = 0.25;

export function createStructuredPath(
  problem: CheckedProblem,
  design: IpmDesign,
  { lower, upper, centre, halfWidth, h }: Presolved,
  gradientMap: GradientMap,
  rows: Rows | undefined,
  backend: Backend,
): Path {
  const { n, applied, hessian, softRows, rateLimit } = problem;
  const { pairs, iterations, centring, earlyStop, accuracy, tolerance, lambda, sensitivity } = design;
  const { regularisation, columnNorms } = problem.conditioning();
  const weights = softRows?.weights ?? new Float64Array(0);
  const m = weights.length;
  const ratesAt = n + m;
  const simdNewton = backend === 'simd' ? createSimdNewton(problem) : undefined;
  const newton = simdNewton ?? createPlainNewton(problem);
  const rates = rateLimit && createRateElimination(problem, newton, ratesAt);
  const vectors = (count: number, length: number): Float64Array[] =>
    Array.from({ length: count }, () => new Float64Array(length));
  const [gamma, theta, alpha, omega, a, b, p, q] = vectors(8, pairs);
  // `value` is each quantity in its own units. `step` holds the right-hand side, and then the Newton step.
  const [perWidth, value, barrierHessian, step] = vectors(4, pairs);
  // How far a rate constraint's two targets move towards τ in each centring iteration.
  const [centringAbove, centringBelow] = vectors(2, pairs);
  const [residual, share, rowHessian, rowRhs] = vectors(4, m);
  const gradient = new Float64Array(n);
  const diagonal = regularisation.map((each, i) => each + hessian.data[i * n + i]);
  const shrink = shrinkFactor(pairs);
  const c = proximityCoefficient(pairs);
  const perGap = tauSquaredPerGap(pairs);
  const rounding = ROUNDING_MARGIN * design.roundingGain * Number.EPSILON;
  const sufficientGap = accuracy < Infinity ? ((GAP_ERROR_SHARE * accuracy) / sensitivity) ** 2 : Infinity;
  // The steps pass fractions in these objects, since one that is passed or returned alone would be allocated.
  const state = {
    tau: UNSET_DOUBLE,
    scheduledTau: UNSET_DOUBLE,
    leastTau: UNSET_DOUBLE,
    betaSum: UNSET_DOUBLE,
    lastStepNorm: UNSET_DOUBLE,
  };
  const end: PathEnd = {
    iterations: 0,
    converged: true,
    scale: UNSET_DOUBLE,
    gap: UNSET_DOUBLE,
    stepNorm: UNSET_DOUBLE,
  };

  function run({ linear, solution }: Call): PathEnd {
    if (problem.varying) loadHessian();
    scaleCost(); // Step 2
    initialise(); // Step 3
    let k = 0;
    for (; ; k++) {
      measureGap();
      if (k === iterations || (earlyStop && k > centring && mayStop())) break;
      reduceTau(k); // Step 4.1
      formNewtonSystem(Math.max(centring - k, 0)); // Step 4.2
      if (!solveNewtonSystem(linear)) end.converged = false;
      takeStep(); // Steps 4.3 and 4.4
      updateValues();
      measureStep();
    }
    addRateResidual();
    for (let i = 0; i < n; i++) solution[i] = Math.min(Math.max(value[i], lower[i]), upper[i]);
    end.iterations = k;
    end.converged &&= end.gap <= tolerance;
    return end;
  }

  function loadHessian(): void {
    newton.load();
    for (let i = 0; i < n; i++) diagonal[i] = hessian.data[i * n + i];
  }

  /** Chooses the cost's scale, which is ‖h‖∞/2λ as a rule, and the τ at which the path ends. */
  function scaleCost(): void {
    let largest = 0;
    let squares = 0;
    for (let i = 0; i < ratesAt; i++) largest = Math.max(largest, Math.abs(h[i]));
    for (let i = 0; i < n; i++) {
      const size = columnNorms[i] * (Math.abs(centre[i]) + halfWidth[i]);
      squares += size * size;
    }
    // The path stops short of the target where rounding would hide the rest, but never short of the accuracy.
    const finalGap = Math.max(design.targetGap, Math.min(rounding * rounding * squares, sufficientGap));
    const scale = Math.max(largest / (2 * lambda), finalGap / Math.min(tolerance, 1), LEAST_SCALE);
    end.scale = scale;
    state.leastTau = Math.sqrt(Math.max(finalGap / scale, design.leastScaledGap) * perGap);
  }

  function initialise(): void {
    const toStart = 0.5 / end.scale;
    for (let i = 0; i < pairs; i++) {
      perWidth[i] = halfWidth[i] > 0 ? 1 / halfWidth[i] : 0;
      const start = h[i] * toStart;
      gamma[i] = 1 - start;
      theta[i] = 1 + start;
      alpha[i] = 1;
      omega[i] = 1;
      value[i] = centre[i];
    }
    // A rate constraint's equal multipliers cancel, so the start is dual feasible. It is off the path, however,
    // so its targets begin at its own β, and move to τ during the centring iterations.
    for (let i = ratesAt; i < pairs; i++) {
      const offset = (centre[i - ratesAt + applied] - centre[i - ratesAt]) * perWidth[i];
      alpha[i] = 1 - Math.min(Math.max(offset, -MOST_START_OFFSET), MOST_START_OFFSET);
      omega[i] = 2 - alpha[i];
      centringAbove[i] = (Math.sqrt(alpha[i]) - 1) / centring;
      centringBelow[i] = (Math.sqrt(omega[i]) - 1) / centring;
    }
    state.scheduledTau = 1;
    state.lastStepNorm = Infinity;
    end.stepNorm = Infinity;
    end.converged = true;
  }

  /** Also leaves β = (√(γ∘α), √(θ∘ω)) in p and q. */
  function measureGap(): void {
    let betaSum = 0;
    let gap = 0;
    for (let i = 0; i < pairs; i++) {
      const above = gamma[i] * alpha[i];
      const below = theta[i] * omega[i];
      p[i] = Math.sqrt(above);
      q[i] = Math.sqrt(below);
      betaSum += p[i] + q[i];
      gap += above + below;
    }
    state.betaSum = betaSum;
    end.gap = gap;
  }

  function mayStop(): boolean {
    const { leastTau } = state;
    const isAtEnd = end.gap * perGap <= leastTau * leastTau && STEP_NORM_MARGIN * end.stepNorm <= accuracy;
    return accuracy < Infinity ? isAtEnd : end.gap <= tolerance;
  }

  /** τ stays at 1 while centring. It then falls by the paper's factor, or further where the iterate allows. */
  function reduceTau(k: number): void {
    const { betaSum, scheduledTau, leastTau } = state;
    const allowed = end.gap / (betaSum + Math.sqrt(betaSum * betaSum - c * end.gap));
    const tau = Math.max(k > centring && allowed < scheduledTau ? allowed : scheduledTau, leastTau);
    state.tau = tau;
    state.scheduledTau = k < centring ? tau : tau * shrink;
  }

  /**
   * Eliminates Δγ = a∘Δz + p and Δθ = q − b∘Δz. Each pair then adds a barrier Hessian and a right-hand side to its
   * quantity, here in the cost's own units. An infinite barrier Hessian holds a fixed variable still.
   */
  function formNewtonSystem(centringLeft: number): void {
    const { tau } = state;
    const { scale } = end;
    for (let i = 0; i < pairs; i++) {
      let above = tau;
      let below = tau;
      if (i >= ratesAt) {
        above += centringLeft * centringAbove[i];
        below += centringLeft * centringBelow[i];
      }
      a[i] = gamma[i] / alpha[i];
      b[i] = theta[i] / omega[i];
      p[i] = 2 * ((p[i] / alpha[i]) * above - gamma[i]);
      q[i] = 2 * ((q[i] / omega[i]) * below - theta[i]);
      const unit = scale * perWidth[i];
      barrierHessian[i] = (a[i] + b[i]) * unit * perWidth[i];
      step[i] = (theta[i] + q[i] - (gamma[i] + p[i])) * unit;
      if (perWidth[i] === 0 && i < ratesAt) barrierHessian[i] = Infinity;
    }
  }

  /** Adds the cost's own terms, reduces the system to the variables, and solves. False on a breakdown. */
  function solveNewtonSystem(linear: Float64Array): boolean {
    gradientMap.apply(value, linear, gradient);
    for (let i = 0; i < n; i++) {
      step[i] -= gradient[i];
      barrierHessian[i] += diagonal[i];
    }
    if (rows) eliminateSlacks(rows);
    newton.form(rowHessian);
    rates?.eliminate(barrierHessian, step);
    const factored = newton.solve(barrierHessian, step);
    rates?.recover(step);
    if (rows) recoverSlacks(rows);
    return factored;
  }

  /** The Schur complement of a slack, with weight ρ and barrier Hessian d, gives its row the weight ρd/(ρ + d). */
  function eliminateSlacks(G: Rows): void {
    for (let k = 0; k < m; k++) residual[k] = -value[n + k];
    G.forward(value, residual);
    for (let k = 0; k < m; k++) {
      share[k] = weights[k] / (weights[k] + barrierHessian[n + k]);
      rowHessian[k] = weights[k] / (1 + weights[k] / barrierHessian[n + k]);
      rowRhs[k] = share[k] * step[n + k] - rowHessian[k] * residual[k];
    }
    G.backward(rowRhs, step);
  }

  function recoverSlacks(G: Rows): void {
    G.forward(step, residual);
    for (let k = 0; k < m; k++) step[n + k] = share[k] * (residual[k] + step[n + k] / weights[k]);
  }

  function takeStep(): void {
    for (let i = 0; i < pairs; i++) {
      const dz = step[i] * perWidth[i];
      gamma[i] = Math.max(gamma[i] + p[i] + a[i] * dz, LEAST_SHARE * gamma[i]);
      theta[i] = Math.max(theta[i] + q[i] - b[i] * dz, LEAST_SHARE * theta[i]);
      alpha[i] = Math.min(Math.max(alpha[i] - dz, LEAST_SHARE * alpha[i]), 2);
      omega[i] = Math.min(Math.max(omega[i] + dz, LEAST_SHARE * omega[i]), 2);
    }
  }

  /** A value is measured from its nearer bound, unless it is much nearer to zero, where that would lose digits. */
  function updateValues(): void {
    for (let i = 0; i < ratesAt; i++) {
      const distance = halfWidth[i] * Math.min(alpha[i], omega[i]);
      const fromBound = alpha[i] < omega[i] ? upper[i] - distance : lower[i] + distance;
      const stepped = value[i] + step[i];
      value[i] = distance > 2 * Math.abs(fromBound) ? stepped : fromBound;
    }
  }

  function measureStep(): void {
    let squares = 0;
    for (let i = 0; i < applied; i++) squares += step[i] * step[i];
    const norm = Math.sqrt(squares);
    end.stepNorm = Math.max(norm, state.lastStepNorm);
    state.lastStepNorm = norm;
  }

  /** A rate constraint's slacks are only ever updated, so rounding can part them from the moves. That is error too. */
  function addRateResidual(): void {
    let most = 0;
    for (let i = ratesAt; i < pairs; i++) {
      const change = value[i - ratesAt + applied] - value[i - ratesAt];
      const slack = alpha[i] < omega[i] ? halfWidth[i] - change : halfWidth[i] + change;
      const error = Math.abs(slack - halfWidth[i] * Math.min(alpha[i], omega[i]));
      if (halfWidth[i] > 0 && Math.min(alpha[i], omega[i]) < ACTIVE_SLACK) most = Math.max(most, error);
    }
    end.stepNorm += most;
  }

  return {
    backend: simdNewton ? 'simd' : 'plain',
    flops: structuredFlops(problem, design, gradientMap.flops, rows),
    run,
  };
}

/** The operations of one run. The C does no more. */
export function structuredFlops(
  problem: CheckedProblem,
  { pairs, iterations, earlyStop }: IpmDesign,
  gradientFlops: number,
  rows?: Rows,
): number {
  const { n, applied, softRows } = problem;
  const m = softRows?.weights.length ?? 0;
  const rates = pairs - n - m;
  const products = gradientFlops + (rows ? 2 * rows.forwardFlops + rows.backwardFlops : 0);
  const vectors = 41 * pairs + (2 * n + 20) * rates + 7 * n + 16 * m + 2 * applied + 8 + (earlyStop ? 3 : 0);
  return iterations * (products + newtonFlops(problem) + vectors) + 12 * pairs + 4 * n + 14 * rates + 11;
}
