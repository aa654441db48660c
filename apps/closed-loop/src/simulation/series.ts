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

export function mapRows(matrix: Matrix, reduce: (row: Float64Array, index: number) => number): Float64Array {
  return Float64Array.from({ length: matrix.rows }, (_, k) => reduce(rowOf(matrix, k), k));
}

/** Fewer than a double holds, so that three steps of 0.1 s are 0.3 s. */
const TIME_DIGITS = 12;

export function timeOf(step: number, sampleTime: number): number {
  return Number((step * sampleTime).toPrecision(TIME_DIGITS));
}

type Values = Float64Array | readonly number[];

export function sum(values: Values): number {
  let total = 0;
  for (const value of values) total += value;
  return total;
}

export function mean(values: Values): number {
  return sum(values) / values.length;
}

export function rms(values: Values): number {
  return Math.sqrt(mean(values.map((value) => value * value)));
}
