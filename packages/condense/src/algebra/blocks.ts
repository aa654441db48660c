import type { Matrix } from '@kmpc/core';
import { addBlock, createMatrix } from '@kmpc/linalg';

export const identity = (n: number): Matrix => createMatrix(n, n, (i, j) => +(i === j));

export const column = (data: Float64Array): Matrix => ({ rows: data.length, columns: 1, data });

/** first + factor·second. */
export function sum(first: Matrix, second: Matrix, factor = 1): Matrix {
  return { ...first, data: first.data.map((entry, at) => entry + factor * second.data[at]) };
}

/** A matrix of zeros with each part added at its column, times its factor. */
export function placeColumns(
  rows: number,
  columns: number,
  parts: readonly (readonly [at: number, part: Matrix, factor?: number])[],
): Matrix {
  const whole = createMatrix(rows, columns);
  for (const [at, part, factor] of parts) addBlock(whole, 0, at, part, factor);
  return whole;
}

/** One above the other. There must be at least one. */
export function stack(parts: readonly Matrix[]): Matrix {
  const whole = createMatrix(
    parts.reduce((rows, part) => rows + part.rows, 0),
    parts[0].columns,
  );
  let at = 0;
  for (const { data } of parts) {
    whole.data.set(data, at);
    at += data.length;
  }
  return whole;
}
