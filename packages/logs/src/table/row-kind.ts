import { KmpcError } from '@kmpc/core';
import { filledWidth, isMissing, isText, isValue, splitQuantity } from '../cells/cells.js';
import { COMMENT_MARKER, type Row } from '../cells/row.js';
import type { Table } from './table.js';

/**
 * - `ignored`: above the data, a blank line or a comment.
 * - `empty`: separators and nothing else.
 * - `words`: a footer, a total or a repeated header.
 * - `short`: too few cells between spaces, so there is no telling which is missing.
 */
export type RowKind = 'data' | 'ignored' | 'empty' | 'words' | 'short';

const [PLUS, MINUS, ZERO, NINE] = [...'+-09'].map((char) => char.charCodeAt(0));
const SUMMARY = /^(?:(?:grand |sub)?totals?|sum|summe|average|mean):?$/i;

/** Says what each row is, and refuses one whose cells may have slipped into the wrong columns. */
export function createRowClassifier(table: Table): (row: Row) => RowKind {
  const { firstRow, separator } = table;
  const columns = table.headers.length || table.names.length;
  const named = filledWidth(table.headers) || columns;
  const leastWidth = separator === ' ' ? columns : 0;
  // A worksheet's cells cannot slip.
  const mostWidth = separator === '' ? Number.POSITIVE_INFINITY : columns;

  const holdsValue = (cell: string, column: number): boolean =>
    isValue(cell) || (table.cellUnits[column] !== '' && splitQuantity(cell) !== undefined);

  function classify(row: Row): RowKind {
    const first = row.cell(0);
    if (COMMENT_MARKER.test(first) || (row.width <= 1 && first === '')) return 'ignored';
    if (SUMMARY.test(first) || table.labelKeys.has(first)) return 'words';
    if (!table.valueColumns.some((column) => holdsValue(row.cell(column), column))) {
      const cells = row.cells();
      if (filledWidth(cells) === 0) return 'empty';
      // A row of data may keep its label when all its values are missing.
      const wordy = table.valueColumns.some((column) => isText(row.cell(column)));
      if (wordy || (row.width < columns && !cells.every(isMissing))) return 'words';
    }
    if (row.width > mostWidth) checkSurplus(row);
    return row.width < leastWidth ? 'short' : 'data';
  }

  function checkSurplus(row: Row): void {
    const cells = row.cells();
    const width = filledWidth(cells);
    // Separators in a closing remark move nothing.
    if (width <= named || !cells.slice(named - 1).some(isValue)) return;
    if (table.misfit !== undefined) throw table.misfit;
    const cause =
      separator === ','
        ? 'a decimal comma or a thousands comma needs quotes around the number, or semicolons between the cells'
        : 'put quotes around any cell that holds the separator';
    throw new KmpcError(
      'ragged-row',
      `${table.name}, row ${row.number}: ${width} cells where the table has ${named} columns; ${cause}, and every column needs a name`,
    );
  }

  return (row) => {
    if (row.number < firstRow) return 'ignored';
    if (row.numbers !== undefined) return 'data';
    const { width, codes, starts, ends } = row;
    if (width === 0) return 'ignored';
    // Nearly every row starts with a digit or a sign and has the right width, but for a last separator.
    const code = starts[0] < ends[0] ? codes[starts[0]] : 0;
    const filled = starts[width - 1] === ends[width - 1] && named === columns ? width - 1 : width;
    const usual =
      (code === PLUS || code === MINUS || (code >= ZERO && code <= NINE)) &&
      width >= leastWidth &&
      filled <= mostWidth;
    return usual ? 'data' : classify(row);
  };
}
