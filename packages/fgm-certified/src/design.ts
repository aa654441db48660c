// Everything that is decided offline: the preconditioner, μ and L, and the count that they prove.
import {
  type CheckedProblem,
  curvatureOf,
  type FirstOrderDesign,
  type FirstOrderSettings,
  fewestSteps,
  LEAST_CONDITION_NUMBER,
  proveCurvature,
  type Scaling,
  type Schedule,
  scheduleFor,
} from '@kmpc/box-qp';
import type { SolverRecipe } from '@kmpc/core';
import { createMatrix } from '@kmpc/linalg';

/** What a pass's rounding comes to in practice, as a share of the condition number. It only sizes an estimate. */
const TYPICAL_ROUNDING = 1 / 2;

export interface Design extends FirstOrderDesign {
  readonly recipe: Extract<SolverRecipe, { method: 'fast-gradient' }>;
  /** An early stop is sound once ‖weight∘(v − x⁺)‖² is at most this. */
  readonly threshold: number;
}

/** @throws {KmpcError} `singular-hessian` or `accuracy-unreachable`. */
export function designFgm(problem: CheckedProblem, settings: FirstOrderSettings): Design {
  function plan(scaling: Scaling): Scaling & { schedule: Schedule | string } {
    const condition = Math.max(scaling.lipschitz / scaling.mu, LEAST_CONDITION_NUMBER);
    // μ·‖x − x*‖²/2 ≤ f − f* ≤ (1 − √(μ/L))ᵏ⁻¹·L·‖start − x*‖²/2
    const rate = Math.sqrt(1 - Math.sqrt(1 / condition));
    const overshoot = Math.sqrt(condition) / rate;
    // Each step errs by a rounded product, and the iteration amplifies that by about L/μ.
    const convergence = {
      scale: scaling.p,
      overshoot,
      rate,
      condition,
      amplification: condition,
      typicalAmplification: condition * TYPICAL_ROUNDING,
    };
    return { ...scaling, schedule: scheduleFor(problem, convergence, settings) };
  }

  // The preconditioner is chosen on estimates of μ and L, and only its own two are then proved.
  const { n } = problem;
  const curvature = curvatureOf(problem, settings.backend);
  const guess = fewestSteps(curvature.scalings.map(plan));
  const proved = proveCurvature(curvature, guess, [0, 1], settings.backend);
  const { p: preconditioner, mu, lipschitz, schedule } = fewestSteps([plan({ p: guess.p, ...proved })]);
  const stepSize = preconditioner.map((p) => (p * p) / lipschitz);
  const ratio = mu / lipschitz;
  // μ·‖x⁺ − x*‖²/2 ≤ f(x⁺) − f* ≤ (1/μ − 1/L)·L²·‖v − x⁺‖²/2
  const threshold = (ratio * schedule.targetError) ** 2 / (1 - ratio);
  const recipe: Design['recipe'] = {
    method: 'fast-gradient',
    earlyStop: settings.earlyStop,
    warmStart: settings.warmStart,
    preconditioner,
    mu,
    lipschitz,
    stepMatrix: createMatrix(n, n, (i, j) => +(i === j) - stepSize[i] * curvature.hessian.data[i * n + j]),
    stepSize,
    momentum: (1 - Math.sqrt(ratio)) / (1 + Math.sqrt(ratio)),
    exactAccuracy: schedule.targetError,
    stopThreshold: threshold / (preconditioner[0] * schedule.weight[0]) ** 2,
  };
  return { p: preconditioner, mu, schedule, recipe, threshold };
}
