import { KmpcError } from '@kmpc/core';
import Papa from 'papaparse';
import { COMMENT_MARKER, Row, type RowBatches, tooManyColumns } from '../cells/row.js';
import { MAX_COLUMNS, MAX_LINE_LENGTH, MAX_QUOTED_LINES } from '../limits.js';

const TAB = 9;
const SPACE = 32;
const QUOTE = 34;

/** Cuts a record, which may hold quoted line ends. Undefined while a quote is still open. */
type Splitter = (record: string) => string[] | undefined;

export function splitPlain(record: string, separator: string): string[] {
  return separator === ' ' ? record.trim().split(/[ \t]+/) : record.split(separator);
}

function createSplitter(separator: string): Splitter {
  const parser = new Papa.Parser({ delimiter: separator, newline: '\n' });
  // Papa Parse sees an opening quote only straight after the separator.
  const padding = new RegExp(`(^|[${separator}]) +"`, 'g');
  return (record) => {
    if (!record.includes('"') || COMMENT_MARKER.test(record)) return splitPlain(record, separator);
    let tidy = record.replace(separator === ' ' ? /[ \t]+/g : padding, separator === ' ' ? ' ' : '$1"');
    if (separator === ' ') tidy = tidy.trim();
    const { data, errors } = parser.parse(`${tidy}\n`, 0, false) as Papa.ParseResult<string[]>;
    if (errors.length === 0) return data[0];
    if (errors[0].code === 'MissingQuotes') return undefined;
    // As in `"A" valve`, the quotes are part of the text; but they must not swallow other lines.
    return record.includes('\n') ? undefined : splitPlain(record, separator);
  };
}

/** Cuts a line that stands alone, so that a quote left open is only a character. */
export function splitLine(line: string, separator: string): string[] {
  return (line.includes('"') ? createSplitter(separator)(line) : undefined) ?? splitPlain(line, separator);
}

export function lineTooLong(name: string, row: number): KmpcError {
  return new KmpcError(
    'log-too-large',
    `${name}, row ${row}: longer than ${MAX_LINE_LENGTH} characters; a log has one line a sample`,
  );
}

/** Cuts text into rows. Lines without quotes, which is nearly all, are only measured, never copied. */
export async function* scanRows(name: string, pieces: AsyncIterable<string>, separator: string): RowBatches {
  // Plain rows share one text, which a row with quotes must not replace.
  const row = new Row();
  const quoted = new Row();
  const split = createSplitter(separator);
  const separatorCode = separator.charCodeAt(0);
  let line = 0;
  let unfinishedLine = '';
  let openRecord = '';

  const unclosedQuote = (): KmpcError =>
    new KmpcError(
      'unclosed-quote',
      `${name}, row ${row.number}: a quote (") opens and is not closed within ${MAX_QUOTED_LINES} lines; close or remove it`,
    );

  function takeQuoted(text: string): boolean {
    const record = openRecord + text;
    const cells = text.includes('"') ? split(record) : undefined;
    openRecord = cells === undefined ? `${record}\n` : '';
    if (cells === undefined) {
      if (line - row.number >= MAX_QUOTED_LINES || record.length > MAX_LINE_LENGTH) throw unclosedQuote();
      return false;
    }
    if (cells.length > MAX_COLUMNS) throw tooManyColumns(name, row.number);
    quoted.number = row.number;
    quoted.assign(cells);
    return true;
  }

  /** An iterator by hand, which is quicker than resuming a generator for each row. */
  function scan(text: string): IterableIterator<Row> {
    row.setText(text);
    const result = { done: false as const, value: row };
    let start = 0;
    function next(): IteratorResult<Row> {
      for (let end = text.indexOf('\n', start); end >= 0; end = text.indexOf('\n', start)) {
        const from = start;
        start = end + 1;
        line++;
        if (end - from > MAX_LINE_LENGTH) throw lineTooLong(name, line);
        let plain = false;
        if (openRecord === '') {
          row.number = line;
          plain =
            separatorCode === SPACE ? markWords(row, from, end) : markCells(row, from, end, separatorCode);
          if (plain && row.width > MAX_COLUMNS) throw tooManyColumns(name, line);
        }
        result.value = plain ? row : quoted;
        if (plain || takeQuoted(text.slice(from, end))) return result;
      }
      unfinishedLine = text.slice(start);
      if (unfinishedLine.length > MAX_LINE_LENGTH) throw lineTooLong(name, line + 1);
      return { done: true, value: undefined };
    }
    const iterator = { next, [Symbol.iterator]: (): IterableIterator<Row> => iterator };
    return iterator;
  }

  // `join` makes a flat string; `+` makes a rope, which is slower to index.
  for await (const piece of pieces) yield scan([unfinishedLine, piece].join(''));
  if (openRecord !== '') throw unclosedQuote();
}

/** False if the line has a quote. The caller checks the width: a typed array drops writes past its end. */
function markCells(row: Row, start: number, end: number, separator: number): boolean {
  const { codes, starts, ends } = row;
  let column = 0;
  starts[0] = start;
  for (let at = start; at < end; at++) {
    const code = codes[at];
    if (code === separator) {
      ends[column] = at;
      starts[++column] = at + 1;
    } else if (code === QUOTE) return false;
  }
  ends[column] = end;
  row.width = column + 1;
  return true;
}

/** As `markCells`, for cells between runs of spaces and tabs. */
function markWords(row: Row, start: number, end: number): boolean {
  const { codes, starts, ends } = row;
  let width = 0;
  let inWord = false;
  for (let at = start; at < end; at++) {
    const code = codes[at];
    if (code === QUOTE) return false;
    if (code === SPACE || code === TAB) {
      if (inWord) ends[width++] = at;
      inWord = false;
    } else if (!inWord) {
      starts[width] = at;
      inWord = true;
    }
  }
  if (inWord) ends[width++] = end;
  row.width = width;
  return true;
}
