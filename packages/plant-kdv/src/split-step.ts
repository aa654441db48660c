import { createRealFourier } from './fourier.js';

/**
 * Advances y_t + y·y_x + y_xxx = forcing on a 2π-periodic grid, by Strang splitting: an exact half-step
 * of dispersion and forcing, a midpoint step of advection, and another half-step.
 */
export function createSplitStep(
  nodes: number,
  duration: number,
  substeps: number,
): (profile: Float64Array, forcing: Float64Array, out: Float64Array) => void {
  const { forward, inverse } = createRealFourier(nodes);
  const [spectrum, midpoint, squared, forcedResponse, rotation, gain] = Array.from(
    { length: 6 },
    () => new Float64Array(nodes + 2),
  );
  const values = new Float64Array(nodes);
  const dt = duration / substeps;
  // The Nyquist mode has no odd derivative on the grid.
  const waves = Float64Array.from({ length: nodes / 2 + 1 }, (_, k) => (2 * k === nodes ? 0 : k));

  // ŷ' = iω·ŷ + f̂ with ω = k³ gives ŷ(t) = e^(iωt)·ŷ + f̂·(e^(iωt) − 1)/(iω).
  for (const [k, wave] of waves.entries()) {
    const omega = wave ** 3;
    const angle = (omega * dt) / 2;
    rotation.set([Math.cos(angle), Math.sin(angle)], 2 * k);
    gain.set(
      omega === 0 ? [dt / 2, 0] : [Math.sin(angle) / omega, (2 * Math.sin(angle / 2) ** 2) / omega],
      2 * k,
    );
  }

  function disperse(): void {
    for (let i = 0; i < spectrum.length; i += 2) {
      const re = spectrum[i];
      const im = spectrum[i + 1];
      spectrum[i] = rotation[i] * re - rotation[i + 1] * im + forcedResponse[i];
      spectrum[i + 1] = rotation[i] * im + rotation[i + 1] * re + forcedResponse[i + 1];
    }
  }

  /** out = ŷ − (halves·dt/2)·(y²/2)_x, with y taken from `at`. This form keeps the mean exactly. */
  function advect(at: Float64Array, halves: number, out: Float64Array): void {
    inverse(at, values);
    for (let j = 0; j < nodes; j++) values[j] *= values[j];
    forward(values, squared);
    const weight = (halves * dt) / 4;
    for (let k = 0; k < waves.length; k++) {
      out[2 * k] = spectrum[2 * k] + weight * waves[k] * squared[2 * k + 1];
      out[2 * k + 1] = spectrum[2 * k + 1] - weight * waves[k] * squared[2 * k];
    }
  }

  return (profile, forcing, out) => {
    forward(profile, spectrum);
    forward(forcing, squared);
    for (let i = 0; i < forcedResponse.length; i += 2) {
      forcedResponse[i] = gain[i] * squared[i] - gain[i + 1] * squared[i + 1];
      forcedResponse[i + 1] = gain[i] * squared[i + 1] + gain[i + 1] * squared[i];
    }
    for (let substep = 0; substep < substeps; substep++) {
      disperse();
      advect(spectrum, 1, midpoint);
      advect(midpoint, 2, spectrum);
      disperse();
    }
    inverse(spectrum, out);
  };
}
