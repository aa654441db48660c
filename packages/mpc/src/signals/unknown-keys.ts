import { distance } from 'fastest-levenshtein';
import type { Signals } from '../types.js';
import { SIGNAL_NAMES } from './table.js';

/** A recorded sample holds these beside its signals. */
const SAMPLE_KEYS = ['measurement', 'previousInput', 'input'];

/** These two bound the memory and the time that a caller's keys can take. */
const MOST_REMEMBERED = 1000;
const LONGEST_COMPARED = 100;

/** A key is a misspelling of a name within this many edits, or when it is a part of the name of at least this length. */
const MOST_EDITS = 2;
const SHORTEST_PART = 3;

/** For each key that was seen, the signal that it is a misspelling of, or null. Only a new key allocates. */
const meanings = new Map<string, string | null>();

function meaningOf(key: string): string | null {
  if (!meanings.has(key)) {
    if (meanings.size >= MOST_REMEMBERED) meanings.clear();
    const typed = key
      .slice(0, LONGEST_COMPARED)
      .toLowerCase()
      .replace(/[^a-z]/g, '');
    const misspells = (name: string): boolean =>
      distance(typed, name) <= MOST_EDITS || (typed.length >= SHORTEST_PART && name.includes(typed));
    meanings.set(key, SIGNAL_NAMES.find((name) => misspells(name.toLowerCase())) ?? null);
  }
  return meanings.get(key) ?? null;
}

/** Names a key that is none of the design's signals. False if it looks like a misspelling of one that is absent. */
export function checkSignalNames(
  signals: Signals | undefined,
  known: readonly string[],
  out: { unknownSignal?: string },
): boolean {
  out.unknownSignal = undefined;
  for (const key in signals) {
    if (known.includes(key) || SAMPLE_KEYS.includes(key)) continue;
    out.unknownSignal = key;
    const meant = meaningOf(key);
    if (meant !== null && known.includes(meant) && !(meant in signals)) return false;
  }
  return true;
}
