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

export function mapRows(
  { rows, columns, data }: Matrix,
  reduce: (row: Float64Array) => number,
): Float64Array {
  return Float64Array.from({ length: rows }, (_, k) => reduce(data.subarray(k * columns, (k + 1) * columns)));
}

export function mean(values: Float64Array): number {
  return values.reduce((a, b) => a + b) / values.length;
}
