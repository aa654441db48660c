import { fold, secondsPer, splitUnit } from '../cells/units.js';

/** What may stand in a unit's place and says nothing about the scale. */
const NO_SCALE = /^(?:|-|utc|gmt|local|unix|epoch|posix|[:,\d]*:[:,\d]*)$/;

/** Units that mean nothing else, wherever they stand in a name. */
const PLAIN_UNIT =
  /^(?:[muμn]s(?:ecs?)?|(?:milli|micro|nano)(?:s|secs?|seconds?)|secs|seconds|minutes|hours)$/;

/** The words of a name, in lower case: "loopTime_ms" has three. */
export function wordsOf(name: string): string[] {
  return fold(name.replace(/([a-z])([A-Z])/g, '$1 $2'))
    .split(/[ _/.,-]+/)
    .filter(Boolean);
}

/**
 * The name and the unit in "Time (ms)", "time_ms", "t/ms", "TimeMs", "time in ms" or "ms_since_start".
 * A unit in the cells comes before the header's, and one in a row of units after it.
 */
export function parseTimeLabel(header: string, cellUnit = '', rowUnit = ''): { base: string; unit: string } {
  const label = splitUnit(header);
  const words = wordsOf(label.base);
  let unit = cellUnit || label.unit || rowUnit;
  const last = words.at(-1) ?? '';
  const isSuffix = words.length > 1 && (secondsPer(last) !== undefined || NO_SCALE.test(last));
  if (isSuffix) words.splice(words.at(-2) === 'in' ? -2 : -1);
  if (unit === '' && (isSuffix || (words.length === 1 && secondsPer(last) !== undefined))) unit = last;
  unit ||= words.find((word) => PLAIN_UNIT.test(word)) ?? '';
  return { base: words.join(' '), unit: NO_SCALE.test(fold(unit)) ? '' : unit };
}

export function readTimeLabel(
  table: Record<'headers' | 'cellUnits' | 'units', readonly string[]>,
  column: number,
): { base: string; unit: string } {
  return parseTimeLabel(table.headers[column] ?? '', table.cellUnits[column], table.units[column]);
}
