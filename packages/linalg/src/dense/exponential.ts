import type { Matrix } from '@kmpc/core';
import { addBlock, createMatrix } from './matrix.js';
import { multiply } from './multiply.js';

/** The series is summed for a norm below this, where so many terms reach rounding. */
const LARGEST_SERIES_NORM = 1 / 16;
const SERIES_TERMS = 9;

/**
 * Samples ẋ = A·x + B·u with u held: for `dynamics` = [A B], it returns [e^(A·time)  ∫e^(A·t)dt·B].
 * It scales and squares e^X − I, not e^X, so a slow mode keeps its digits beside a fast one. Nothing is
 * inverted, so A may be singular. An entry that overflows comes back as not finite.
 */
export function sampleHeld(dynamics: Matrix, time: number): Matrix {
  const { rows: n, columns, data } = dynamics;
  const square = (matrix: Matrix): Matrix => createMatrix(n, n, (i, j) => matrix.data[i * columns + j]);
  let norm = 0;
  for (let i = 0; i < n; i++) {
    const row = data.subarray(i * columns, i * columns + n);
    norm = Math.max(
      norm,
      row.reduce((sum, value) => sum + Math.abs(value * time), 0),
    );
  }
  if (norm === Infinity) return createMatrix(n, columns, () => Number.NaN);
  const halvings = Math.max(0, Math.ceil(Math.log2(norm) - Math.log2(LARGEST_SERIES_NORM)));
  const scaled = { ...dynamics, data: data.map((value) => value * time * 2 ** -halvings) };
  const step = square(scaled);
  // X + X²/2! + …, by Horner's rule. X's rows for u are zero, so only these rows are kept.
  let change: Matrix = scaled;
  for (let k = SERIES_TERMS; k > 1; k--) {
    const next = { ...scaled, data: scaled.data.slice() };
    addBlock(next, 0, 0, multiply(step, change), 1 / k);
    change = next;
  }
  for (let k = 0; k < halvings; k++) {
    const next = multiply(square(change), change);
    addBlock(next, 0, 0, change, 2);
    change = next;
  }
  for (let i = 0; i < n; i++) change.data[i * columns + i] += 1;
  return change;
}
