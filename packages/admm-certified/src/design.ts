// Everything that is decided at set-up: the scaling, the penalties, the rate that they prove, and the matrix.
import {
  type CheckedProblem,
  type Curvature,
  curvatureOf,
  type FirstOrderDesign,
  type FirstOrderSettings,
  fewestSteps,
  proveCurvature,
  type Schedule,
  scheduleFor,
  withRows,
} from '@kmpc/box-qp';
import type { Backend, Matrix } from '@kmpc/core';
import { gram, invertLower, prepareFactorisation } from '@kmpc/linalg/internal';
import { overshootOf, rateWithoutRows, rateWithRows, type Splitting } from './rate.js';
import { createTuner, withoutRows } from './tuning.js';

/** What a pass's rounding comes to in practice, as a share of the condition number. It only sizes an estimate. */
const TYPICAL_ROUNDING = 1 / 8;

export interface Design extends FirstOrderDesign, Pick<Splitting, 't' | 'alpha'> {
  /** 1/σ, the inverse of the penalty, for each variable. */
  readonly inversePenalty: Float64Array;
  /** With K = (H + σ + t·W)⁻¹: 2t·K, or without rows the whole reflection 2K·σ − I. */
  readonly matrix: Matrix;
  /** σ/t for each variable. */
  readonly penaltyRatio: Float64Array;
  /** An early stop is sound once the state's change has ‖weight∘inputs‖² + rowNormWeight·Σρ·rows² ≤ threshold. */
  readonly threshold: number;
  readonly rowNormWeight: number;
}

/** The matrix of a step. */
function invert(curvature: Curvature, p: Float64Array, { sigma, t }: Splitting, backend: Backend): Matrix {
  const n = p.length;
  const system = prepareFactorisation(withRows(curvature, t), backend, p);
  // It lies between σ·I and a small multiple of L·I, and L/σ is far from 1/ε, so it factors.
  system.attempt(sigma);
  const matrix = gram(invertLower(system.lower(), backend), undefined, backend);
  const right = p.map((each) => (curvature.rows ? 2 * t * each : (2 * sigma) / each));
  for (let i = 0; i < n; i++) {
    for (let j = 0; j < n; j++) matrix.data[i * n + j] *= p[i] * right[j];
    if (!curvature.rows) matrix.data[i * n + i] -= 1;
  }
  return matrix;
}

/** @throws {KmpcError} `singular-hessian` or `accuracy-unreachable`. */
export function designAdmm(problem: CheckedProblem, settings: FirstOrderSettings): Design {
  const { backend } = settings;
  const curvature = curvatureOf(problem, backend);
  const hasRows = curvature.rows !== undefined;

  function plan(
    p: Float64Array,
    splitting: Splitting,
  ): Splitting & { p: Float64Array; schedule: Schedule | string } {
    const { sigma, t, mu, lipschitz, above } = splitting;
    const rate = hasRows ? rateWithRows(splitting) : rateWithoutRows(splitting);
    const overshoot = overshootOf(splitting, hasRows);
    // The inverse is rounded in proportion to its condition number, the state is up to `overshoot` times the
    // step, and the errors of 1/(1 − q) steps add up.
    const inverse = 1 + (lipschitz * Math.max(1, t / above)) / sigma;
    const amplification = (inverse * Math.max(1, overshoot)) / (1 - rate);
    const condition = lipschitz / Math.min(above, 1) / mu;
    const convergence = {
      scale: p,
      overshoot,
      rate,
      condition,
      amplification,
      typicalAmplification: condition * TYPICAL_ROUNDING,
    };
    const schedule = scheduleFor(problem, convergence, settings);
    return { ...splitting, p, schedule };
  }

  // The scaling and the penalties are chosen on estimates of the spectrum, which are then proved.
  const tune = createTuner(curvature, backend);
  const guess = fewestSteps(curvature.scalings.map((scaling) => plan(scaling.p, tune(scaling))));
  const proved = proveCurvature(curvature, guess, [guess.below, guess.above], backend);
  const best = fewestSteps([plan(guess.p, hasRows ? { ...guess, ...proved } : withoutRows(proved))]);
  const { p, sigma, t, alpha, omega, mu, schedule } = best;
  const { targetError, rate, weight } = schedule;
  return {
    schedule,
    t,
    alpha,
    p,
    mu,
    inversePenalty: p.map((each) => (each * each) / sigma),
    matrix: invert(curvature, p, best, backend),
    penaltyRatio: p.map((each) => sigma / t / each / each),
    // ‖z⁺ − z*‖ ≤ q/(1 − q)·‖z⁺ − z‖
    threshold: ((targetError * (1 - rate)) / rate) ** 2,
    rowNormWeight: (omega * t * (weight[0] * p[0]) ** 2) / sigma,
  };
}

/**
 * A row's constants. With beyond = z − clip(z + offset·excess), it reflects to z − reflect·beyond,
 * and moves on to keep·z + restore·beyond + α·G·2u.
 */
export function rowConstants({
  t,
  alpha,
}: Design): Record<'offset' | 'reflect' | 'keep' | 'restore', number> {
  return { offset: 1 + 1 / t, reflect: 2 / (1 + t), keep: 1 - 2 * alpha, restore: (2 * alpha) / (1 + t) };
}
