import type { Matrix } from '@kmpc/core';

/** A matrix of zeros, or of `entry(row, column)`. */
export function createMatrix(
  rows: number,
  columns: number,
  entry?: (row: number, column: number) => number,
): Matrix {
  const data = new Float64Array(rows * columns);
  if (entry) {
    for (let i = 0; i < rows; i++) {
      for (let j = 0; j < columns; j++) data[i * columns + j] = entry(i, j);
    }
  }
  return { rows, columns, data };
}

export function transpose({ rows, columns, data }: Matrix): Matrix {
  return createMatrix(columns, rows, (i, j) => data[j * columns + i]);
}

/** A copy of the `rows` × `columns` block whose first entry is at (`row`, `column`). */
export function block(source: Matrix, row: number, column: number, rows: number, columns: number): Matrix {
  return createMatrix(rows, columns, (i, j) => source.data[(row + i) * source.columns + column + j]);
}

/** Adds `factor`·`source` to the block of `target` that begins at (`row`, `column`). */
export function addBlock(target: Matrix, row: number, column: number, source: Matrix, factor = 1): void {
  for (let i = 0; i < source.rows; i++) {
    const at = (row + i) * target.columns + column;
    for (let j = 0; j < source.columns; j++)
      target.data[at + j] += factor * source.data[i * source.columns + j];
  }
}

export function toRows({ rows, columns, data }: Matrix): number[][] {
  return Array.from({ length: rows }, (_, i) => Array.from(data.subarray(i * columns, (i + 1) * columns)));
}
