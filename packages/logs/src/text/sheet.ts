import { COMMENT_MARKER, type HeadRow, type Sheet } from '../cells/row.js';
import { HEAD_LENGTH, HEAD_ROWS, MAX_LINE_LENGTH } from '../limits.js';
import type { LogSource } from '../source.js';
import { lineTooLong, scanRows, splitLine } from './delimited.js';
import { findPrintout, rewriteLines } from './printout.js';
import { readText } from './read-text.js';
import { chooseSeparator, nameOfSeparator } from './separator.js';

/** @param given The separator, if the user chose it. */
export async function openTextSheet(source: LogSource, given?: string): Promise<Sheet> {
  const { name } = source;
  const printed = await readHeadLines(source);
  const printout = findPrintout(printed, (lines) => given ?? chooseSeparator(lines).separator);
  const lines = printout ? printed.map(printout.rewrite) : printed;
  const known = printout?.separator ?? given ?? /^"?sep=([,;\t|])/i.exec(lines[0] ?? '')?.[1];
  const { separator, rival } =
    known === undefined ? chooseSeparator(lines) : { separator: known, rival: undefined };
  const text = (): AsyncIterable<string> =>
    printout ? rewriteLines(name, readText(source), printout.rewrite) : readText(source);
  const rows: Sheet['rows'] = () => scanRows(name, text(), separator);

  const head: HeadRow[] = printout?.names ? [{ number: 0, cells: printout.names, comment: false }] : [];
  scanning: for await (const batch of rows()) {
    for (const row of batch) {
      if (row.number > lines.length) break scanning;
      const line = lines[row.number - 1].replace(COMMENT_MARKER, '');
      const comment = line.length < lines[row.number - 1].length;
      const cells = comment ? splitLine(line, separator).map((cell) => cell.trim()) : row.cells();
      const quotesFirst = line.startsWith('"') && line.split('"').length <= 2 * cells.length;
      head.push({
        number: row.number,
        cells,
        comment,
        quotesFirst,
        line: separator === ' ' ? line : undefined,
      });
    }
  }
  const notes =
    rival === undefined
      ? []
      : [
          `${name}: the cells are taken to be separated by a ${nameOfSeparator(separator)}, but a ${nameOfSeparator(rival)} stands between numbers too; give --separator to confirm or correct that`,
        ];
  return {
    name,
    format: printout ? "text, a program's printout" : 'text',
    separator,
    isSeparatorGiven: given !== undefined,
    head,
    notes,
    rows,
  };
}

async function readHeadLines(source: LogSource): Promise<string[]> {
  const lines: string[] = [];
  let unfinished = '';
  let length = 0;
  for await (const piece of readText(source)) {
    const parts = (unfinished + piece).split('\n');
    if (parts[0].length > MAX_LINE_LENGTH) throw lineTooLong(source.name, lines.length + 1);
    unfinished = parts.pop() ?? '';
    for (const part of parts.slice(0, HEAD_ROWS - lines.length)) lines.push(part);
    length += piece.length;
    if (lines.length === HEAD_ROWS || length > HEAD_LENGTH) break;
  }
  return lines;
}
