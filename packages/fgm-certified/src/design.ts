// Everything that is decided offline: the preconditioner, μ and L, and the count that they prove.
import type { CheckedProblem } from '@kmpc/box-qp';
import { type Backend, KmpcError, type SolverRecipe } from '@kmpc/core';
import { createMatrix } from '@kmpc/linalg';
import { boundSpectrum } from './spectrum.js';

const MAX_STEPS = 1e7;
const USE_IPM = 'use the interior-point solver, @kmpc/ipm-certified (solver ipm)';

export type Recipe = Extract<SolverRecipe, { method: 'fast-gradient' }>;

export interface FgmSettings {
  readonly accuracy: number;
  readonly earlyStop: boolean;
  readonly warmStart: boolean;
  readonly backend: Backend;
}

/** The method runs on x/p, so every norm here is of a vector divided by p. */
interface Plan {
  readonly preconditioner: Float64Array;
  readonly mu: number;
  readonly lipschitz: number;
  readonly steps: number;
  readonly exactAccuracy: number;
  /** The count holds for any box whose ‖upper − lower‖² is at most this. */
  readonly widthLimit: number;
  /** Rounding stays within its share of the accuracy while ‖largest bound‖² is at most this. */
  readonly reachLimit: number;
}

export interface Design extends Plan {
  readonly recipe: Recipe;
}

/** The plan for one diagonal scaling, or why there is none. */
function plan(
  problem: CheckedProblem,
  shape: Float64Array,
  settings: FgmSettings,
): Plan | string | undefined {
  const { n, hessian, lower, upper, roots } = problem;
  const { accuracy } = settings;
  const norm = Math.max(...shape.map((entry, i) => entry * roots[i]));
  const p = shape.map((entry) => entry / norm);
  if (!p.every((entry) => entry > 1e-150 && entry < 1e150)) return undefined;
  const scaled = createMatrix(n, n, (i, j) => p[i] * hessian.data[i * n + j] * p[j]);
  const spectrum = boundSpectrum(scaled, settings.backend);
  if (!spectrum) return undefined;
  const { mu, lipschitz } = spectrum;
  const condition = lipschitz / mu;
  const largest = Math.max(...p);
  const width = Math.hypot(...p.map((entry, i) => (upper[i] - lower[i]) / entry)) * (1 + 1e-9);
  const reach = Math.hypot(...p.map((entry, i) => Math.max(-lower[i], upper[i]) / entry));

  // Each step errs by a rounded product, and the iteration amplifies that by about L/μ.
  const errorPerReach = condition * (n + 4) * Number.EPSILON * largest;
  const roundingShare = Math.max(accuracy / 100, 2 * errorPerReach * reach);
  const conditioned = `the Hessian's condition number is ${condition.toExponential(1)}`;
  if (roundingShare > accuracy / 2) {
    const limit = (4 * errorPerReach * reach).toExponential(1);
    return `accuracy is ${accuracy}, but ${conditioned}, so on this box double precision reaches only ${limit}`;
  }

  // A box narrower than the unit box is solved to the same accuracy in proportion.
  const widest = Math.max(...upper.map((bound, i) => (bound - lower[i]) / 2));
  const exactAccuracy = (accuracy - roundingShare) * Math.min(1, widest || 1);
  // μ·‖x − x*‖²/2 ≤ f − f* ≤ (1 − √(μ/L))ᵏ·L·R²/2, where R bounds the distance from the start.
  const radius = settings.warmStart ? width : width / 2;
  const decay = 2 * Math.log(exactAccuracy / largest / radius) - Math.log(condition);
  const steps = 1 + Math.max(0, Math.ceil(decay / Math.log1p(-Math.sqrt(1 / condition))));
  if (!(steps <= MAX_STEPS))
    return `${conditioned}, which needs ${steps} steps, expected at most ${MAX_STEPS}`;
  const reachLimit = (roundingShare / errorPerReach) ** 2;
  return { preconditioner: p, mu, lipschitz, steps, exactAccuracy, widthLimit: width ** 2, reachLimit };
}

/** No scaling, Jacobi's, and the box's own, without repeats. */
function shapes({ n, roots, lower, upper }: CheckedProblem): Float64Array[] {
  const others = [roots.map((root) => 1 / root), upper.map((bound, i) => bound - lower[i])];
  return [
    new Float64Array(n).fill(1),
    ...others.filter((shape) => shape.some((entry) => entry !== shape[0])),
  ];
}

/** @throws {KmpcError} `singular-hessian` or `accuracy-unreachable`. */
export function designFgm(problem: CheckedProblem, settings: FgmSettings): Design {
  const { n, hessian } = problem;
  const attempts = problem.shift > 0 ? [] : shapes(problem).map((shape) => plan(problem, shape, settings));
  const [best] = attempts.filter((attempt) => typeof attempt === 'object').sort((a, b) => a.steps - b.steps);
  if (!best) {
    const reason = attempts.find((attempt) => typeof attempt === 'string');
    if (reason) throw new KmpcError('accuracy-unreachable', `${reason}; ask for less, or ${USE_IPM}`);
    const message = `the Hessian is singular to working precision, expected a positive definite one; ${USE_IPM}`;
    throw new KmpcError('singular-hessian', message);
  }
  const { preconditioner, mu, lipschitz, exactAccuracy } = best;
  const stepSize = preconditioner.map((p) => (p * p) / lipschitz);
  const ratio = mu / lipschitz;
  const recipe: Recipe = {
    method: 'fast-gradient',
    earlyStop: settings.earlyStop,
    warmStart: settings.warmStart,
    preconditioner,
    mu,
    lipschitz,
    stepMatrix: createMatrix(n, n, (i, j) => (i === j ? 1 : 0) - stepSize[i] * hessian.data[i * n + j]),
    stepSize,
    momentum: (1 - Math.sqrt(ratio)) / (1 + Math.sqrt(ratio)),
    exactAccuracy,
    // μ·‖x⁺ − x*‖²/2 ≤ f(x⁺) − f* ≤ (1/μ − 1/L)·L²·‖v − x⁺‖²/2
    stopThreshold: ((ratio * exactAccuracy) / Math.max(...preconditioner)) ** 2 / (1 - ratio),
  };
  return { ...best, recipe };
}
