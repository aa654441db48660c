// The C of the kernels. It has its own entry so that a solver alone does not load it. It is not published.
import type { CUnit, Matrix, SoftRows } from '@kmpc/core';
import { transpose } from './dense/matrix.js';
import { layOutRows } from './kernels/row-layout.js';
import { nonzeroBlocks, STRIP_ROWS } from './kernels/sparse-map.js';
import rowProductsSource from './row-products.c';
import sparseMapSource from './sparse-map.c';
import squareSource from './square.c';

/** Writes `px_<name>` and `px_<name>_blocks`, for `PX_ADD_PRODUCT(px_<name>, x, out)`. */
export function emitMatrix(c: CUnit, name: string, matrix: Matrix): void {
  const blocks = nonzeroBlocks(matrix);
  const entries: number[] = [];
  for (const { row, column, rows, columns } of blocks) {
    for (let done = 0, height = STRIP_ROWS; done < rows; height /= 2) {
      if (rows - done < height) continue;
      for (let j = column; j < column + columns; j++) {
        for (let i = row + done; i < row + done + height; i++)
          entries.push(matrix.data[i * matrix.columns + j]);
      }
      done += height;
    }
  }
  const places = blocks.flatMap(({ row, column, rows, columns }) => [row, column, rows, columns]);
  c.tables({
    // C has no empty array.
    [name]: entries.length > 0 ? entries : [0],
    [`${name}_blocks`]: Int32Array.from([blocks.length, ...places]),
  });
  c.source(sparseMapSource);
}

/** Writes `px_rows_forward` and `px_rows_backward`. A second call adds nothing. */
export function emitRowProducts(c: CUnit, softRows: SoftRows): void {
  const { entries, at, strips, groups } = layOutRows(softRows);
  const counted = (table: Int32Array, each: number): Int32Array =>
    Int32Array.from([table.length / each, ...table]);
  c.sizes({ G_ROWS: softRows.matrix.rows, G_COLUMNS: softRows.matrix.columns });
  c.tables({
    // C has no empty array.
    row_entries: entries.length > 0 ? entries : [0],
    row_columns: at,
    row_strips: counted(strips, 3),
    row_groups: counted(groups, 4),
  });
  c.source(rowProductsSource);
}

/** Writes `px_<name>`, for `px_square_product(px_<name>, x, out, add)`. The matrix has a row for each variable. */
export function emitSquare(c: CUnit, name: string, matrix: Matrix): void {
  c.tables({ [name]: transpose(matrix).data });
  c.source(squareSource);
}
