// Full Newton steps along the central path, each of which cuts the gap and the residuals by the same known factor.
// docs/qp.md has the proof.
import type { Embedding } from './embedding.js';
import type { Newton } from './newton.js';
import { SHORTEST_STEP, type StepRule } from './step-rule.js';

/** β, just under √2 − 1. The products stay within β·μ of their mean μ, and a step cuts μ by β/√(their number). */
const RADIUS = 0.414213;
/**
 * The embedding's gap is taken to this share of the tolerance. The user's gap is larger by about the square of the
 * solution's size beside the start's, so this leaves room for a factor of 100,000.
 */
const GAP_SHARE = 1e-10;
/** Only rounding can make a full step leave the positive orthant. It then goes this share of the way. */
const DAMPING = 0.9;

export function createShortSteps(embedding: Embedding, newton: Newton, tolerance: number): StepRule {
  const { n, capacity, point, slack, data } = embedding;
  const { target, pointStep, slackStep } = newton;
  const finalGap = GAP_SHARE * Math.min(tolerance, 1);
  /** What the gap is in exact arithmetic, in units of the first μ. A call with fewer sides ends sooner. */
  const planned = { gap: NaN };

  /** Exactly on the central path. */
  function start(): void {
    const { firstInequality, end, primalScale } = embedding;
    embedding.tau = 1;
    embedding.kappa = primalScale * embedding.dualScale;
    for (let j = 0; j < firstInequality; j++) point[j] = slack[j] = 0;
    for (let j = firstInequality; j < end; j++) {
      slack[j] = Math.max(primalScale, -data[j]);
      point[j] = embedding.kappa / slack[j];
    }
    planned.gap = end - firstInequality + 1;
  }

  function step(): boolean {
    const { firstInequality, end, tau, kappa, gap } = embedding;
    if (planned.gap <= finalGap) return false;
    const pairs = end - firstInequality + 1;
    newton.reduction = RADIUS / Math.sqrt(pairs);
    const gamma = 1 - newton.reduction;
    planned.gap *= gamma;

    const aim = (gamma * gap) / pairs;
    for (let j = firstInequality; j < end; j++) target[j] = aim - slack[j] * point[j];
    newton.tauTarget = aim - tau * kappa;
    newton.factor();
    newton.solve(true);
    newton.length = newton.toBoundary > 1 ? 1 : DAMPING * newton.toBoundary;
    if (!(newton.length > SHORTEST_STEP)) return false;
    newton.move();

    // κ gives up what the linearisation of xᵀHx/τ left out, which equals (ΔsᵀΔz + Δτ·Δκ)/τ.
    let secondOrder = newton.tauStep * newton.kappaStep;
    for (let j = firstInequality; j < end; j++) secondOrder += slackStep[j] * pointStep[j];
    const corrected = embedding.kappa - secondOrder / embedding.tau;
    if (newton.length === 1 && corrected > 0) embedding.kappa = corrected;
    return true;
  }

  const mostPairs = capacity - n + 1;
  return {
    mostIterations: Math.ceil(Math.log(mostPairs / finalGap) / -Math.log(1 - RADIUS / Math.sqrt(mostPairs))),
    startFlops: capacity,
    stepFlops: newton.flops + 4 * capacity + 12,
    start,
    step,
  };
}
