import type { Matrix } from '@kmpc/core';

export interface Extent {
  readonly min: number;
  readonly max: number;
}

export function extent(values: Float64Array): Extent {
  return {
    min: values.reduce((a, b) => Math.min(a, b), Infinity),
    max: values.reduce((a, b) => Math.max(a, b), -Infinity),
  };
}

export function columnOf({ rows, columns, data }: Matrix, column: number): Float64Array {
  return Float64Array.from({ length: rows }, (_, k) => data[k * columns + column]);
}

/** A view, not a copy. */
export function rowOf({ columns, data }: Matrix, row: number): Float64Array {
  return data.subarray(row * columns, (row + 1) * columns);
}

export function mapRows(matrix: Matrix, reduce: (row: Float64Array) => number): Float64Array {
  return Float64Array.from({ length: matrix.rows }, (_, k) => reduce(rowOf(matrix, k)));
}

/** Fewer than a double holds, so that three steps of 0.1 s are 0.3 s. */
const TIME_DIGITS = 12;

export function timeOf(step: number, sampleTime: number): number {
  return Number((step * sampleTime).toPrecision(TIME_DIGITS));
}

export function mean(values: Float64Array): number {
  return values.reduce((a, b) => a + b) / values.length;
}
