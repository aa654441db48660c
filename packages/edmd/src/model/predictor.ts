import type { Model } from '@kmpc/core';
import { createAffineMap } from '@kmpc/linalg';

/** A model's equations, on lifted states that the caller owns. */
export interface Predictor {
  /** ψ ← A·ψ + B·input + stateOffset. `input` holds the inputs, then the disturbances. */
  advance(lifted: Float64Array, input: Float64Array): void;
  /** out = C·ψ + outputOffset. */
  output(lifted: Float64Array, out: Float64Array): void;
}

export function createPredictor(model: Model): Predictor {
  const [A, B, C] = [model.A, model.B, model.C].map((matrix) => createAffineMap(matrix));
  const free = new Float64Array(model.A.rows);
  return {
    advance(lifted, input) {
      A.apply(lifted, model.stateOffset, free);
      B.apply(input, free, lifted);
    },
    output: (lifted, out) => C.apply(lifted, model.outputOffset, out),
  };
}
