import { KmpcError } from '@kmpc/core';
import { MAX_COLUMNS } from '../limits.js';

/** Up to this length, a loop is quicker than a call of the encoder. */
const SHORT_TEXT = 100;
const BEYOND_ASCII = 128;
const encoder = new TextEncoder();

/**
 * The cells of one row, as ranges of `text`, so that reading a number makes no string.
 * A reader hands out the same object for every row.
 */
export class Row {
  /** As an editor or a spreadsheet numbers it. */
  number = 0;
  width = 0;
  text = '';
  /** One byte for each character of `text`, since bytes are quicker to index. All beyond ASCII are alike. */
  codes = new Uint8Array(256);
  readonly starts = new Int32Array(MAX_COLUMNS);
  readonly ends = new Int32Array(MAX_COLUMNS);
  /** In place of the text, where a file stores numbers. NaN for no value. */
  numbers: ((column: number) => number) | undefined = undefined;

  /** Trimmed, and empty beyond the end of the row. */
  cell(column: number): string {
    if (this.numbers !== undefined) return String(this.numbers(column));
    return column < this.width ? this.text.slice(this.starts[column], this.ends[column]).trim() : '';
  }

  cells(): string[] {
    return Array.from({ length: this.width }, (_, column) => this.cell(column));
  }

  setText(text: string): void {
    this.text = text;
    if (this.codes.length < text.length) this.codes = new Uint8Array(2 * text.length);
    const { codes } = this;
    if (text.length > SHORT_TEXT) {
      const { read, written } = encoder.encodeInto(text, codes);
      if (read === text.length && written === read) return;
    }
    for (let at = 0; at < text.length; at++) codes[at] = Math.min(text.charCodeAt(at), BEYOND_ASCII);
  }

  assign(cells: readonly string[]): void {
    this.setText(cells.join(' '));
    this.width = cells.length;
    for (let column = 0, at = 0; column < cells.length; column++) {
      this.starts[column] = at;
      at += cells[column].length;
      this.ends[column] = at++;
    }
  }
}

/** Rows come in batches, because a promise for each would cost more than parsing it. */
export type RowBatches = AsyncIterable<Iterable<Row>>;

/** One of the first rows of a file, kept to learn its layout. */
export interface HeadRow {
  readonly number: number;
  /** Of a comment: what follows the marker. */
  readonly cells: readonly string[];
  readonly comment: boolean;
  /** Where spaces separate the cells: the uncut line, since a name may hold spaces too. */
  readonly line?: string;
  /** The first cell is in quotes, and some other is not. */
  readonly quotesFirst?: boolean;
}

/** A text file or a worksheet, cut into cells that have no meaning yet. */
export interface Sheet {
  /** For messages. */
  readonly name: string;
  readonly format: string;
  /** "" for a worksheet; " " for any run of spaces and tabs. */
  readonly separator: string;
  readonly head: readonly HeadRow[];
  /** The user gave the separator, and so need not be told of doubts about it. */
  readonly isSeparatorGiven?: boolean;
  /** Guesses that the user should know of. */
  readonly notes?: readonly string[];
  rows(): RowBatches;
}

/** A spreadsheet's error values start with "#" too. */
export const COMMENT_MARKER = /^\s*(?:#(?!N\/A|NV\b|[A-Z/0]+[!?])#*|%+|\/\/+|```)/;

export const QUOTE_SPACES = 'Spaces separate the cells, so a name or a text with a space in it needs quotes';

export function tooManyColumns(name: string, row: number): KmpcError {
  return new KmpcError(
    'log-too-large',
    `${name}, row ${row}: more than ${MAX_COLUMNS} columns; a log has one row a sample and one column a signal`,
  );
}
