import type { VectorLike } from './arrays.js';
import type { Random } from './random.js';

/** Limits in the plant's units. */
export interface Range {
  readonly min: VectorLike;
  readonly max: VectorLike;
}

export interface SignalNames {
  readonly inputs: readonly string[];
  /** Measured inputs that the controller cannot move. */
  readonly disturbances: readonly string[];
  readonly outputs: readonly string[];
}

/** A simulator of a sampled system. It keeps nothing between calls: the caller owns the state. */
export interface Plant {
  readonly stateDim: number;
  readonly inputDim: number;
  /** Seconds. */
  readonly sampleTime: number;
  /** Training inputs are uniform within these, and a controller takes them as its default. */
  readonly inputBounds: Range;
  /** Writes a start for a training run. */
  initialState(random: Random, out: Float64Array): void;
  /** Writes the state one sample later. `input` holds the inputs, then any disturbances. */
  step(state: Float64Array, input: Float64Array, out: Float64Array): void;
  /** With `output`: what is measured, where that is not the whole state. */
  readonly outputDim?: number;
  output?(state: Float64Array, out: Float64Array): void;
  /** With `disturbanceBounds`, their range in training: the count of measured disturbances. */
  readonly disturbanceDim?: number;
  readonly disturbanceBounds?: Range;
  readonly names?: Partial<SignalNames>;
  /** Each output's position, where the outputs sample a field. Plots then show space against time. */
  readonly grid?: ArrayLike<number>;
}

/** A plant from the registry: checked, and with every default filled in. */
export interface ResolvedPlant extends Plant {
  readonly inputBounds: { readonly min: Float64Array; readonly max: Float64Array };
  readonly outputDim: number;
  output(state: Float64Array, out: Float64Array): void;
  readonly disturbanceDim: number;
  readonly disturbanceBounds: { readonly min: Float64Array; readonly max: Float64Array };
  readonly names: SignalNames;
}
