import type { MatrixLike, Range, VectorLike } from '@kmpc/core';

/** A number, a diagonal, or a symmetric positive semidefinite matrix. */
export type Weight = VectorLike | MatrixLike;

/** Costs weight/2 times the square of each predicted excess. The output can still cross it. */
export interface SoftLimit {
  /** An output's name, a list of names, or `all`. It may be left out when there is only one output. */
  readonly output?: string | readonly string[];
  /**
   * In place of `output`: limits a weighted sum, with a coefficient for each input or output by name. The inputs and
   * outputs of a sum are those of one sample.
   */
  readonly terms?: Readonly<Record<string, number>>;
  readonly min?: number;
  readonly max?: number;
  /** Default 100. */
  readonly weight?: number;
}

/**
 * The cost is ½·Σ (‖y − reference‖² + ‖u − inputReference‖² + ‖Δu‖²) over the horizon, each norm under
 * its weight. Everything is in the plant's units.
 */
export interface MpcSettings {
  readonly horizon: number;
  /** A side may be infinite, if the weights make the best plan unique. */
  readonly inputBounds: Range;
  /** Default 1. */
  readonly outputWeight?: Weight;
  /**
   * For the last step. Default: `outputWeight`. With `riccati`, the cost of all later steps under LQR,
   * and the whole cost is taken about the steady state that the reference asks for.
   */
  readonly terminalWeight?: Weight | 'riccati';
  /** Default 0. */
  readonly inputWeight?: Weight;
  /** On the change of the input from one sample to the next. */
  readonly moveWeight?: Weight;
  /** The largest change of each input in one sample. */
  readonly rateLimit?: VectorLike;
  readonly softLimits?: readonly SoftLimit[];
  /** Take a reference for each step of the horizon. */
  readonly preview?: boolean;
  /** Take the measured disturbances for each step of the horizon. */
  readonly disturbancePreview?: boolean;
  /** Take the signal `limits` for each step of the horizon. */
  readonly limitPreview?: boolean;
  /** Measure the outputs alone, and estimate the state by a Kalman filter. The noises are covariances, by default 1. */
  readonly observer?:
    | boolean
    | {
        readonly processNoise?: Weight;
        readonly measurementNoise?: Weight;
        /** The outputs that have a sensor, in the order in which a step is given them. Default: all. */
        readonly measured?: readonly string[];
      };
  /** The samples for which each move is held. The last is held to the end of the horizon. */
  readonly moveBlocks?: readonly number[];
  /** Estimate the model's error and cancel it. `gain`, in (0, 1], is the estimator's speed. Default 0.1. */
  readonly offsetFree?: boolean | { readonly gain?: number };
  /**
   * With a nonlinear predictor: the linearisations and solves in each sample. Default 1. With more, steps that
   * alternate in sign are damped. A linear predictor always solves once.
   */
  readonly sqpIterations?: number;
  /**
   * The samples until a computed input acts on the plant. Default 0. The horizon begins then, and the controller
   * predicts the plant up to that sample under the inputs that are on their way.
   */
  readonly inputDelay?: number;
  /**
   * The samples in a row for which a measurement may be missing, as NaN: one count, or one for each measurement. The
   * model stands in for it meanwhile. Default 0.
   */
  readonly maxMissing?: VectorLike;
  /** The outputs that are angles in radians. A wrap is then no jump, and a reference is reached the short way round. */
  readonly angles?: readonly string[];
  /** The input after a fault. By default the last one is held. */
  readonly safeInput?: VectorLike;
}
