// Everything that is decided at set-up: the scaling, the penalties, the rate that they prove, and the matrix.
import {
  type CheckedProblem,
  type Curvature,
  curvatureOf,
  estimateDefinite,
  estimateLargest,
  type FirstOrderSettings,
  proveCurvature,
  type Scaling,
  type Schedule,
  scheduleFor,
  shortest,
  withRows,
} from '@kmpc/box-qp';
import type { Backend, Matrix } from '@kmpc/core';
import { gram, invertLower, prepareFactorisation } from '@kmpc/linalg/internal';
import { minimise } from './nelder-mead.js';
import { leadOf, rateWithoutRows, rateWithRows, type Splitting } from './rate.js';

/** Of the largest multiple of W that H can spare, the most that the proof takes. */
const MOST_SPARED = 0.6;
/** About the logarithm of a box's size over an accuracy. It weighs the rate against the lead. */
const TYPICAL_DEPTH = 12;

export interface AdmmSettings extends FirstOrderSettings {
  readonly backend: Backend;
}

export interface Design extends Pick<Splitting, 't' | 'alpha'> {
  readonly schedule: Schedule;
  /** c, with H ⪰ diag(c). */
  readonly curvature: Float64Array;
  /** 1/σ for each variable. */
  readonly compliance: Float64Array;
  /** With K = (H + σ + t·W)⁻¹: 2t·K, or without rows the whole reflection 2K·σ − I. */
  readonly matrix: Matrix;
  /** σ/t for each variable. */
  readonly pull: Float64Array;
  /** An early stop is sound once the state's change has ‖weight∘inputs‖² + rowShare·Σρ·rows² ≤ threshold. */
  readonly threshold: number;
  readonly rowShare: number;
}

function withoutRows({ mu, lipschitz }: Pick<Scaling, 'mu' | 'lipschitz'>): Splitting {
  return { sigma: Math.sqrt(mu * lipschitz), t: 1, alpha: 1, omega: 1, below: 0, above: 1, mu, lipschitz };
}

/** Returns, for a scaling, the splitting with the least count by the estimates. */
function createTuner(curvature: Curvature, backend: Backend): (scaling: Scaling) => Splitting {
  const { hessian, rows } = curvature;
  if (!rows) return withoutRows;
  const mostBelow = MOST_SPARED / Math.max(rows.ratio, 1e-3);
  const spared = estimateDefinite(withRows(curvature, -mostBelow), backend);
  return ({ p, mu, lipschitz }) => {
    const [muSpared, alone, rowsAlone] = [
      spared?.least(p) ?? 0,
      estimateLargest(hessian, p),
      estimateLargest(rows.gram, p),
    ];
    // The least eigenvalue is concave in the share of W, and the largest is convex, so chords bound both.
    const splittingAt = ([sigma, t, alpha, below, above, omega]: number[]): Splitting => {
      const share = Math.min(Math.exp(below), 1);
      const slack = 0.4 * Math.exp(alpha);
      const more = 1.5 * Math.exp(above);
      const least = mu + share * (muSpared - mu);
      const most = lipschitz + (more - 1) * (more < 1 ? lipschitz - alone : rowsAlone);
      return {
        sigma: Math.sqrt(least * most) * Math.exp(sigma),
        t: Math.exp(t) / Math.sqrt(rows.ratio + 1e-3),
        alpha: 1 / (1 + slack),
        omega: (1 + slack) ** (1 + 0.3 * omega),
        below: share * mostBelow,
        above: more,
        mu: least,
        lipschitz: Math.max(most, 1.001 * least),
      };
    };
    const count = (point: number[]): number => {
      const splitting = splittingAt(point);
      const steps =
        (TYPICAL_DEPTH + Math.log(leadOf(splitting, true))) / Math.log(1 / rateWithRows(splitting));
      return Number.isFinite(steps) ? steps : Number.MAX_VALUE;
    };
    // It starts at ω = 1/α, where some rate below 1 can always be proved.
    return splittingAt(minimise(count, [0, 0, 0, -0.3, 0, 0]));
  };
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
export function designAdmm(problem: CheckedProblem, settings: AdmmSettings): Design {
  const { backend } = settings;
  const curvature = curvatureOf(problem, backend);
  const hasRows = curvature.rows !== undefined;

  function plan(
    p: Float64Array,
    splitting: Splitting,
  ): Splitting & { p: Float64Array; schedule: Schedule | string } {
    const { sigma, t, mu, lipschitz, above } = splitting;
    const rate = hasRows ? rateWithRows(splitting) : rateWithoutRows(splitting);
    const lead = leadOf(splitting, hasRows);
    // The inverse is rounded in proportion to its condition number, the state is up to `lead` times the
    // step, and the errors of 1/(1 − q) steps add up.
    const inverse = 1 + (lipschitz * Math.max(1, t / above)) / sigma;
    const amplification = (inverse * Math.max(1, lead)) / (1 - rate);
    const condition = lipschitz / Math.min(above, 1) / mu;
    const convergence = {
      scale: p,
      lead,
      rate,
      condition,
      amplification,
      typicalAmplification: condition / 8,
    };
    const schedule = scheduleFor(problem, convergence, settings);
    return { ...splitting, p, schedule };
  }

  const tune = createTuner(curvature, backend);
  const guess = shortest(curvature.scalings.map((scaling) => plan(scaling.p, tune(scaling))));
  const proved = proveCurvature(curvature, guess, [guess.below, guess.above], backend);
  const best = shortest([plan(guess.p, hasRows ? { ...guess, ...proved } : withoutRows(proved))]);
  const { p, sigma, t, alpha, omega, mu, schedule } = best;
  const { aim, rate, weight } = schedule;
  return {
    schedule,
    t,
    alpha,
    curvature: p.map((each) => mu / each / each),
    compliance: p.map((each) => (each * each) / sigma),
    matrix: invert(curvature, p, best, backend),
    pull: p.map((each) => sigma / t / each / each),
    // ‖z⁺ − z*‖ ≤ q/(1 − q)·‖z⁺ − z‖
    threshold: ((aim * (1 - rate)) / rate) ** 2,
    rowShare: (omega * t * (weight[0] * p[0]) ** 2) / sigma,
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
