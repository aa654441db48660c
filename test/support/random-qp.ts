import { createRandom } from '@kmpc/core';

/** Q·diag(eigenvalues)·Qᵀ, with Q a product of random reflections. */
function withSpectrum(eigenvalues, random) {
  let basis = eigenvalues.map((_, i) => eigenvalues.map((_, j) => (i === j ? 1 : 0)));
  const dot = (a, b) => a.reduce((sum, v, i) => sum + v * b[i], 0);
  for (let k = Math.floor(5 * random()); k > 0; k--) {
    const v = eigenvalues.map(() => random() - 0.5);
    basis = basis.map((row) => {
      const factor = (2 * dot(row, v)) / dot(v, v);
      return row.map((entry, j) => entry - factor * v[j]);
    });
  }
  const factor = basis.map((row) => row.map((entry, j) => entry * Math.sqrt(eigenvalues[j])));
  return factor.map((a) => factor.map((b) => dot(a, b)));
}

/** A box QP of any rank, conditioning and scale within the limits, from a seed. */
export function randomQp(
  seed,
  { maxSize = 60, maxLogCondition = 12, maxLogScale = 12, singular = true, logBox = 3 } = {},
) {
  const random = createRandom(seed);
  const chance = (probability) => random() < probability;
  const power = (range) => 10 ** (range * (2 * random() - 1));
  const n = 1 + Math.floor(maxSize * random() ** 2);
  const isSingular = singular && chance(0.35);
  const rank = isSingular ? Math.floor(n * random()) : n;
  const [logCondition, scale] = [maxLogCondition * random(), power(maxLogScale)];
  const eigenvalues = Array.from({ length: n }, (_, i) =>
    i < rank ? scale * 10 ** ((-logCondition * i) / Math.max(1, n - 1)) : 0,
  );
  const hessian = withSpectrum(eigenvalues, random);
  const size = power(logBox);
  const hasUnevenWidths = chance(0.3);
  const widths = hessian.map(() => {
    const isFixed = chance(0.05);
    return isFixed ? 0 : size * power(hasUnevenWidths ? logBox : 0);
  });
  const isCentred = chance(0.5);
  const lower = widths.map((width) => width * ((isCentred ? 0 : 4) * (random() - 0.5) - 0.5));
  const upper = lower.map((low, i) => low + widths[i]);
  // The gradient either puts the unconstrained minimiser in or near the box, or has a size of its own.
  const minimiser = lower.map((low, i) => low + widths[i] * (1.4 * random() - 0.2));
  const unrelatedSize = chance(0.4) ? power(maxLogScale) : 0;
  const gradient = hessian.map((row) =>
    unrelatedSize ? unrelatedSize * (random() - 0.5) : -row.reduce((sum, h, j) => sum + h * minimiser[j], 0),
  );
  return { hessian, gradient, lower, upper };
}
