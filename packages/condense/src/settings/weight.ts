import { isList, type Matrix, readMatrix, readVector } from '@kmpc/core';
import { createCholeskyTest, createMatrix } from '@kmpc/linalg';
import { refuse } from './refuse.js';

/** Asymmetry or a negative eigenvalue up to this share of the largest diagonal entry is taken as rounding. */
const WEIGHT_TOLERANCE = 1e-12;

/** Keeps the tolerance of a zero matrix positive, and clear of underflow. */
const SMALLEST_SCALE = 1e-280;

/** Roundings, for each row, that a pivot of the Cholesky factorisation must exceed to count towards the rank. */
const PIVOT_ROUNDINGS = 8;

export function readWeight(value: unknown, n: number, key: string): Matrix {
  const isDiagonal =
    typeof value === 'number' ||
    (isList(value) && typeof value[0] === 'number' && (Array.isArray(value) || value.length === n));
  const diagonal = isDiagonal ? readVector(value, n, key, [key]) : undefined;
  const weight = diagonal
    ? createMatrix(n, n, (i, j) => (i === j ? diagonal[i] : 0))
    : readMatrix(value, n, n, key, [key]);
  const at = (i: number, j: number): number => weight.data[i * n + j];
  const tolerance =
    WEIGHT_TOLERANCE * Math.max(...Array.from({ length: n }, (_, i) => at(i, i)), SMALLEST_SCALE);
  for (let i = 0; i < n; i++) {
    if (at(i, i) < 0) refuse([key], `${key} has ${at(i, i)} on its diagonal, expected at least 0`);
    for (let j = 0; j < i; j++) {
      if (Math.abs(at(i, j) - at(j, i)) > tolerance)
        refuse([key, i, j], `${key} is not symmetric: ${at(i, j)} faces ${at(j, i)}`);
    }
  }
  if (!diagonal && !createCholeskyTest(weight)(tolerance))
    refuse([key], `${key} has a negative eigenvalue, expected a positive semidefinite matrix`);
  return weight;
}

/** S with SᵀS = `weight`, and as many rows as its rank: Cholesky with pivoting, on a unit diagonal. */
export function choleskyFactorOf({ rows: n, data }: Matrix): Matrix {
  const scale = Float64Array.from({ length: n }, (_, i) => Math.sqrt(Math.max(data[i * n + i], 0)));
  const rest = data.map((entry, at) => entry / (scale[at % n] * scale[Math.floor(at / n)]) || 0);
  const rows: Float64Array[] = [];
  for (;;) {
    const pivot = scale.reduce((best, _, i) => (rest[i * n + i] > rest[best * n + best] ? i : best), 0);
    if (!(rest[pivot * n + pivot] > PIVOT_ROUNDINGS * n * Number.EPSILON)) break;
    const row = rest
      .slice(pivot * n, (pivot + 1) * n)
      .map((entry) => entry / Math.sqrt(rest[pivot * n + pivot]));
    for (let i = 0; i < n; i++)
      for (let j = 0; row[i] !== 0 && j < n; j++) rest[i * n + j] -= row[i] * row[j];
    rows.push(row);
  }
  return createMatrix(rows.length, n, (i, j) => (scale[j] > 0 ? rows[i][j] * scale[j] : 0));
}
