// Mehrotra's predictor and corrector. It usually ends in about a dozen iterations, and proves nothing.
import type { Embedding } from './embedding.js';
import type { ReducedSystem } from './kkt/reduced.js';
import type { Newton } from './newton.js';
import { SHORTEST_STEP, type StepRule } from './step-rule.js';

/** More than twice what the hardest of the Maros–Meszaros problems takes. */
const MOST_ITERATIONS = 90;
/** Once the gap has fallen by this factor, only rounding is left to change. */
const DEEPEST_REDUCTION = 1e-40;
/** The share of the way to the boundary that a step goes. It rises as the predictor becomes exact. */
const LEAST_FRACTION = 0.99;
const MOST_FRACTION = 0.9999;

/** The start's regularisation. It only has to make the least-squares problem well posed. */
const START_REGULARISATION = 1e-6;
/** Mehrotra's shift is this multiple of the most negative entry. A share of the scale is added, in case that is 0. */
const SHIFT_FACTOR = 1.5;
const SHIFT_SHARE = 0.1;
/** A side whose slack is more than this many times the usual starts with a smaller multiplier, to stay centred. */
const FAR_SIDE = 10;

export function createLongSteps(embedding: Embedding, newton: Newton, reduced: ReducedSystem): StepRule {
  const { n, capacity } = embedding;
  const stop = { gap: NaN };

  /** Minimises the objective plus the squared distances to the sides. A far side pulls less, and not all the way. */
  function solveLeastSquares(): void {
    const { target } = newton;
    const { firstInequality, end, primalScale, point, data } = embedding;
    const ratio = primalScale / embedding.dualScale;
    const diagonal = target;
    for (let j = 0; j < firstInequality; j++) {
      diagonal[j] = j < n ? START_REGULARISATION / ratio : START_REGULARISATION * ratio;
      point[j] = -data[j];
    }
    for (let j = firstInequality; j < end; j++) {
      diagonal[j] = ratio * Math.max(1, -data[j] / primalScale);
      point[j] = Math.min(-data[j], primalScale);
    }
    reduced.factor(diagonal);
    reduced.solve(point);
  }

  function start(): void {
    const { firstInequality, end, primalScale, dualScale, point, slack, data } = embedding;
    solveLeastSquares();
    embedding.multiply(point, slack);
    let slackShift = 0;
    let pointShift = 0;
    for (let j = 0; j < firstInequality; j++) slack[j] = 0;
    for (let j = firstInequality; j < end; j++) {
      slack[j] = -data[j] - slack[j];
      slackShift = Math.max(slackShift, -slack[j]);
      pointShift = Math.max(pointShift, -point[j]);
    }
    slackShift = SHIFT_FACTOR * slackShift + SHIFT_SHARE * primalScale;
    pointShift = SHIFT_FACTOR * pointShift + SHIFT_SHARE * dualScale;
    const farSlack = FAR_SIDE * (slackShift + primalScale);
    let products = 0;
    for (let j = firstInequality; j < end; j++) {
      slack[j] += slackShift;
      point[j] = (point[j] + pointShift) * Math.min(1, farSlack / slack[j]);
      products += slack[j] * point[j];
    }
    embedding.tau = 1;
    embedding.kappa = end > firstInequality ? products / (end - firstInequality) : primalScale * dualScale;
    stop.gap = DEEPEST_REDUCTION * embedding.kappa;
  }

  function step(): boolean {
    const { target, pointStep, slackStep } = newton;
    const { firstInequality, end, tau, kappa, gap, point, slack } = embedding;
    if (!(gap > stop.gap)) return false;
    newton.factor();

    // The predictor aims at zero. The further it gets, the less the corrector centres.
    for (let j = firstInequality; j < end; j++) target[j] = -slack[j] * point[j];
    newton.tauTarget = -tau * kappa;
    newton.reduction = 1;
    newton.solve(false);
    const left = Math.max(0, 1 - newton.toBoundary);
    const centring = left * left * left;

    // The corrector aims at the central path, and allows for the predictor's second-order term.
    const aim = (centring * gap) / (end - firstInequality + 1);
    for (let j = firstInequality; j < end; j++) target[j] += aim - slackStep[j] * pointStep[j];
    newton.tauTarget += aim - newton.tauStep * newton.kappaStep;
    newton.reduction = 1 - centring;
    newton.solve(true);

    const fraction = Math.max(LEAST_FRACTION, Math.min(newton.reduction, MOST_FRACTION));
    newton.length = Math.min(1, fraction * newton.toBoundary);
    if (!(newton.length > SHORTEST_STEP)) return false;
    newton.move();
    return true;
  }

  return {
    mostIterations: MOST_ITERATIONS,
    startFlops: reduced.factorFlops + reduced.solveFlops + embedding.multiplyFlops + 9 * capacity + 11,
    stepFlops: newton.flops + newton.roughFlops + 4 * capacity + 11,
    start,
    step,
  };
}
