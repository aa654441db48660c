// Which character separates the cells.
import { describeValue, KmpcError } from '@kmpc/core';
import { isText, isValue, splitQuantity } from '../cells/cells.js';
import { spellingOf } from '../cells/numbers.js';
import { COMMENT_MARKER } from '../cells/row.js';
import { MAX_COLUMNS } from '../limits.js';
import { splitLine, splitPlain } from './delimited.js';

/** In order of preference, where two cut a file equally well. A space stands for any run of spaces and tabs. */
const SEPARATORS = new Map([
  [',', 'comma'],
  [';', 'semicolon'],
  ['\t', 'tab'],
  ['|', 'pipe'],
  [' ', 'space'],
]);

export function nameOfSeparator(separator: string): string | undefined {
  return SEPARATORS.get(separator);
}

/** The separator that a user gave, by its name or as itself. */
export function parseSeparator(given: string | undefined): string | undefined {
  if (given === undefined) return undefined;
  const text = given === '\\t' ? '\t' : String(given).toLowerCase();
  const found = [...SEPARATORS].find((spellings) => spellings.includes(text));
  if (found !== undefined) return found[0];
  const message = `the separator must be ${[...SEPARATORS.values()].join(', ')}, or one of those characters; got ${describeValue(given)}`;
  throw new KmpcError('invalid-separator', message, ['separator']);
}

/** The first lines of a file, as one separator cuts them. */
interface Reading {
  readonly separator: string;
  /** The characters that end up in numbers and timestamps. Counting separators would not do: "0,5;1,5" has more commas. */
  readonly score: number;
  /** The rows that have several cells, and a value among them. */
  readonly rowCount: number;
  /** The middle one of those, and its line. */
  readonly typical: readonly string[];
  readonly line: string;
  /** A row of words above the typical row, with as many cells as the rows have. */
  readonly header?: readonly string[];
}

/** "200," is a number in some countries, but its comma is far more likely a separator. */
function valueLength(cell: string): number {
  const value = isValue(cell) ? cell : (splitQuantity(cell)?.number ?? '');
  return value.replace(/\s+|^,|,$/g, '').length;
}

function read(lines: readonly string[], separator: string): Reading {
  const rows = lines.map((line) => {
    const bare = line.replace(COMMENT_MARKER, '');
    const cells = splitLine(bare, separator)
      .slice(0, MAX_COLUMNS)
      .map((cell) => cell.trim());
    const score =
      cells.length < 2 || bare !== line ? 0 : cells.reduce((sum, cell) => sum + valueLength(cell), 0);
    return { line, cells, score };
  });
  const data = rows.filter(({ cells, score }) => score > 0 && cells.filter(Boolean).length > 1);
  const typical = data[data.length >> 1];
  const header = rows
    .slice(0, Math.max(0, rows.indexOf(typical)))
    .findLast(
      ({ cells }) =>
        cells.length === typical.cells.length &&
        cells.filter((cell) => /^\D/.test(cell) && isText(cell)).length > 1 &&
        !cells.some(isValue),
    );
  return {
    separator,
    score: rows.reduce((sum, { score }) => sum + score, 0),
    rowCount: data.length,
    typical: typical?.cells ?? [],
    line: typical?.line ?? '',
    header: header?.cells,
  };
}

/** True if one of the cells is several values, with `other` between them. */
function joinsValues({ typical }: Reading, other: string): boolean {
  return typical.some(
    (cell) =>
      isText(cell) && cell.includes(other) && splitPlain(cell, other).every((part) => isValue(part.trim())),
  );
}

/** True if spaces separate numbers, and `real` only marks their decimals, pads them or stands in a remark. */
function yieldsToSpaces(real: Reading, spaces: Reading): boolean {
  const { separator, header, typical, line } = real;
  const countWords = (cell: string): number => splitPlain(cell, ' ').length;
  // Tabs and spaces may be mixed, as in "t u⇥y" over "0 1⇥2".
  const isAligned = header?.every((name, column) => countWords(name) === countWords(typical[column])) ?? true;
  if (header !== undefined && !(separator === '\t' && isAligned)) return false;
  const numbers = splitPlain(line, ' ').filter((word) => spellingOf(word) !== undefined && /\d$/.test(word));
  const marksDecimals = numbers.length > 1 && numbers.some((number) => number.includes(separator));
  return marksDecimals || 2 * real.score < spaces.score || joinsValues(real, ' ');
}

/**
 * A comma, semicolon, tab or pipe that cuts most rows beats the space, which names and text hold too. Among those, the
 * one that leaves the most in numbers wins, unless it garbles cells and only another fits a header.
 * `rival` is a separator that may be the right one all the same.
 */
export function chooseSeparator(lines: readonly string[]): { separator: string; rival?: string } {
  const readings = [...SEPARATORS.keys()]
    .map((separator) => read(lines, separator))
    .sort((a, b) => b.score - a.score);
  const mostRows = Math.max(...readings.map(({ rowCount }) => rowCount));
  const real = readings.filter(({ separator, rowCount }) => separator !== ' ' && 2 * rowCount > mostRows);
  let [best] = real;
  if (best === undefined || (readings[0].separator === ' ' && yieldsToSpaces(best, readings[0])))
    best = readings[0];
  else if (best.header === undefined && best.typical.some(isText))
    best = real.find(({ header }) => header) ?? best;
  const isInDoubt = (other: Reading): boolean => other !== best && joinsValues(best, other.separator);
  return { separator: best.separator, rival: best.header ? undefined : readings.find(isInDoubt)?.separator };
}
