import type { Options, Spec } from './validation/options.js';

/** The most features that a lift may have. A fit's time grows with the cube of this. */
export const MAX_LIFTED_DIM = 2000;

/** What one call of `exp`, `log`, `sin`, `cos` or `pow` counts for in every FLOP figure. */
export const LIBRARY_CALL_FLOPS = 20;

/** The training data's mean and standard deviation, for each entry of a lift's argument. Every scale is positive. */
export interface Scaling {
  readonly centre: Float64Array;
  readonly scale: Float64Array;
}

export interface LiftContext {
  /** The length of the lift's argument. */
  readonly dim: number;
  readonly names: readonly string[];
  /** The argument arrives in the user's units. A lift that needs numbers of order one applies this. */
  readonly scaling: Scaling;
  /** Arguments drawn from the training data. Absent when a saved model is opened. */
  readonly samples?: readonly Float64Array[];
  /** Builds another lift of the same argument. */
  createLift(spec: Spec): ResolvedLift;
}

/** What a lift needs in order to write itself as C99. */
export interface CWriter {
  /** The floating-point type. */
  readonly real: 'double' | 'float';
  /** A constant of that type. */
  literal(value: number): string;
  /** The `math.h` function for that type: `sin` or `sinf`. */
  math(name: string): string;
  /** Declares a constant array of that type and returns its unique name. */
  table(hint: string, values: ArrayLike<number>): string;
}

/**
 * A lift's Jacobian J = ∂lift/∂x, as its product with a row of weights. That is all that a predictor
 * needs, and it costs neither the memory of J nor work on its zeros.
 */
export interface LiftJacobian {
  /** Operations in one `apply`, never an underestimate. */
  readonly flops: number;
  /**
   * Writes out[j] = Σₖ weights[k]·∂lifted[k]/∂x[j] for every entry j of `x`, given that `lifted` holds
   * the features of `x`. It must not allocate, or modify anything but `out`.
   */
  apply(x: Float64Array, lifted: Float64Array, weights: Float64Array, out: Float64Array): void;
  /** C statements that do what `apply` does. The four are pointer expressions, safe to index. */
  emitC?(writer: CWriter, x: string, lifted: string, weights: string, out: string): string;
}

/** Numbers inside a lift that the fit of a nonlinear predictor learns, together with the predictor's weights. */
export interface LiftParameters {
  /** Those that this lift was built with, from which a fit starts. A change of 1 in any should be a large one. */
  readonly values: Float64Array;
  /**
   * Writes out[p] = Σₖ weights[k]·∂lifted[k]/∂values[p] for every parameter p, given that `lifted` holds
   * the features of `x`. It must not modify anything but `out`.
   */
  gradient(x: Float64Array, lifted: Float64Array, weights: Float64Array, out: Float64Array): void;
  /** The options that build the same lift with other values. The model file keeps them. */
  toOptions(values: Float64Array): Options;
}

/** A dictionary of observables. */
export interface Lift {
  readonly liftedDim: number;
  /** Operations in one `apply`, never an underestimate: the certificate rests on it. */
  readonly flops: number;
  /** Writes all `liftedDim` features of `x`. It must not allocate or modify `x`. */
  apply(x: Float64Array, out: Float64Array): void;
  /** True when the first `dim` features are `x` itself. Then C = [I 0]; otherwise C is fitted. */
  readonly containsState?: boolean;
  readonly names?: readonly string[];
  /** Options that were worked out from the data. The model file keeps them, to rebuild the lift. */
  readonly resolvedOptions?: Options;
  /** C statements that do what `apply` does. `x` and `out` are pointer expressions, safe to index. */
  emitC?(writer: CWriter, x: string, out: string): string;
  /** For the nonlinear predictor, which takes differences without it. */
  readonly jacobian?: LiftJacobian;
  readonly parameters?: LiftParameters;
}

/** A lift from the registry: checked, and with every default filled in. */
export interface ResolvedLift extends Omit<Lift, 'resolvedOptions'> {
  readonly containsState: boolean;
  readonly names: readonly string[];
  /** The name and options that rebuild this lift without the data. */
  readonly spec: Spec;
}
