/** Builds the argument x of a model's lift, sample by sample. It allocates nothing after set-up. */
export interface DelayLine {
  /** `(m[k], …, m[k−D], w[k−1], …, w[k−D])` for measurements m and inputs w. */
  readonly state: Float64Array;
  /** Moves on one sample: `input` was applied, and then `measurement` was taken. */
  push(measurement: Float64Array, input: Float64Array): void;
  /** Sets the whole history to a plant at rest. */
  fill(measurement: Float64Array, input: Float64Array): void;
}

/** `inputDim` counts the disturbances too. */
export function createDelayLine(measurementDim: number, inputDim: number, delays: number): DelayLine {
  const inputsAt = (delays + 1) * measurementDim;
  const state = new Float64Array(inputsAt + delays * inputDim);
  const push = (measurement: Float64Array, input: Float64Array): void => {
    for (let i = inputsAt - 1; i >= measurementDim; i--) state[i] = state[i - measurementDim];
    for (let i = 0; i < measurementDim; i++) state[i] = measurement[i];
    if (delays === 0) return;
    for (let i = state.length - 1; i >= inputsAt + inputDim; i--) state[i] = state[i - inputDim];
    for (let i = 0; i < inputDim; i++) state[inputsAt + i] = input[i];
  };
  const fill = (measurement: Float64Array, input: Float64Array): void => {
    for (let k = 0; k <= delays; k++) push(measurement, input);
  };
  return { state, push, fill };
}
