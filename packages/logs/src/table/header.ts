import { filledWidth, isText, isValue } from '../cells/cells.js';
import type { HeadRow } from '../cells/row.js';
import { isDateAlone, isTimeOfDay, parseTimestamp } from '../cells/timestamps.js';
import { looksLikeUnit, secondsPer, splitUnit } from '../cells/units.js';
import { mayNameTime } from '../clock/names.js';
import { JITTER } from '../time/sample-time.js';

/** What the data looks like, which its labels must fit. */
export interface Shape {
  readonly cellCount: number;
  readonly valueColumns: readonly number[];
  /** Rows with no words where values belong. */
  readonly data: readonly HeadRow[];
}

/** Together less than one name, so that they only break ties between rows with as many names. */
const OVERHANG_PENALTY = 0.5;
const TIME_NAME_BONUS = 0.25;
/** Fewer rows than this show no pattern that a first row or column could stand out from. */
const MIN_ROWS = 3;
/** A small table of examples may well begin with "0,1,2". */
const MIN_ROWS_FOR_COUNTS = 10;
const CLOCK_NAME = /^(?:h?ora|hour|heure|uhr|uur|hh\W?mm.*|hms)$/i;
const COUNTER_NAME = /^(?:[tnki#]|id|idx|index|no|nr|row|step|sample|count)$|time/i;

function isTimeName(cell: string): boolean {
  return /^(?:t|time|timestamp|zeit)$/i.test(splitUnit(cell).base);
}

function labelsOf(row: HeadRow, { valueColumns }: Shape): string[] {
  return valueColumns.map((column) => row.cells[column] ?? '').filter(Boolean);
}

/** A title has one cell; a header names at least half of the columns. */
export function spans(row: HeadRow, shape: Shape): boolean {
  const labels = labelsOf(row, shape);
  return (
    2 * labels.length >= shape.valueColumns.length &&
    labels.some(isText) &&
    (filledWidth(row.cells) > 1 || shape.cellCount === 1)
  );
}

export function isNames(row: HeadRow, shape: Shape): boolean {
  return spans(row, shape) && !labelsOf(row, shape).some(isValue);
}

/** The row of names and the row of units, among the rows `above` the data. */
export function findHeader(above: readonly HeadRow[], shape: Shape): { header?: HeadRow; units?: HeadRow } {
  const { cellCount, valueColumns } = shape;
  const dataWidth = Math.max(...shape.data.map((row) => Math.min(cellCount, filledWidth(row.cells))));
  // Names may be numbers, as in "time,1,2,3".
  const isNumbered = (row: HeadRow): boolean => spans(row, shape) && row.cells.length >= cellCount;
  const unitRows = new Set(
    above.filter((row, index) => {
      const names = above[index - 1];
      if (names === undefined) return false;
      if (!isUnitsOf(row, names, dataWidth)) return false;
      return isNames(names, shape) || (names.cells.length >= cellCount && arePlainlyUnits(row, dataWidth));
    }),
  );
  const candidates = above.filter((row) => !unitRows.has(row));
  const plain = candidates.filter((row) => !row.comment);
  // Metadata with values, or the names over a row of units, cut the nearest labels off from those above.
  const lastWithValues = plain.findLastIndex((row) => labelsOf(row, shape).some(isValue));
  const named = (rows: readonly HeadRow[]): HeadRow | undefined =>
    mostDistinct(
      rows.filter((row) => isNames(row, shape)),
      cellCount,
    );
  const spansAll = (row: HeadRow): boolean => row.cells.length > valueColumns[valueColumns.length - 1];
  const unitsBelow = (row: HeadRow): HeadRow | undefined => {
    const next = above[above.indexOf(row) + 1];
    return unitRows.has(next) ? next : undefined;
  };

  // Where the first column holds no values, "Offset,0,0" over "Unit,s,s" is two settings.
  const nearest = named(plain.slice(lastWithValues + 1).filter(spansAll));
  const header =
    (nearest && new Set(labelsOf(nearest, shape)).size === valueColumns.length ? nearest : undefined) ??
    plain
      .slice(Math.max(0, lastWithValues))
      .find((row) => !isNames(row, shape) && unitsBelow(row) && valueColumns[0] === 0) ??
    named(plain) ??
    plain.findLast(isNumbered) ??
    // NumPy and Octave put the header in a comment.
    candidates.findLast((row) => isNames(row, shape) && filledWidth(row.cells) <= cellCount && spansAll(row));
  return { header, units: header && unitsBelow(header) };
}

/** Group names above a header, and remarks below it, leave blanks or repeat. Of equals, the last wins. */
function mostDistinct(rows: readonly HeadRow[], cellCount: number): HeadRow | undefined {
  const scores = rows.map(({ cells }) => {
    const distinct = new Set(cells.slice(0, cellCount).filter(isText)).size;
    return (
      distinct -
      (filledWidth(cells) > cellCount ? OVERHANG_PENALTY : 0) +
      (cells.some(isTimeName) ? TIME_NAME_BONUS : 0)
    );
  });
  return rows[scores.lastIndexOf(Math.max(...scores))];
}

/** Metadata such as "Gain,1,2" looks like numbered names, and the header "V,A" below it like their units. */
export function arePlainlyUnits(row: HeadRow, dataWidth: number): boolean {
  const cells = row.cells.slice(0, dataWidth).filter(Boolean);
  const units = cells.filter(looksLikeUnit);
  if (2 * units.length <= cells.length) return secondsPer(cells[0] ?? '') !== undefined;
  return cells[0] === 's' || new Set(units).size < units.length || units.some((unit) => unit.length > 1);
}

function isUnitsOf(row: HeadRow, names: HeadRow, dataWidth: number): boolean {
  if (row.comment !== names.comment && names.comment) return false;
  if (filledWidth(row.cells) > filledWidth(names.cells)) return false;
  // Settings may stand to the right of the table, under names of their own.
  const cells = row.cells.slice(0, dataWidth).filter(Boolean);
  if (cells.length > names.cells.filter(Boolean).length + 1) return false;
  if (cells.some((cell) => cell !== '1' && isValue(cell)) || cells.every((cell) => /^1$|^nan$/i.test(cell)))
    return false;
  // "t,V,A" is a header, though most of it could be units.
  if (isTimeName(cells[0])) return false;
  return 2 * cells.filter(looksLikeUnit).length >= cells.length || secondsPer(cells[0]) !== undefined;
}

/** Puts a row of labels over the columns that it names, where it has more or fewer cells than the data. */
export function alignLabels(row: HeadRow, shape: Shape): readonly string[] {
  const { cells, line } = row;
  const { cellCount } = shape;
  if (cells.length === cellCount && (line === undefined || !fitsByChance(cells, shape))) return cells;
  // Where spaces separate cells, a name may hold spaces too.
  const cuts =
    line === undefined ? [] : [/\s{2,}|\t/, /(?<=\S)\s+(?![\s([])/].map((gap) => line.trim().split(gap));
  const fitted = [...cuts, ...[cells, ...cuts].map((cut) => fillUnnamed(cut, shape))];
  const fits = (cut: readonly string[]): boolean =>
    cut.length === cellCount && (line === undefined || !fitsByChance(cut, shape));
  return fitted.find(fits) ?? (line === undefined ? cells : [cells.join(' ')]);
}

/** The column of the time of day, where a space cuts a timestamp in two and no label says that it is a time. */
export function findUnnamedClock(labels: readonly string[], cells: readonly string[]): number | undefined {
  const column = cells.findIndex((cell, at) => isTimeOfDay(cell) && isDateAlone(cells[at - 1] ?? ''));
  const label = labels[column] ?? '';
  return isText(label) && !mayNameTime(label) && !CLOCK_NAME.test(label) ? column : undefined;
}

/**
 * Between spaces, a name of two words makes up for a timestamp of two, and then the names stand over the wrong
 * columns. "Time" over the date and a signal's name over the time of day show that.
 */
function fitsByChance(labels: readonly string[], { data }: Shape): boolean {
  const column = findUnnamedClock(labels, data[data.length >> 1].cells);
  return (
    column !== undefined && mayNameTime(labels[column - 1]) && !/^dat(?:e|um)$/i.test(labels[column - 1])
  );
}

/** Adds blanks for columns that have no name of their own: the rest of a timestamp, or the names of the rows. */
function fillUnnamed(labels: readonly string[], { cellCount, data }: Shape): readonly string[] {
  if (labels.length >= cellCount || labels.length < 2 || !labels.every(isText)) return labels;
  const { cells } = data[data.length >> 1];
  const filled = [...labels];
  for (let column = 1; column < cellCount && filled.length < cellCount; column++) {
    const [before, cell = ''] = [cells[column - 1] ?? '', cells[column]];
    if ((isDateAlone(before) && isTimeOfDay(cell)) || (isTimeOfDay(before) && /^[ap]m$/i.test(cell))) {
      filled.splice(column, 0, '');
    }
  }
  return filled.length === cellCount - 1 && hasRowNames(labels[0], data, cellCount)
    ? ['', ...filled]
    : filled;
}

/** A cell more than the header has is also what a decimal comma makes, so the first must plainly name the row. */
function hasRowNames(firstLabel: string, data: readonly HeadRow[], cellCount: number): boolean {
  const firsts = data.map((row) => row.cells[0]);
  if (data.length < MIN_ROWS || new Set(firsts).size < data.length) return false;
  if (data.some((row) => row.cells.length !== cellCount)) return false;
  if (data.every((row) => row.cells[cellCount - 1] === '')) return false;
  if (data.every((row) => row.quotesFirst)) {
    if (firsts.every((cell) => /^\d+$/.test(cell) || isText(cell))) return true;
    return firsts.every(parseTimestamp) && !/time|date|^t$/i.test(firstLabel);
  }
  const start = Number(firsts[0]);
  return (
    !COUNTER_NAME.test(splitUnit(firstLabel).base) &&
    start <= 1 &&
    firsts.every((cell, index) => cell === String(start + index)) &&
    data.some((row) => row.cells.some((cell) => /\d\.\d/.test(cell)))
  );
}

/** Whether the first of these rows is a header of numbers alone, such as the ",0,1" that pandas writes. */
export function numbersTheColumns([first, ...rest]: readonly HeadRow[]): 'surely' | 'likely' | undefined {
  const cells = first.cells.slice(0, filledWidth(first.cells));
  const start = cells.findIndex((cell) => cell !== '');
  const labels = cells.slice(start);
  const rises = labels.every(
    (cell, index) => /^\d+$/.test(cell) && (index === 0 || Number(cell) > Number(labels[index - 1])),
  );
  if (!rises || labels.length < 2 || rest.length < MIN_ROWS) return undefined;
  if (start > 0) return rest.every((row) => row.cells[0] !== '') ? 'surely' : undefined;

  // A file that writes 2 as "2.0" would write a first sample so too.
  const standsOut = labels.map(
    (_, column) => !rest.some((row) => /^[+-]?\d+$/.test(row.cells[column] ?? '')),
  );
  const padsZeros = rest.some((row) => row.cells.some((cell) => /[.,]0+$|e[+-]0+$/i.test(cell)));
  if (padsZeros && !standsOut.includes(false)) return 'likely';
  // A first sample at time 0 may well be "0,1,2", and then the times below carry on from it.
  const [a, b, c] = [first, ...rest].map((row) => Number(row.cells[0].replace(',', '.')));
  if (rest.length < MIN_ROWS_FOR_COUNTS || (b > a && Math.abs(c - b - (b - a)) < JITTER * (b - a)))
    return undefined;
  const counts = labels.every((cell, index) => Number(cell) === Number(labels[0]) + index);
  return counts && (labels[0] === '0' || (labels[0] === '1' && standsOut.includes(true)))
    ? 'likely'
    : undefined;
}
