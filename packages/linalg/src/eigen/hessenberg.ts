// The QR algorithm, for eigenvalues alone. Both steps work in place, on entries of at most about 1.
import type { Matrix } from '@kmpc/core';

export interface Complex {
  readonly re: number;
  readonly im: number;
}

/** Sweeps for one eigenvalue. Three or four are usual. */
const MOST_SWEEPS = 100;
/** Dividing by a shorter vector's length would magnify the rounding of subnormal numbers. */
const SHORTEST_VECTOR = 1e-290;
/**
 * Every tenth sweep takes an exceptional shift, which breaks the symmetry of matrices such as a cyclic shift.
 * Its real part and squared imaginary part are these multiples of the subdiagonal. Any irregular values serve.
 */
const EXCEPTIONAL_SHIFT = { every: 10, real: 0.7, imaginary: 0.4 };

/** Makes `v` the direction of the reflection I − v·vᵀ that maps it onto its first axis. False if it is zero. */
function toReflection(v: Float64Array): boolean {
  const length = Math.hypot(...v);
  if (length < SHORTEST_VECTOR) return false;
  for (let i = 0; i < v.length; i++) v[i] /= length;
  const norm = Math.sqrt(1 + Math.abs(v[0]));
  v[0] += v[0] < 0 ? -1 : 1;
  for (let i = 0; i < v.length; i++) v[i] /= norm;
  return true;
}

/** A similar matrix that is zero below its first `subdiagonals`. As many leading coordinates are left as they are. */
export function toHessenberg(matrix: Matrix, subdiagonals = 1): Matrix {
  const { rows: n, data: a } = matrix;
  const sums = new Float64Array(n);
  for (let k = subdiagonals; k < n - 1; k++) {
    const column = k - subdiagonals;
    const v = new Float64Array(n - k).map((_, i) => a[(k + i) * n + column]);
    if (v.every((value, i) => i === 0 || value === 0) || !toReflection(v)) continue;
    sums.fill(0);
    for (let i = k; i < n; i++) for (let j = column; j < n; j++) sums[j] += v[i - k] * a[i * n + j];
    for (let i = 0; i < n; i++) {
      if (i >= k) for (let j = column; j < n; j++) a[i * n + j] -= v[i - k] * sums[j];
      if (i > k) a[i * n + column] = 0;
      let sum = 0;
      for (let j = k; j < n; j++) sum += a[i * n + j] * v[j - k];
      for (let j = k; j < n; j++) a[i * n + j] -= sum * v[j - k];
    }
  }
  return matrix;
}

/** Francis's double-shift sweep of rows `low` to `high`, for shifts with this sum and product. */
function sweep({ rows: n, data: a }: Matrix, low: number, high: number, sum: number, product: number): void {
  const first = low * n + low;
  const v = Float64Array.of(
    a[first] * (a[first] - sum) + a[first + 1] * a[first + n] + product,
    a[first + n] * (a[first] + a[first + n + 1] - sum),
    a[first + n] * a[first + 2 * n + 1],
  );
  for (let k = low; k < high; k++) {
    // The last reflection is of two rows. Its third is then its second again, at no weight.
    const third = k + 2 <= high ? 2 : 1;
    const at = k * n + k - 1;
    if (k > low) v.set([a[at], a[at + n], third === 2 ? a[at + 2 * n] : 0]);
    if (!toReflection(v)) continue;
    const [x, y, z] = v;
    const reflect = (from: number, to: number, step: number, apart: number): void => {
      for (let p = from; p <= to; p += step) {
        const projection = x * a[p] + y * a[p + apart] + z * a[p + third * apart];
        a[p] -= projection * x;
        a[p + apart] -= projection * y;
        a[p + third * apart] -= projection * z;
      }
    };
    reflect(k * n + Math.max(low, k - 1), k * n + high, 1, n);
    if (k > low) a[at + n] = a[at + third * n] = 0;
    reflect(low * n + k, Math.min(k + 3, high) * n + k, n, 1);
  }
}

/** The eigenvalues of a Hessenberg matrix. Of a complex pair it gives the one above the real axis. */
export function eigenvaluesOfHessenberg(matrix: Matrix): Complex[] {
  const { rows: n, data: a } = matrix;
  const below = (i: number): number => Math.abs(a[i * n + i - 1]);
  const values: Complex[] = [];
  for (let high = n - 1, sweeps = 0; high >= 0; ) {
    // The test loosens as the sweeps go on, so that a block that will not converge is split in the end.
    const negligible =
      sweeps < MOST_SWEEPS / 2 ? Number.EPSILON : Number.EPSILON * 4 ** (sweeps - MOST_SWEEPS / 2);
    let low = high;
    while (low > 0 && below(low) > negligible) low--;
    if (low > 0) a[low * n + low - 1] = 0;
    const last = high * n + high;
    if (low === high) values.push({ re: a[last], im: 0 });
    else {
      const [sum, coupling] = [a[last - n - 1] + a[last], a[last - n] * a[last - 1]];
      const product = a[last - n - 1] * a[last] - coupling;
      if (low < high - 1) {
        const shift = a[last] + EXCEPTIONAL_SHIFT.real * (below(high) + below(high - 1));
        if (++sweeps % EXCEPTIONAL_SHIFT.every === 0)
          sweep(matrix, low, high, 2 * shift, shift * shift + EXCEPTIONAL_SHIFT.imaginary * below(high) ** 2);
        else sweep(matrix, low, high, sum, product);
        continue;
      }
      const discriminant = ((a[last - n - 1] - a[last]) / 2) ** 2 + coupling;
      const halfDistance = Math.sqrt(Math.abs(discriminant));
      if (discriminant < 0) values.push({ re: sum / 2, im: halfDistance });
      else values.push({ re: sum / 2 + halfDistance, im: 0 }, { re: sum / 2 - halfDistance, im: 0 });
    }
    [high, sweeps] = [low - 1, 0];
  }
  return values;
}
