import { type Plant, resolveOptions } from '@kmpc/core';

export interface OdePlant extends Omit<Plant, 'step' | 'initialState'> {
  /** Writes dx/dt. `input` holds the inputs, then any disturbances. */
  derivative(state: Float64Array, input: Float64Array, out: Float64Array): void;
  /** By default, uniform in [−1, 1]. */
  initialState?: Plant['initialState'];
  /** Runge–Kutta steps a sample. Default 1. */
  readonly substeps?: number;
}

/**
 * Samples an ODE by the classical Runge–Kutta method, with the input held over each sample.
 * @example
 * const lag = createOdePlant({
 *   stateDim: 1, inputDim: 1, sampleTime: 0.1, inputBounds: { min: -1, max: 1 },
 *   derivative(x, u, out) { out[0] = u[0] - x[0]; },
 * });
 */
export function createOdePlant({ derivative, substeps = 1, ...plant }: OdePlant): Plant {
  resolveOptions({ substeps: { type: 'integer', min: 1, description: 'steps a sample' } }, { substeps });
  const n = plant.stateDim;
  const dt = plant.sampleTime / substeps;
  const [k1, k2, k3, k4, stage] = Array.from({ length: 5 }, () => new Float64Array(n));
  return {
    initialState(random, out) {
      for (let i = 0; i < n; i++) out[i] = 2 * random() - 1;
    },
    ...plant,
    step(state, input, out) {
      out.set(state);
      for (let substep = 0; substep < substeps; substep++) {
        derivative(out, input, k1);
        for (let i = 0; i < n; i++) stage[i] = out[i] + (dt / 2) * k1[i];
        derivative(stage, input, k2);
        for (let i = 0; i < n; i++) stage[i] = out[i] + (dt / 2) * k2[i];
        derivative(stage, input, k3);
        for (let i = 0; i < n; i++) stage[i] = out[i] + dt * k3[i];
        derivative(stage, input, k4);
        for (let i = 0; i < n; i++) out[i] += (dt / 6) * (k1[i] + 2 * k2[i] + 2 * k3[i] + k4[i]);
      }
    },
  };
}
