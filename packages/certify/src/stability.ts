// What a certificate claims of the closed loop.
import type { Matrix, Model } from '@kmpc/core';
import { addBlock, createAffineMap, multiply } from '@kmpc/linalg';
import { spectralRadius } from '@kmpc/linalg/decompose';
import type { ControllerDesign } from '@kmpc/mpc';
import type { Claims, LoopRemedy, NoLoopCause } from './claims.js';
import { closeLoop, feedback, type Linear, linearise } from './closed-loop.js';

/** A spectral radius in this range counts as 1. A double pole at 1 is computed only to about √ε. */
const MARGINAL = { from: 1 - 1e-9, to: 1 + 1e-6 };

/** Rounding in a model's entries can make a chain of integrators grow this fast. */
const ROUNDING = 1e-3;

/**
 * The impulse response is followed until the fastest mode has grown by `growth`, and then for four samples a state, up
 * to `transient`. It ends sooner after `multiplications`, about a second's work, where a sample costs `overhead` more.
 */
const RESPONSE = { growth: 100, transient: 100, multiplications: 5e8, overhead: 100 };

/** A running sum that does not grow may still double in twice the time, so only tripling counts as growth. */
const GROWTH_FACTOR = 3;

type Problem = ControllerDesign['problem'];

export interface Stability {
  readonly spectralRadius: number;
  /**
   * `marginal`: a mode neither grows nor decays, such as the position under speed control.
   * `unreached`: modes grow by a fit's error or by rounding, and are nearly uncontrollable, or nearly unobservable from the weighted outputs.
   */
  readonly verdict: 'stable' | 'marginal' | 'unreached' | 'unstable';
}

interface StabilityClaims {
  readonly stability: Stability | null;
  readonly claims: Claims;
}

/**
 * Whether growth comes to lead the weighted outputs or the inputs after an impulse at the inputs. Their running
 * sums are watched too, in which a slow mode stands out.
 */
function impulseResponseGrows(loop: Matrix, radius: number, { B, C }: Linear, outputWeight: Matrix): boolean {
  const [n, m] = [B.rows, B.columns];
  const needed = Math.log(RESPONSE.growth) / Math.log(radius);
  const steps = Math.ceil(
    Math.min(
      needed + Math.min(4 * n, RESPONSE.transient),
      RESPONSE.multiplications / (loop.data.length + RESPONSE.overhead),
    ),
  );
  // Unequal shares, so that a symmetric plant hides no mode.
  const impulse = Float64Array.from({ length: m }, (_, j) => {
    const effect = Math.hypot(...Array.from({ length: n }, (_, i) => B.data[i * m + j]));
    return Math.sqrt(j + 1) / (effect || Infinity);
  });
  const [advance, read, weigh] = [loop, C, multiply(outputWeight, C)].map((each) => createAffineMap(each));
  const [state, next, total, zero] = Array.from({ length: 4 }, () => new Float64Array(loop.rows));
  const [output, weighted, noOutput] = Array.from({ length: 3 }, () => new Float64Array(C.rows));
  state.set(multiply(B, { rows: m, columns: 1, data: impulse }).data);
  const squaresOf = (z: Float64Array): number[] => {
    read.apply(z.subarray(0, n), noOutput, output);
    weigh.apply(z.subarray(0, n), noOutput, weighted);
    return [
      output.reduce((sum, y, i) => sum + y * weighted[i], 0),
      impulse.reduce((sum, size, j) => sum + (size ? (z[n + j] / size) ** 2 : 0), 0),
    ];
  };
  const early = [0, 0, 0, 0];
  for (let k = 0; k < steps; k++) {
    for (let i = 0; i < total.length; i++) total[i] += state[i];
    for (const [i, size] of [...squaresOf(state), ...squaresOf(total)].entries()) {
      if (2 * k < steps) early[i] = Math.max(early[i], size);
      if (!Number.isFinite(size) || size > GROWTH_FACTOR ** 2 * early[i]) return true;
    }
    advance.apply(state, zero, next);
    state.set(next);
  }
  return false;
}

const radiusOf = (matrix: Matrix): number =>
  matrix.data.every(Number.isFinite) ? spectralRadius(matrix) : Number.NaN;

/** On the model, the errors of the observer and of the offset estimate decay by themselves. */
function estimateRadius({ A, C }: Model, { filter, settings: { estimatorGain } }: Problem): number {
  const ofOffset = estimatorGain > 0 ? 1 - estimatorGain : 0;
  if (!filter) return ofOffset;
  const error = { ...A, data: A.data.slice() };
  addBlock(error, 0, 0, multiply(filter.gain, multiply(C, A)), -1);
  return Math.max(ofOffset, radiusOf(error));
}

function remediesFor({ riccati, moveAt, horizon }: Problem['settings']): LoopRemedy[] {
  const moreMoves: LoopRemedy[] = moveAt[horizon - 1] + 1 < horizon ? ['moveBlocks'] : [];
  return riccati ? [...moreMoves, 'outputWeight'] : ['riccati', 'horizon', ...moreMoves, 'weights'];
}

export function assessStability({ model, problem }: ControllerDesign): StabilityClaims {
  const unknown = (cause: NoLoopCause): StabilityClaims => ({
    stability: null,
    claims: [{ kind: 'loopNotAnalysed', cause }],
  });
  if (model.nonlinear) return unknown('nonlinear');
  const gain = feedback(problem);
  if (!gain) return unknown('notUnique');
  const { settings } = problem;
  const linear = linearise(model, problem.filter !== undefined);
  const loop = closeLoop(linear, gain, problem, settings.estimatorGain);
  const radius = Math.max(radiusOf(loop), estimateRadius(model, problem));
  if (Number.isNaN(radius)) return unknown('notFinite');
  const on = linear.liftJacobian ? 'lifted' : 'linear';
  const claims = (verdict: Stability['verdict'], ...warnings: Claims): StabilityClaims => ({
    stability: { spectralRadius: radius, verdict },
    claims: [{ kind: 'loopAnalysed', on }, ...warnings],
  });
  if (radius <= MARGINAL.to) return claims(radius < MARGINAL.from ? 'stable' : 'marginal');

  // The data barely showed a nearly uncontrollable mode. A model that was written down is taken at its word.
  const shows = impulseResponseGrows(loop, radius, linear, settings.outputWeight);
  if (!shows && (model.trainingRange || radius < 1 + ROUNDING)) return claims('unreached');
  const isEstimator =
    settings.estimatorGain > 0 && radiusOf(closeLoop(linear, gain, problem, 0)) <= MARGINAL.to;
  const remedies: LoopRemedy[] = isEstimator ? ['offsetGain'] : remediesFor(settings);
  return claims('unstable', { kind: 'unstable', on, radius, remedies, isHidden: !shows });
}
