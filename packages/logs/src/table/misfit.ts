// Text that holds numbers in rows, and yet is not one table.
import { describeValue, type KmpcError } from '@kmpc/core';
import { filledWidth, isText, isValue } from '../cells/cells.js';
import { unsupported } from '../foreign.js';
import { groupBy } from '../group.js';
import { findUnnamedClock } from './header.js';
import type { Layout } from './layout.js';

/** A header that names every column of values, and in words, is the best evidence of one table. */
function hasWholeHeader({ headers, valueColumns }: Layout): boolean {
  return valueColumns.every((column) => isText(headers[column] ?? '') && !/["<]/.test(headers[column]));
}

/** Each row starts with the name of its kind. Rows of another kind declare those names, or have another width. */
export function findMixedRows(name: string, layout: Layout): KmpcError | undefined {
  if (hasWholeHeader(layout)) return undefined;
  const rows = [...layout.preamble, ...layout.sample].filter(
    ({ cells, comment }) => !comment && isText(cells[0] ?? '') && cells.some(isValue),
  );
  const groups = [...groupBy(rows, ({ cells }) => cells[0])].filter(([, own]) => own.length > 1);
  const kinds = groups.filter(([, own]) => own.some((row) => row.number >= layout.sample[0].number));
  const declared = new Set(groups.flatMap(([, own]) => own.flatMap(({ cells }) => cells.slice(1))));
  const widths = new Set(kinds.map(([, [{ cells }]]) => cells.length));
  if (groups.length < 2 || (widths.size < 2 && !kinds.some(([kind]) => declared.has(kind)))) return undefined;
  const examples = groups.slice(-2).map(([kind]) => describeValue(kind));
  return unsupported(
    name,
    `not one table, for it mixes rows of several kinds, such as ${examples.join(' and ')}`,
  );
}

/** @param document What the file's first characters make it. */
export function findMisfit(
  name: string,
  layout: Layout,
  document: KmpcError | undefined,
): KmpcError | undefined {
  if (hasWholeHeader(layout)) return undefined;
  if (document !== undefined) return document;
  const { headers, sample, preamble } = layout;
  // Each signal has a block of rows, under a heading like that of the first.
  const formOf = (cell = ''): string => cell.replace(/\d+/g, '');
  const headings = new Map(
    preamble
      .filter(({ cells }) => isText(cells[0] ?? ''))
      .map(({ cells }) => [formOf(cells[0]), cells.join()]),
  );
  const firstBlock = sample.findIndex(({ cells }) => !isText(cells[0]));
  const second = sample
    .slice(firstBlock < 0 ? sample.length : firstBlock)
    .find(({ cells }) => (headings.get(formOf(cells[0])) ?? cells.join()) !== cells.join());
  if (second !== undefined)
    return unsupported(name, `not one table, for another begins in row ${second.number}`);
  // The first block may be too long for the second to show.
  const isIndented = sample[0].cells[0] === '' && headers.length === 2 && filledWidth(sample[0].cells) > 2;
  return isIndented
    ? unsupported(name, 'not one table, but a list of settings with blocks of numbers in it')
    : undefined;
}

/** Between spaces: the first column that may be one text with the next, as in "all ok", "step 2" or a timestamp. */
export function findSplitText({ headers, preamble, sample, width }: Layout): number | undefined {
  // Quotes, or the gaps of aligned columns, show where the cells end.
  if ([...preamble, ...sample].some(({ line }) => line?.includes('"'))) return undefined;
  const clock = findUnnamedClock(headers, sample[sample.length >> 1].cells);
  if (clock !== undefined) return clock - 1;
  const rows = sample.filter(({ line = '' }) => /\S \S/.test(line));
  const cellsOf = (column: number): string[] => rows.map(({ cells }) => cells[column] ?? '');
  const isWords = (column: number): boolean =>
    2 * cellsOf(column).filter((cell) => isText(cell) && !/^[ap]m$/i.test(cell)).length > rows.length;
  const isPlainSignal = (cells: readonly string[]): boolean =>
    !cells.some(isText) && new Set(cells).size > 1 && !cells.every((cell) => /^\d+$/.test(cell));
  return [...Array(width).keys()].find(
    (column) => column + 1 < width && isWords(column) && !isPlainSignal(cellsOf(column + 1)),
  );
}
