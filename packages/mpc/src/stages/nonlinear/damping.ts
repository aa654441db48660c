// Far from the reference, Gauss–Newton steps can alternate in sign. The linearisation point then moves only
// part of the way to each new plan, by the step length that Aitken's extrapolation gives.
import type { CondensedProblem } from '@kmpc/condense';
import type { Stage } from '../stage.js';
import source from './damping.c';

/** A step reverses the last one when the cosine of the angle between them is below this. */
const REVERSAL_COSINE = -0.5;

/** A single reversal is as a rule a needed correction, so damping waits for this many in a row. */
const REVERSALS_TO_DAMP = 2;

/** With a shorter step, the linearisation point would fall behind the plant. */
const MIN_STEP_LENGTH = 0.1;

/** In input ranges. A shorter step is no reversal: it does no harm, and rounding may set its direction. */
const MIN_STEP_NORM = 1e-3;

export interface Damping extends Stage {
  /** For the caller to fill: the plan's inputs less the linearisation point's, at each step of the horizon. */
  readonly step: Float64Array;
  /** The share of the step that is to be taken, as `update` left it. */
  readonly state: { readonly stepLength: number };
  update(): void;
  /** A sample has passed. */
  shift(): void;
  reset(): void;
}

export function createDamping({ horizon, inputBounds: { min, max } }: CondensedProblem['settings']): Damping {
  const inputs = min.length;
  const perRange = min.map((low, i) => (max[i] > low ? 1 / (max[i] - low) : 0));
  const minSquaredNorm = MIN_STEP_NORM ** 2;
  const [step, lastStep] = [new Float64Array(horizon * inputs), new Float64Array(horizon * inputs)];
  const state = { stepLength: Number.NaN, reversals: 0 };
  return {
    step,
    state,
    flops: 7 * step.length + 8,
    update() {
      let product = 0;
      let squares = 0;
      let lastSquares = 0;
      for (let j = 0; j < step.length; j++) {
        const scaled = step[j] * perRange[j % inputs];
        product += scaled * lastStep[j];
        squares += scaled * scaled;
        lastSquares += lastStep[j] * lastStep[j];
        lastStep[j] = scaled;
      }
      const reverses =
        Math.min(squares, lastSquares) > minSquaredNorm &&
        product < REVERSAL_COSINE * Math.sqrt(squares * lastSquares);
      state.reversals = reverses ? Math.min(state.reversals + 1, REVERSALS_TO_DAMP) : 0;
      state.stepLength =
        reverses && (state.reversals === REVERSALS_TO_DAMP || state.stepLength < 1)
          ? Math.max(state.stepLength / (1 - product / lastSquares), MIN_STEP_LENGTH)
          : Math.min(2 * state.stepLength, 1);
    },
    shift() {
      lastStep.copyWithin(0, inputs).fill(0, lastStep.length - inputs);
    },
    reset() {
      lastStep.fill(0);
      state.stepLength = 1;
      state.reversals = 0;
    },
    emitC(c) {
      c.constants({ REVERSAL_COSINE, REVERSALS_TO_DAMP, MIN_STEP_LENGTH, MIN_SQUARED_STEP: minSquaredNorm });
      c.tables({ per_input_range: perRange });
      c.source(source);
      return { memory: 2 * step.length + 2 };
    },
  };
}
