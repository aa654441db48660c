import { describeValue, type KmpcError } from '@kmpc/core';
import { isText } from '../cells/cells.js';
import { createNotation, learnNotation, type Notation, spellingOf } from '../cells/numbers.js';
import { QUOTE_SPACES, type Row, type RowBatches, type Sheet } from '../cells/row.js';
import { findStatedStep, type StatedStep } from '../time/stated-step.js';
import type { Layout } from './layout.js';
import { findMisfit, findMixedRows, findSplitText } from './misfit.js';

/** A file whose layout is known. It holds none of the file's rows. */
export interface Table extends Pick<Layout, 'headers' | 'units' | 'cellUnits' | 'valueColumns'> {
  readonly name: string;
  readonly separator: string;
  /** One for each column, and each selects its own column. */
  readonly names: readonly string[];
  /** The number of the first row of data. */
  readonly firstRow: number;
  readonly notation: { readonly file: Notation; readonly columns: readonly Notation[] };
  /** How the rows above the data start. A logger that starts again writes them again. */
  readonly labelKeys: ReadonlySet<string>;
  /** Guesses that the user should know of. */
  readonly notes: readonly string[];
  /** Why the file is no single table, if it seems not to be. It is the error for a column that is not found. */
  readonly misfit?: KmpcError;
  /** The number of the row of names. */
  readonly headerRow?: number;
  /** Known only where the columns are arrays. */
  readonly rowCount?: number;
  /** Every row of the file, those above the data too. */
  rows(): RowBatches;
}

/** A part of a file whose clock serves the signals in it. */
interface Scope {
  /** The columns that may be its time; by default, all. */
  readonly columns?: readonly number[];
  readonly stated?: StatedStep;
}

/** The first rows come apart so that a long list of tables need not keep them. */
export interface OpenTable extends Pick<Layout, 'sample'> {
  readonly table: Table;
  /** From the nearest outwards. */
  scopesOf(column: number): readonly Scope[];
  /** Says what sample time the file states elsewhere, for a signal that has none. */
  readonly otherClock?: string;
}

/** @param document What the file seems to be, unless a header shows that it holds a table. */
export function createTable(sheet: Sheet, layout: Layout, document?: KmpcError): OpenTable {
  const { name, separator, rows } = sheet;
  const { sample, preamble, width, headers, units, cellUnits, valueColumns, doubtfulHeader } = layout;
  // Where the data's own rows start with words, no word tells a row of labels.
  const isKeyed = 2 * sample.filter((row) => isText(row.cells[0])).length > sample.length;
  const keys = isKeyed ? [] : preamble.filter((row) => !row.comment).map((row) => row.cells[0] ?? '');
  const mixed = document ? undefined : findMixedRows(name, layout);
  const notes = [...(sheet.notes ?? []), ...(mixed ? [mixed.message] : [])];
  const splitText = separator === ' ' && !sheet.isSeparatorGiven ? findSplitText(layout) : undefined;
  if (splitText !== undefined && headers.length > 0) {
    notes.push(
      `${name}: columns ${splitText + 1} and ${splitText + 2} may be one text, and then the names stand over the wrong columns. ${QUOTE_SPACES}; give --separator space if none has one`,
    );
  }
  if (doubtfulHeader !== undefined) {
    notes.push(
      `${name}, row ${doubtfulHeader}: taken as a header that only numbers the columns, and left out; if it is a sample, put a row of names above it`,
    );
  }
  const table: Table = {
    name,
    separator,
    names: nameColumns(headers, width),
    headers,
    units,
    cellUnits,
    valueColumns,
    firstRow: sample[0].number,
    notation: learnNotations(layout),
    labelKeys: new Set(keys.filter(isText)),
    notes,
    misfit: mixed ?? findMisfit(name, layout, document),
    headerRow: layout.headerRow,
    rows,
  };
  const stated = findStatedStep(preamble, ({ number }) => `row ${number}`);
  return { table, sample, scopesOf: () => [{ stated }] };
}

/** Where a cell is, for a message. */
export function placeOf(table: Table, row: Pick<Row, 'number'>, column: number): string {
  return `${table.name}, row ${row.number}, column ${describeValue(table.names[column])}`;
}

/** The header where it is there and unique, and otherwise the column's number. */
function nameColumns(headers: readonly string[], width: number): string[] {
  const counts = new Map<string, number>();
  for (const header of headers) counts.set(header, (counts.get(header) ?? 0) + 1);
  return Array.from({ length: width }, (_, column) => {
    if (headers[column] && counts.get(headers[column]) === 1) return headers[column];
    let name = String(column + 1);
    while (counts.has(name)) name = `#${name}`;
    return name;
  });
}

function learnNotations({ sample, width, valueColumns }: Layout): Table['notation'] {
  const file = createNotation();
  const columns = Array.from({ length: width }, createNotation);
  for (const { cells } of sample) {
    for (const column of valueColumns) {
      const spelling = spellingOf(cells[column] ?? '');
      if (spelling === undefined || column >= width) continue;
      learnNotation(columns[column], spelling);
      learnNotation(file, spelling);
    }
  }
  return { file, columns };
}
