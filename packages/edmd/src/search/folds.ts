import { countRows, type Excerpt, type Span } from '../data/excerpt.js';

/** Of the cross-validation. Each fit then has seven eighths of the data, and is much like the final one. */
export const FOLDS = 8;

/** The rows from `first` up to `end` that have `delays` rows of their episode before them. */
export function within(episodes: readonly Span[], delays: number, first: number, end: number): Span[] {
  return episodes.flatMap((episode) => {
    const from = Math.max(episode.from + delays, first);
    const length = Math.min(episode.from + episode.length, end) - from;
    return length > 1 ? [{ from, length }] : [];
  });
}

/** The rows of one fold, and all the others. A row's history may lie outside its fold. */
export function splitAt(excerpt: Excerpt, fold: number, delays: number): { held: Span[]; rest: Span[] } {
  const { episodes } = excerpt;
  const [first, end] = [0, 1].map((k) => Math.round(((fold + k) * countRows(excerpt)) / FOLDS));
  return {
    held: within(episodes, delays, first, end),
    rest: [...within(episodes, delays, 0, first), ...within(episodes, delays, end, Infinity)],
  };
}
