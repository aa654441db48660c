import { filledWidth, isMissing, isText, isValue, splitQuantity } from '../cells/cells.js';
import type { HeadRow } from '../cells/row.js';
import { splitUnit } from '../cells/units.js';
import {
  alignLabels,
  arePlainlyUnits,
  findHeader,
  isNames,
  numbersTheColumns,
  type Shape,
  spans,
} from './header.js';

/** Rows of bare numbers above a header, such as counts of channels and samples, are never more than this. */
const MOST_BARE_METADATA = 5;
/** In a shorter table, those rows could be much of the data. */
const MIN_ROWS_UNDER_METADATA = 4 * MOST_BARE_METADATA;

/** Where the table is, among the titles, comments and units around it. */
export interface Layout {
  /** Empty if the file has no header. */
  readonly headers: readonly string[];
  readonly headerRow?: number;
  /** From a row of units; empty if there is none. */
  readonly units: readonly string[];
  /** The unit that a column's cells usually carry, as in "20.5 °C"; else "". */
  readonly cellUnits: readonly string[];
  /** The data rows of the head, without the units in their cells. There is at least one. */
  readonly sample: readonly HeadRow[];
  /** The rows above them. */
  readonly preamble: readonly HeadRow[];
  /** The columns, without those that trailing separators make. */
  readonly width: number;
  /** The columns that hold numbers or times more often than words. */
  readonly valueColumns: readonly number[];
  /** The number of a row that is taken as a header, though it could be a sample. */
  readonly doubtfulHeader?: number;
}

/**
 * Works from the data upwards, since a title can look like anything: first which columns hold values,
 * then where those values begin, then which row above names them. Undefined if there is no data.
 */
export function findLayout(head: readonly HeadRow[]): Layout | undefined {
  const { rows, cellUnits } = dropCellUnits(head.filter((row) => !row.comment && filledWidth(row.cells) > 0));
  const counts = rows.map((row) => row.cells.filter(isValue).length);
  const usualCount = weightedMode(counts);
  if (usualCount === 0) return undefined;
  const full = rows.filter((_, index) => 2 * counts[index] > usualCount);
  const cellCount = weightedMode(full.map((row) => row.cells.length));
  const valueColumns = findValueColumns(full);
  const hasWords = (row: HeadRow): boolean => valueColumns.some((column) => isText(row.cells[column] ?? ''));
  const clean = full.filter((row) => !hasWords(row));
  const shape: Shape = { cellCount, valueColumns, data: clean.length > 0 ? clean : full };
  const firstClean = skipMetadata(rows, shape);

  const above = head
    .filter((row) => row.number < firstClean.number && filledWidth(row.cells) > 0)
    .map((row) => ({ ...row, cells: alignLabels(row, shape) }));
  const { header, units } = findHeader(above, shape);

  // Rows between the header and the first clean one are data with something wrong, unless they are labels.
  const labelsEnd = (units ?? header)?.number ?? firstClean.number - 1;
  const startsBlank = 2 * shape.data.filter((row) => row.cells[0] === '').length > shape.data.length;
  const isData = (row: HeadRow): boolean =>
    row === firstClean ||
    (!(startsBlank && isText(row.cells[0])) &&
      row.cells.some((cell) => isValue(cell) || /^nan$/i.test(cell)));
  const first = rows.find((row) => row.number > labelsEnd && isData(row)) ?? firstClean;
  const sample = rows.filter((row) => row.number >= first.number);
  const numbering = header === undefined ? numbersTheColumns(sample) : undefined;
  if (numbering !== undefined) sample.shift();
  const dataWidth = Math.max(...sample.map((row) => Math.min(cellCount, filledWidth(row.cells))));
  return {
    headers: header?.cells ?? [],
    headerRow: header?.number,
    units: units?.cells.map(bareUnit) ?? [],
    cellUnits,
    sample,
    preamble: head.filter((row) => row.number < sample[0].number),
    width: Math.max(dataWidth, filledWidth(header?.cells ?? [])),
    valueColumns,
    doubtfulHeader: numbering === 'likely' ? first.number : undefined,
  };
}

/** A unit counts only where most of a column has one, since "5V" is also a fine name. */
function dropCellUnits(rows: readonly HeadRow[]): { rows: HeadRow[]; cellUnits: string[] } {
  const tallies: { plain: number; quantities: number; units: Map<string, number> }[] = [];
  for (const { cells } of rows) {
    for (const [column, cell] of cells.entries()) {
      tallies[column] ??= { plain: 0, quantities: 0, units: new Map() };
      const tally = tallies[column];
      const unit = splitQuantity(cell)?.unit;
      if (unit !== undefined) {
        tally.quantities++;
        tally.units.set(unit, (tally.units.get(unit) ?? 0) + 1);
      } else if (cell !== '0' && isValue(cell)) tally.plain++;
    }
  }
  const cellUnits = tallies.map(({ plain, quantities, units }) =>
    quantities > Math.max(1, plain)
      ? [...units].reduce((best, one) => (one[1] > best[1] ? one : best))[0]
      : '',
  );
  const bare = (cell: string, column: number): string =>
    (cellUnits[column] && splitQuantity(cell)?.number) || cell;
  return { rows: rows.map((row) => ({ ...row, cells: row.cells.map(bare) })), cellUnits };
}

/** The first row of data. Metadata can look just like it, as "Delta_X, 0.01, 0.01" does, but has labels below it. */
function skipMetadata(rows: readonly HeadRow[], shape: Shape): HeadRow {
  const { data, cellCount } = shape;
  const [first] = data;
  const after = (labels: HeadRow | undefined): HeadRow =>
    data.find((row) => row.number > (labels?.number ?? 0)) ?? first;
  // Whatever stands just above a row of units is names, even if it is all numbers.
  const second = rows[rows.indexOf(first) + 1];
  if (second && isNames(second, shape) && arePlainlyUnits(second, cellCount) && !isText(first.cells[0]))
    return after(second);
  const unkeyed = data.filter((row) => !isText(row.cells[0]));
  if (unkeyed[0] !== first && 2 * unkeyed.length > data.length) {
    return after(rows.findLast((row) => row.number < unkeyed[0].number && isNames(row, shape)));
  }
  const isHeader = (row: HeadRow): boolean =>
    isNames(row, shape) || (spans(row, shape) && row.cells.length === cellCount);
  if (
    data.length < MIN_ROWS_UNDER_METADATA ||
    rows.some((row) => row.number < first.number && isHeader(row))
  ) {
    return first;
  }
  const namesAll = (row: HeadRow): boolean =>
    cellCount > 1 && new Set(row.cells.filter(isText)).size === cellCount;
  return after(rows.find((row) => row.number < data[MOST_BARE_METADATA].number && namesAll(row)));
}

/** The count with the largest total, so that many short rows of metadata do not outvote the table. */
function weightedMode(counts: readonly number[]): number {
  const totals = new Map<number, number>();
  for (const count of counts) totals.set(count, (totals.get(count) ?? 0) + count);
  return [...totals].reduce((best, entry) => (entry[1] >= best[1] ? entry : best), [0, 0])[0];
}

function findValueColumns(rows: readonly HeadRow[]): number[] {
  const balance: number[] = [];
  for (const { cells } of rows) {
    for (const [column, cell] of cells.entries()) {
      balance[column] = (balance[column] ?? 0) + (isMissing(cell) ? 0 : isValue(cell) ? 1 : -1);
    }
  }
  return [...balance.keys()].filter((column) => balance[column] > 0);
}

function bareUnit(cell: string): string {
  return isMissing(cell) ? '' : splitUnit(cell).unit || cell;
}
