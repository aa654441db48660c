import FFT from 'fft.js';

/** Transforms of a real periodic signal. A spectrum holds (re, im) for wave numbers 0 to n/2. */
export interface RealFourier {
  forward(signal: Float64Array, spectrum: Float64Array): void;
  inverse(spectrum: Float64Array, signal: Float64Array): void;
}

export function createRealFourier(n: number): RealFourier {
  const fft = new FFT(n);
  const full = new Float64Array(2 * n);
  const folded = new Float64Array(n);
  const half = n / 2;
  const scale = 1 / n;
  return {
    forward(signal, spectrum) {
      fft.realTransform(full, signal);
      for (let i = 0; i < n + 2; i++) spectrum[i] = full[i];
    },
    // Re − Im of a spectrum is the Hartley transform, which is real and its own inverse. So the
    // real transform serves both ways, at half the cost of a complex one.
    inverse(spectrum, signal) {
      for (let k = 1; k < half; k++) {
        folded[k] = spectrum[2 * k] - spectrum[2 * k + 1];
        folded[n - k] = spectrum[2 * k] + spectrum[2 * k + 1];
      }
      folded[0] = spectrum[0];
      folded[half] = spectrum[n];
      fft.realTransform(full, folded);
      for (let j = 1; j < half; j++) {
        signal[j] = scale * (full[2 * j] - full[2 * j + 1]);
        signal[n - j] = scale * (full[2 * j] + full[2 * j + 1]);
      }
      signal[0] = scale * full[0];
      signal[half] = scale * full[n];
    },
  };
}
