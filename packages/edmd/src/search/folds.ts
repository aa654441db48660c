import { countRows, type Excerpt, type Span } from '../data/excerpt.js';
import { within } from '../narx/runs.js';

/** Of the cross-validation. Each fit then has seven eighths of the data, and is much like the final one. */
export const FOLDS = 8;

export const ALL_FOLDS = Array.from({ length: FOLDS }, (_, fold) => fold);

/** The rows of some folds, in ascending order. A row's history may lie outside its fold. */
export function rowsOf(excerpt: Excerpt, folds: readonly number[], delays: number): Span[] {
  const edge = (fold: number): number => Math.round((fold * countRows(excerpt)) / FOLDS);
  const firsts = folds.filter((fold) => !folds.includes(fold - 1));
  const lasts = folds.filter((fold) => !folds.includes(fold + 1));
  return firsts.flatMap((first, k) => within(excerpt.episodes, delays, edge(first), edge(lasts[k] + 1)));
}
