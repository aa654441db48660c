// What a program prints to a terminal: "12:00:00.100 -> 2.0,0.5", or "u:2.0, y:0.5". It is rewritten as a table.
import { isValue, splitQuantity } from '../cells/cells.js';
import { parseTimestamp } from '../cells/timestamps.js';
import { MAX_COLUMNS, MAX_LINE_LENGTH } from '../limits.js';
import { lineTooLong, splitPlain } from './delimited.js';

/** What follows a label for longer than this is a message, and the patterns are slow on it. */
const MAX_VALUE_LENGTH = 200;
/** The name of the time at which a terminal received a line. */
const RECEIVED = 'received';
const STAMPS = [
  /^\[([^\]]{5,40})\]\s*(?:-+>|=>|>+|:)?\s*/,
  /^(\d[^>]{4,40}?)(?:\s*(?:-+>|=>|>+|→)\s*|:\s+)/,
  /^(\d[\d:.,/T Z+-]{6,34}?)[\s-]{1,5}(?:[a-z][\w.]{0,40}[\s:-]{1,5})?\[?(?:TRACE|DEBUG|INFO|WARN|WARNING)\b\]?[\s:-]{0,5}(?=\S{1,64}\s?[:=])/,
  // With no mark, only what follows shows that the space is not the separator.
  /^((?:\S{6,10} )?\S{5,35}) +(?=\{?"?[a-z_][\w."]*\s?[:=]|[-+]?\d*\.\d+[,;]|[-+]?\d+[,;][-+]?\d*\.\d)/i,
];
const TUPLE = /^[([]([^()[\]]+)[)\]],?$/;
/** A label and its mark. It may be several words only after a separator, since a unit may come before it. */
const LABEL =
  /(?<![\p{L}\d_.:"-])"?((?:(?<=(?:^|[,;\t|{]) ?"?)(?:\p{L}{1,20} ){1,3})?[\p{L}_][\p{L}\d_.]{0,63}(?: ?[([][^()[\]]{1,20}[)\]])?)"?\s?[:=]\s*/gu;

export interface Printout {
  /** Gives one line for each, so that rows keep their numbers. */
  rewrite(line: string): string;
  readonly separator: string;
  /** The header, where the lines carry their own labels. */
  readonly names?: readonly string[];
}

/** Undefined unless most of these lines start with a terminal's timestamp, label their values, or are in brackets. */
export function findPrintout(
  head: readonly string[],
  chooseSeparator: (lines: readonly string[]) => string,
): Printout | undefined {
  const lines = head.filter((line) => line.trim() !== '');
  const isMost = (count: number): boolean => count > 1 && 2 * count > lines.length;
  const isStamped = isMost(lines.filter((line) => splitStamp(line).stamp !== '').length);
  const split = (line: string): ReturnType<typeof splitStamp> =>
    isStamped ? splitStamp(line) : { stamp: '', rest: line };
  const rests = lines.map((line) => split(line).rest);

  const labels = findLabels(rests, isMost);
  if (labels !== undefined) {
    const rewrite = (line: string): string => {
      const { stamp, rest } = split(line);
      const pairs = readPairs(rest);
      if (!labels.some((label) => pairs.has(label))) return asRemark(rest);
      return [...(isStamped ? [stamp] : []), ...labels.map((label) => pairs.get(label) ?? '')].join('\t');
    };
    return { rewrite, separator: '\t', names: isStamped ? [RECEIVED, ...labels] : labels };
  }
  if (!isStamped)
    return isMost(lines.filter((line) => TUPLE.test(line)).length)
      ? unwrap(lines, chooseSeparator)
      : undefined;

  const inner = chooseSeparator(rests);
  const width = splitPlain(rests[rests.length >> 1], inner).length;
  const rewrite = (line: string): string => {
    const { stamp, rest } = splitStamp(line);
    const cells = splitPlain(rest, inner).map((cell) => cell.trim());
    if (cells.some(isReading)) return [stamp, ...cells].join('\t');
    return cells.length === width ? [RECEIVED, ...cells].join('\t') : asRemark(rest);
  };
  return { rewrite, separator: '\t' };
}

function unwrap(lines: readonly string[], chooseSeparator: (lines: readonly string[]) => string): Printout {
  const rewrite = (line: string): string => line.replace(TUPLE, '$1');
  return { rewrite, separator: chooseSeparator(lines.map(rewrite)) };
}

function isReading(cell: string): boolean {
  return isValue(cell) || splitQuantity(cell) !== undefined;
}

/** A message between the samples stays one cell. */
function asRemark(line: string): string {
  return line.replace(/["\t]/g, ' ');
}

function splitStamp(line: string): { stamp: string; rest: string } {
  for (const pattern of STAMPS) {
    const match = pattern.exec(line);
    if (match !== null && parseTimestamp(match[1].trim()) !== undefined) {
      return { stamp: match[1].trim(), rest: line.slice(match[0].length) };
    }
  }
  return { stamp: '', rest: line };
}

/** The labels that recur, in the order in which they come. */
function findLabels(lines: readonly string[], isMost: (count: number) => boolean): string[] | undefined {
  const counts = new Map<string, number>();
  let labelled = 0;
  for (const line of lines) {
    // A table's remarks may hold labels too, but its rows do not start with one.
    if (!/^[\s>{]*"?[\p{L}_][^,;\t|]*[:=]/u.test(line)) continue;
    const pairs = readPairs(line);
    if ([...pairs.values()].some(isReading)) labelled++;
    for (const label of pairs.keys()) counts.set(label, (counts.get(label) ?? 0) + 1);
  }
  const labels = [...counts.keys()].filter((label) => counts.get(label) !== 1).slice(0, MAX_COLUMNS);
  return isMost(labelled) && labels.length > 1 ? labels : undefined;
}

function readPairs(line: string): Map<string, string> {
  const marks = [...line.matchAll(LABEL)];
  const pairs = new Map<string, string>();
  for (const [index, mark] of marks.entries()) {
    const value = line.slice(mark.index + mark[0].length, marks[index + 1]?.index).slice(0, MAX_VALUE_LENGTH);
    pairs.set(
      mark[1],
      asRemark(value)
        .replace(/[;|].*|,(?!\d).*|[\s}&>]+$/, '')
        .trim(),
    );
  }
  return pairs;
}

export async function* rewriteLines(
  name: string,
  pieces: AsyncIterable<string>,
  rewrite: (line: string) => string,
): AsyncGenerator<string> {
  let unfinished = '';
  let count = 0;
  for await (const piece of pieces) {
    const lines = (unfinished + piece).split('\n');
    if (lines[0].length > MAX_LINE_LENGTH) throw lineTooLong(name, count + 1);
    unfinished = lines.pop() ?? '';
    count += lines.length;
    yield lines.map((line) => `${rewrite(line)}\n`).join('');
  }
}
