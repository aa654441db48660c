import type { Matrix } from './arrays.js';
import type { ResolvedLift, Scaling } from './lift.js';
import type { SignalNames } from './plant.js';

export interface ModelNames extends SignalNames {
  /** What a controller is given each sample: the outputs, or the state of a hand-written model. */
  readonly measurements: readonly string[];
}

/**
 * A predictor that lifts again at every step, with the present input among the lift's arguments:
 *
 *     z = (x, w[k])        m[k+1] = weights·lift(z[taps]) + offset
 */
export interface NonlinearPredictor {
  /** The entries of z that the lift receives, in ascending order. Dead time leaves some out. */
  readonly taps: readonly number[];
  readonly lift: ResolvedLift;
  /** Of the lift's argument. */
  readonly scaling: Scaling;
  /** A row for each measurement. */
  readonly weights: Matrix;
  readonly offset: Float64Array;
  /** Predictions are clipped to this: the training range, widened by half on each side. */
  readonly range: { readonly min: Float64Array; readonly max: Float64Array };
}

/**
 * A linear predictor in a lifted space, in the user's units. With m the measurements, w the inputs
 * followed by the disturbances, and D the delays:
 *
 *     x = (m[k], m[k−1], …, m[k−D], w[k−1], …, w[k−D])     ψ = lift(x)
 *     ψ⁺ = A·ψ + B·w + stateOffset                          y = C·ψ + outputOffset
 */
export interface Model {
  readonly sampleTime: number;
  readonly names: ModelNames;
  readonly delays: number;
  readonly lift: ResolvedLift;
  /** Of x, as the lift received it. */
  readonly scaling: Scaling;
  readonly A: Matrix;
  readonly B: Matrix;
  readonly C: Matrix;
  readonly stateOffset: Float64Array;
  readonly outputOffset: Float64Array;
  /** The extremes of each measurement in the training data. */
  readonly trainingRange?: { readonly min: Float64Array; readonly max: Float64Array };
  /** With this, the model predicts by it, and the fields above hold the best linear model of the same x. */
  readonly nonlinear?: NonlinearPredictor;
}

/** Loggers' clocks drift, and their timestamps are rounded. */
const SAMPLE_TIME_TOLERANCE = 0.02;

/** Whether a model of one sample time may serve data or a plant of another. */
export function sampleTimesMatch(one: number, other: number): boolean {
  return Math.abs(one / other - 1) <= SAMPLE_TIME_TOLERANCE;
}

/** False for a hand-written model that is given its whole state. */
export function measuresOutputs({ names: { measurements, outputs } }: Pick<Model, 'names'>): boolean {
  return measurements.length === outputs.length && measurements.every((name, i) => name === outputs[i]);
}
