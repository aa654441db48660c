import { spellingOf } from './numbers.js';
import { parseTimestamp } from './timestamps.js';

/** A number with its unit is no longer than this, and a status shows in as much. The patterns are slow on prose. */
const MAX_QUANTITY_LENGTH = 64;
const STATUS_LENGTH = 100;
/** How programs and spreadsheets write that they have no finite number. */
const MISSING =
  /^(?:|[+-]?(?:nan|inf|infinity|∞)|-?nan\(\w*\)|-?1\.#[a-z]+0*|n\/?a|<na>|nat|null|none|-{1,3}|[–—?]|#n\/a|#nv|#[a-z/0]+[!?])$/i;

const QUANTITY =
  /^([+\-−]?[\d.,](?:[\d.,' \u00a0\u202f]*\d)?(?:[eE][+-]?\d+)?)\s*([%‰°℃℉\p{L}](?:[%°\p{L}/·*^²³ -]|(?<=[\p{L}^-])[123](?!\d)){0,15})$/u;

/** The words for the two states of a switch: 1, then 0. */
const STATES = [
  /^(?:on|yes|y|t|high|hi|open|opened|active|enabled|running|run|started|heating|cooling|ein|an|ja|wahr|oui|vrai)$/i,
  /^(?:off|no|n|f|low|lo|closed|close|shut|inactive|disabled|stopped|stop|idle|aus|nein|falsch|non|faux)$/i,
];

export function isMissing(cell: string): boolean {
  return MISSING.test(cell);
}

/** True for a number or a time. */
export function isValue(cell: string): boolean {
  return cell !== '' && (spellingOf(cell) !== undefined || parseTimestamp(cell) !== undefined);
}

/** True for words: neither a value nor the lack of one. */
export function isText(cell: string): boolean {
  return !isMissing(cell) && !isValue(cell);
}

/** "20.5 °C" is a number and its unit. */
export function splitQuantity(cell: string): { number: string; unit: string } | undefined {
  const match = cell.length > MAX_QUANTITY_LENGTH ? null : QUANTITY.exec(cell);
  if (match === null || spellingOf(match[1]) === undefined || isValue(cell)) return undefined;
  return { number: match[1], unit: match[2] };
}

/** 1 for "on" and its like, 0 for "off" and its like. */
export function stateOf(cell: string): number | undefined {
  return STATES[0].test(cell) ? 1 : STATES[1].test(cell) ? 0 : undefined;
}

/** True for what a logger writes in place of a reading, such as "I/O Timeout"; false for a garbled number. */
export function isStatus(cell: string): boolean {
  return (
    !/\d/.test(cell) ||
    /\p{L}{2,} \p{L}{2,}|err|bad|fail|fault|code|status/iu.test(cell.slice(0, STATUS_LENGTH))
  );
}

/** The cells up to the last that holds anything. */
export function filledWidth(cells: readonly string[]): number {
  return cells.findLastIndex((cell) => cell !== '') + 1;
}
