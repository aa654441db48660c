// Series of one length, side by side as a table.
import { createNotation, learnNotation } from '../cells/numbers.js';
import { type HeadRow, Row, type RowBatches } from '../cells/row.js';
import { secondsPer } from '../cells/units.js';
import { HEAD_ROWS } from '../limits.js';
import type { OpenTable, Table } from '../table/table.js';
import type { Series, Variables } from './series.js';

/** Rows between two pauses, at which the caller takes the finished segments. */
const BATCH_ROWS = 1 << 13;
/** The first rows are also kept as text, so a wide file keeps fewer. */
const SAMPLE_CELLS = 200_000;

export interface Column {
  readonly series: Series;
  readonly name: string;
  /** Among the series of its file. */
  readonly position: number;
}

/** @param load Gives the file's series for each pass, so that the table need not hold them. */
export function createArrayTable(
  name: string,
  columns: readonly Column[],
  load: () => Promise<Variables>,
  notes: readonly string[],
): Pick<OpenTable, 'table' | 'sample'> {
  const { length } = columns[0].series;
  const notation = createNotation();
  learnNotation(notation, '0.5');
  const table: Table = {
    name,
    separator: '',
    names: columns.map((column) => column.name),
    headers: columns.map(({ series }) => headerOf(series)),
    units: columns.map(({ series }) => series.unit ?? ''),
    cellUnits: [],
    valueColumns: [...columns.keys()],
    firstRow: 1,
    rowCount: length,
    notation: { file: notation, columns: columns.map(() => notation) },
    labelKeys: new Set(),
    notes,
    rows: rereader(
      load,
      columns.map(({ position }) => position),
      length,
    ),
  };
  const sampleRows = Math.min(length, HEAD_ROWS, Math.ceil(SAMPLE_CELLS / columns.length));
  const sample = Array.from({ length: sampleRows }, (_, k): HeadRow => {
    return { number: k + 1, cells: columns.map(({ series }) => String(series.at(k))), comment: false };
  });
  return { table, sample };
}

/** The cells of a variable called `d` or `h` do not count days or hours. */
function headerOf({ label, field, index, path }: Series): string {
  return label ?? (secondsPer(field) === undefined || path.endsWith(field) ? field : path) + index;
}

function rereader(
  load: () => Promise<Variables>,
  positions: readonly number[],
  length: number,
): () => RowBatches {
  return async function* () {
    const { series } = await load();
    const columns = positions.map((position) => series[position]);
    const row = new Row();
    row.width = columns.length;
    // The file may have changed since it was opened.
    row.numbers = (column) =>
      columns[column]?.length === length ? columns[column].at(row.number - 1) : Number.NaN;
    function* batch(last: number): Generator<Row> {
      while (row.number < last) {
        row.number++;
        yield row;
      }
    }
    for (let done = 0; done < length; done += BATCH_ROWS) yield batch(Math.min(length, done + BATCH_ROWS));
  };
}
