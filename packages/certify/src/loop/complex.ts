// Complex numbers, and the eigenvalues of a small complex matrix.
import type { Complex } from '@kmpc/linalg/internal';

/** Sweeps for one eigenvalue. Two or three are usual, and one that has not settled by then is taken as it is. */
const MOST_SWEEPS = 30;

export type ComplexVector = Readonly<Record<'re' | 'im', Float64Array>>;

const minus = (a: Complex, b: Complex): Complex => ({ re: a.re - b.re, im: a.im - b.im });

export const times = (a: Complex, b: Complex): Complex => ({
  re: a.re * b.re - a.im * b.im,
  im: a.re * b.im + a.im * b.re,
});

export function divide(a: Complex, b: Complex): Complex {
  const square = b.re * b.re + b.im * b.im;
  return times(a, { re: b.re / square, im: -b.im / square });
}

export const polar = (modulus: number, angle: number): Complex => ({
  re: modulus * Math.cos(angle),
  im: modulus * Math.sin(angle),
});

export const modulus = ({ re, im }: Complex): number => Math.sqrt(re * re + im * im);

export const distance = (a: Complex, b: Complex): number => modulus(minus(a, b));

/** The eigenvalue of [a, b; c, d] that is nearer to d: Wilkinson's shift. */
function nearerEigenvalue(a: Complex, b: Complex, c: Complex, d: Complex): Complex {
  const half = { re: (d.re - a.re) / 2, im: (d.im - a.im) / 2 };
  const [square, coupling] = [times(half, half), times(b, c)];
  const discriminant = { re: square.re + coupling.re, im: square.im + coupling.im };
  const root = polar(Math.sqrt(modulus(discriminant)), Math.atan2(discriminant.im, discriminant.re) / 2);
  const sign = root.re * half.re + root.im * half.im < 0 ? -1 : 1;
  return minus(d, { re: half.re - sign * root.re, im: half.im - sign * root.im });
}

/** By the shifted QR algorithm, on the first m entries of m vectors, which it overwrites. */
export function complexEigenvalues(rows: readonly ComplexVector[]): Complex[] {
  const m = rows.length;
  const at = (i: number, j: number): Complex => ({ re: rows[i].re[j], im: rows[i].im[j] });

  /** The similarity by the Givens rotation of coordinates i − 1 and i that takes (a, b) to its first axis. */
  function rotate(i: number, a: Complex, b: Complex): void {
    const length = Math.sqrt(a.re * a.re + a.im * a.im + b.re * b.re + b.im * b.im);
    if (length === 0) return;
    const [cr, ci, sr, si] = [a.re / length, a.im / length, b.re / length, b.im / length];
    const [upper, lower] = [rows[i - 1], rows[i]];
    for (let j = 0; j < m; j++) {
      const [xr, xi, yr, yi] = [upper.re[j], upper.im[j], lower.re[j], lower.im[j]];
      upper.re[j] = cr * xr + ci * xi + sr * yr + si * yi;
      upper.im[j] = cr * xi - ci * xr + sr * yi - si * yr;
      lower.re[j] = cr * yr - ci * yi - sr * xr + si * xi;
      lower.im[j] = cr * yi + ci * yr - sr * xi - si * xr;
    }
    for (const { re, im } of rows) {
      const [xr, xi, yr, yi] = [re[i - 1], im[i - 1], re[i], im[i]];
      re[i - 1] = xr * cr - xi * ci + yr * sr - yi * si;
      im[i - 1] = xr * ci + xi * cr + yr * si + yi * sr;
      re[i] = yr * cr + yi * ci - xr * sr - xi * si;
      im[i] = yi * cr - yr * ci + xr * si - xi * sr;
    }
  }

  let norm = 0;
  for (let i = 0; i < m; i++) for (let j = 0; j < m; j++) norm += modulus(at(i, j));
  for (let j = 0; j < m - 2; j++) for (let i = m - 1; i > j + 1; i--) rotate(i, at(i - 1, j), at(i, j));
  for (let high = m - 1, sweeps = 0; high > 0; sweeps++) {
    let low = high;
    while (low > 0 && modulus(at(low, low - 1)) > Number.EPSILON * norm) low--;
    if (low === high || sweeps === MOST_SWEEPS) {
      high--;
      sweeps = 0;
      continue;
    }
    const shift = nearerEigenvalue(
      at(high - 1, high - 1),
      at(high - 1, high),
      at(high, high - 1),
      at(high, high),
    );
    // One exceptional shift breaks the symmetry of a matrix such as a cyclic shift.
    const taken = sweeps === MOST_SWEEPS / 3 ? minus(shift, polar(norm / m, 1)) : shift;
    rotate(low + 1, minus(at(low, low), taken), at(low + 1, low));
    for (let i = low + 2; i <= high; i++) rotate(i, at(i - 1, i - 2), at(i, i - 2));
  }
  return rows.map((_, i) => at(i, i));
}
