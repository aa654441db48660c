import type { Row } from './row.js';

export type Mark = '.' | ',';

/** What the numbers seen so far prove about how a column, or a file, writes them. */
export interface Notation {
  readonly decimal: Set<Mark>;
  readonly grouping: Set<Mark>;
}

const SPACE = 32;
const MINUS = 45;
const ZERO = 48;
const LOWER_E = 101;
/** Setting this bit makes an ASCII letter lower case. */
const LOWER_CASE = 32;
/** Nine digits fit in 32 bits. */
const INTEGER_DIGITS = 9;
/** 1e22 is the last power of ten that a double holds exactly. */
const POWERS_OF_TEN = Array.from({ length: 23 }, (_, exponent) => Number(`1e${exponent}`));
/** Enough for the largest double, written without an exponent. */
const MAX_NUMBER_LENGTH = 400;

const PLAIN = /^[+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[+-]?\d+)?$/i;
const GROUPED = /^[+-]?[1-9]\d{0,2}([.,' ])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d+)?$/;
const AMBIGUOUS = /^[+-]?[1-9]\d{0,2}[.,]\d{3}$/;

/**
 * The quick way for a plain number with a known decimal mark; NaN for anything else.
 * An integer below 2^53 over an exact power of ten is rounded once, so this equals `Number`.
 */
export function parsePlain(row: Row, column: number, markCode: number): number {
  if (column >= row.width) return Number.NaN;
  const { codes } = row;
  const end = row.ends[column];
  let start = row.starts[column];
  while (start < end && codes[start] === SPACE) start++;
  // No branch for the sign, since a signal that crosses zero makes it hard to predict.
  const minus = Number(codes[start] === MINUS);
  const first = start + minus;
  let at = first;
  // Integer arithmetic is quicker, and holds as many digits as most loggers write.
  let leading = 0;
  let mark = -1;
  for (const last = Math.min(end, first + INTEGER_DIGITS); at < last; at++) {
    const digit = codes[at] - ZERO;
    if (digit >>> 0 <= 9) leading = (10 * leading + digit) | 0;
    else if (codes[at] === markCode && mark < 0) mark = at;
    else break;
  }
  let digits = leading;
  for (; at < end; at++) {
    const digit = codes[at] - ZERO;
    if (digit >= 0 && digit <= 9) digits = 10 * digits + digit;
    else if (codes[at] === markCode && mark < 0) mark = at;
    else break;
  }
  if (at - first === (mark < 0 ? 0 : 1)) return Number.NaN;
  const decimals = mark < 0 ? 0 : at - mark - 1;
  if (at === end && digits <= Number.MAX_SAFE_INTEGER && decimals < POWERS_OF_TEN.length) {
    return (1 - 2 * minus) * (digits / POWERS_OF_TEN[decimals]);
  }
  // Only an exponent may follow, for `Number` takes "0x10" too.
  const exponent = (codes[at] | LOWER_CASE) === LOWER_E;
  return at === end || exponent ? Number(row.text.slice(start, end)) : Number.NaN;
}

/** True for 1,234 and 1.234, where the mark may be a decimal mark or a thousands separator. */
export function isAmbiguous(spelling: string): boolean {
  return AMBIGUOUS.test(spelling);
}

/** A cell's number with ASCII digits and a leading sign, or undefined if it holds none. */
export function spellingOf(cell: string): string | undefined {
  if (cell.length > MAX_NUMBER_LENGTH) return undefined;
  if (PLAIN.test(cell)) return cell;
  if (/^(?:true|false)$/i.test(cell)) return cell.length === 4 ? '1' : '0';
  const spelling = cell
    .normalize('NFKC')
    .replaceAll('−', '-')
    .replaceAll('’', "'")
    .replace(/(?<=[.,]\d+)d(?=[+-]\d+$)/i, 'e');
  return PLAIN.test(spelling) || GROUPED.test(spelling) ? spelling : undefined;
}

export function createNotation(): Notation {
  return { decimal: new Set(), grouping: new Set() };
}

export function learnNotation(notation: Notation, spelling: string): void {
  if (isAmbiguous(spelling)) return;
  const { decimal, grouping } = marksOf(spelling);
  if (decimal === '.' || decimal === ',') notation.decimal.add(decimal);
  if (grouping === '.' || grouping === ',') notation.grouping.add(grouping);
}

/** The value of a spelling. Undefined if it is ambiguous and neither its column nor its file settles it. */
export function parseSpelling(spelling: string, column: Notation, file: Notation): number | undefined {
  let { decimal, grouping } = marksOf(spelling);
  if (isAmbiguous(spelling)) {
    const role = roleOf(decimal as Mark, column, file);
    if (role === undefined) return undefined;
    if (role === 'grouping') [decimal, grouping] = [undefined, decimal];
  }
  return Number((grouping === undefined ? spelling : spelling.replaceAll(grouping, '')).replace(',', '.'));
}

/** What a mark means in an ambiguous number. */
export function roleOf(mark: Mark, column: Notation, file: Notation): keyof Notation | undefined {
  if (column.grouping.has(mark)) return column.decimal.has(mark) ? undefined : 'grouping';
  if (column.decimal.has(mark)) return 'decimal';
  if (file.grouping.has(mark)) return file.decimal.has(mark) ? undefined : 'grouping';
  if (column.decimal.size > 0) return undefined;
  // A point is the decimal mark until a file shows otherwise.
  return file.decimal.has(mark) || (mark === '.' && !file.decimal.has(',')) ? 'decimal' : undefined;
}

function marksOf(spelling: string): { decimal?: string; grouping?: string } {
  if (PLAIN.test(spelling)) return { decimal: /[.,]/.exec(spelling)?.[0] };
  const [, grouping, decimal] = GROUPED.exec(spelling) ?? [];
  return { decimal, grouping };
}
