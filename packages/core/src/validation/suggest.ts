import { closest } from 'fastest-levenshtein';
import { describeValue } from '../errors.js';

/** More would bury the suggestion. */
const MOST_LISTED = 20;

/** The edit distance takes time in proportion to the name's length. */
const LONGEST_COMPARED = 100;

/** The message for a misspelt name: the nearest valid one, then the others. */
export function unknownName(kind: string, name: string, valid: readonly string[]): string {
  const opening = `unknown ${kind} ${describeValue(name)}`;
  if (valid.length === 0) return `${opening}; none is expected here`;
  const lowered = valid.map((candidate) => candidate.toLowerCase());
  const nearest = valid[lowered.indexOf(closest(name.slice(0, LONGEST_COMPARED).toLowerCase(), lowered))];
  const listed = valid.slice(0, MOST_LISTED).join(', ') + (valid.length > MOST_LISTED ? ', …' : '');
  return `${opening}; did you mean ${describeValue(nearest)}?${valid.length > 1 ? ` Valid: ${listed}` : ''}`;
}
