// A few guesses at the active set, by the primal-dual active-set method: hold the guessed sides as equalities, solve,
// release those whose multiplier is negative, and add those that are violated. It proves nothing and may cycle. But a
// guess takes one solve where a long step takes three, and on an easy problem a few of them find the solution.
import { doubles, integers } from './arrays.js';
import type { Embedding } from './embedding.js';
import { DUAL_REGULARISATION, NO_WEIGHT, PRIMAL_REGULARISATION, type ReducedSystem } from './kkt/reduced.js';
import type { StepRule } from './step-rule.js';

const MOST_GUESSES = 10;
/** An x this many times its expected size is held only by the regularisation, and says nothing about the sides. */
const RUNAWAY = 1e6;

export function createActiveSetSteps(embedding: Embedding, reduced: ReducedSystem): StepRule {
  const { n, capacity, point, slack, residual } = embedding;
  const wasActive = integers(capacity);
  const work = doubles(capacity);
  let guesses = 0;
  let lastChanges = 0;

  /** With τ = 1 and s = κ = 0, the embedding's residuals are those of the problem itself. */
  function start(): void {
    for (let j = 0, { end } = embedding; j < end; j++) point[j] = slack[j] = wasActive[j] = 0;
    embedding.tau = 1;
    embedding.kappa = 0;
    guesses = 0;
  }

  function step(): boolean {
    const { firstInequality, end, primalScale } = embedding;
    for (let j = 0; j < n; j++) if (!(Math.abs(point[j]) < RUNAWAY * primalScale)) return false;
    // The first guess is that no inequality is active.
    let changes = 0;
    for (let j = firstInequality; j < end && guesses > 0; j++) {
      const isActive = (wasActive[j] ? point[j] : residual[j]) > 0 ? 1 : 0;
      changes += isActive ^ wasActive[j];
      wasActive[j] = isActive;
    }
    // Guesses that converge change ever fewer sides.
    if (guesses++ > 1 && changes >= lastChanges) return false;
    lastChanges = changes;

    const ratio = primalScale / embedding.dualScale;
    for (let j = 0; j < end; j++) {
      const isHeld = j < firstInequality || wasActive[j];
      work[j] = j < n ? PRIMAL_REGULARISATION / ratio : isHeld ? DUAL_REGULARISATION * ratio : 1 / NO_WEIGHT;
    }
    reduced.factor(work);
    for (let j = 0; j < end; j++) work[j] = residual[j];
    reduced.solve(work);
    for (let j = 0; j < firstInequality; j++) point[j] -= work[j];
    for (let j = firstInequality; j < end; j++) point[j] = wasActive[j] ? Math.max(point[j] - work[j], 0) : 0;
    return true;
  }

  const stepFlops = reduced.factorFlops + reduced.solveFlops + 3 * capacity + 1;
  return { mostIterations: MOST_GUESSES, startFlops: 0, stepFlops, start, step };
}
