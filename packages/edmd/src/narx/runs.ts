// Where in an excerpt a model's free runs lie.
import { createRandom } from '@kmpc/core';
import type { Span } from '../data/excerpt.js';

/**
 * Free runs that cover `episodes`. Each starts from the measured row `from`, which has `delays` rows
 * before it, and predicts the next `length`. They overlap where that is needed to have `least` of them.
 */
export function layRuns(episodes: readonly Span[], delays: number, steps: number, least = 0): Span[] {
  const rooms = episodes.map(({ length }) => Math.max(0, length - 1 - delays));
  const total = rooms.reduce((sum, room) => sum + room, 0);
  const spacing = Math.max(1, Math.min(steps, total / least));
  return episodes.flatMap(({ from }, e) => {
    if (rooms[e] === 0) return [];
    const length = Math.min(steps, rooms[e]);
    const gaps = Math.ceil((rooms[e] - length) / spacing);
    return Array.from({ length: gaps + 1 }, (_, k) => ({
      from: from + delays + Math.round((k * (rooms[e] - length)) / (gaps || 1)),
      length,
    }));
  });
}

export function countSteps(runs: readonly Span[]): number {
  return runs.reduce((sum, { length }) => sum + length, 0);
}

/** All the runs if they have at most `steps` steps, and otherwise a seeded draw of about that many. */
export function drawRuns(runs: readonly Span[], steps: number): Span[] {
  const count = Math.ceil((steps * runs.length) / countSteps(runs));
  const drawn = [...runs];
  if (!(count < runs.length)) return drawn;
  const random = createRandom(0);
  for (let k = 0; k < count; k++) {
    const other = k + Math.floor(random() * (drawn.length - k));
    [drawn[k], drawn[other]] = [drawn[other], drawn[k]];
  }
  return drawn.slice(0, count);
}

/** The rows from `first` up to `end` that have `delays` rows of their episode before them. */
export function within(episodes: readonly Span[], delays: number, first = 0, end = Infinity): Span[] {
  return episodes.flatMap((episode) => {
    const from = Math.max(episode.from + delays, first);
    const length = Math.min(episode.from + episode.length, end) - from;
    return length > 1 ? [{ from, length }] : [];
  });
}
