import { describeValue } from '@kmpc/core';
import { type Archive, damagedWorkbook } from '../archive/zip.js';
import { isAmbiguous } from '../cells/numbers.js';
import {
  COMMENT_MARKER,
  type HeadRow,
  Row,
  type RowBatches,
  type Sheet,
  tooManyColumns,
} from '../cells/row.js';
import {
  HEAD_LENGTH,
  HEAD_ROWS,
  MAX_COLUMNS,
  MAX_LINE_LENGTH,
  MAX_SHEET_BYTES,
  MAX_SHEETS,
} from '../limits.js';
import { type NumberStyle, readWorkbook, type Workbook } from './workbook.js';
import { parseXml, unescapeText, type XmlHandler } from './xml.js';

const DAY_MILLISECONDS = 86_400_000;
/** Only differences of times are used, so a workbook that counts from 1904 needs no other origin. */
const DAY_ZERO = Date.UTC(1899, 11, 30);
/** 1 January 10000, where a spreadsheet's calendar ends. */
const LAST_DAY = 2_958_466;

/** @param open Gives the workbook for each pass, so that only one of many files need be in memory at a time. */
export async function* openWorksheets(open: () => Promise<Archive>): AsyncGenerator<Sheet> {
  const archive = await open();
  const workbook = await readWorkbook(archive);
  for (const { title, path } of workbook.sheets.slice(0, MAX_SHEETS)) {
    const name = workbook.sheets.length > 1 ? `${archive.name}, sheet ${describeValue(title)}` : archive.name;
    await archive.verify(path, MAX_SHEET_BYTES);
    const head = await readHead(scanWorksheet(archive, workbook, path));
    yield { name, format: '.xlsx workbook', separator: '', head, rows: rereader(open, path) };
  }
}

function rereader(open: () => Promise<Archive>, path: string): () => RowBatches {
  return async function* () {
    const archive = await open();
    yield* scanWorksheet(archive, await readWorkbook(archive), path);
  };
}

async function readHead(batches: RowBatches): Promise<HeadRow[]> {
  const head: HeadRow[] = [];
  let length = 0;
  for await (const batch of batches) {
    for (const row of batch) {
      const cells = row.cells();
      const comment = COMMENT_MARKER.test(cells[0]);
      cells[0] = cells[0].replace(COMMENT_MARKER, '').trim();
      length += row.text.length;
      if (head.push({ number: row.number, cells, comment }) === HEAD_ROWS || length > HEAD_LENGTH)
        return head;
    }
  }
  return head;
}

/** Gives each cell as the text that a CSV file would hold, so that both are read by the same rules. */
async function* scanWorksheet(archive: Archive, workbook: Workbook, path: string): RowBatches {
  const finished: { number: number; cells: string[] }[] = [];
  let cells: string[] = [];
  let number = 0;
  let length = 0;
  let column = -1;
  let type: string | undefined;
  let style: NumberStyle | undefined;
  let value = '';

  const handler: XmlHandler = {
    open(tag, { r, s = '0', t }) {
      if (tag === 'row') {
        number = Number(r) || number + 1;
        cells = [];
        length = 0;
        column = -1;
      } else if (tag === 'c') {
        column = r === undefined ? column + 1 : columnOf(r);
        type = t;
        style = workbook.styles[Number(s)];
        value = '';
      }
    },
    close(tag, text, parent) {
      if (tag === 'v' || (tag === 't' && parent !== 'rPh')) value += text;
      else if (tag === 'row' && cells.length > 0) finished.push({ number, cells });
      else if (tag === 'c' && value !== '' && column >= 0) {
        if (column >= MAX_COLUMNS) throw tooManyColumns(archive.name, number);
        while (cells.length < column) cells.push('');
        if (type === 's') cells[column] = workbook.strings[Number(value)] ?? '';
        else cells[column] = (type ?? 'n') === 'n' ? spellNumber(value, style) : unescapeText(value);
        length += cells[column].length;
        if (length > MAX_LINE_LENGTH) throw damagedWorkbook(archive.name, `row ${number} is endless`);
      }
    },
  };

  const row = new Row();
  function* drain(): Generator<Row> {
    for (const next of finished.splice(0)) {
      row.number = next.number;
      row.assign(next.cells);
      yield row;
    }
  }
  for await (const _ of parseXml(archive, path, MAX_SHEET_BYTES, handler)) yield drain();
}

/** "C7" is in column 2. */
function columnOf(reference: string): number {
  let column = 0;
  for (let at = 0; reference.charCodeAt(at) > 64; at++)
    column = 26 * column + (reference.charCodeAt(at) & 31);
  return column - 1;
}

function spellNumber(text: string, style: NumberStyle = 'plain'): string {
  const days = style === 'plain' ? Number.NaN : Number(text);
  // A stored 1.234 is never 1234, and a fourth decimal says so.
  if (!(days >= 0 && days < LAST_DAY)) return isAmbiguous(text) ? `${text}0` : text;
  // A spreadsheet's times resolve a millisecond; the rest is the rounding of the day's fraction.
  const milliseconds = Math.round(days * DAY_MILLISECONDS);
  const iso = new Date(DAY_ZERO + milliseconds).toISOString();
  return style === 'date' ? iso.slice(0, -1) : `${Math.floor(milliseconds / 3_600_000)}${iso.slice(-11, -1)}`;
}
