import { readVector, type VectorLike } from '../arrays.js';
import { isList, KmpcError, type Path } from '../errors.js';

/** The most variables of a problem. */
export const MAX_VARIABLES = 4096;

/** Other solvers read a bound of this size as infinite, so it cannot be taken at its word. */
const NO_BOUND = 1e20;

/**
 * Copies a user's lower (`side` −1) or upper (1) bounds. One of 1e20 or more on that side becomes infinite.
 * @throws {KmpcError} as {@link readVector} does, and `unbounded` for such a size on the other side.
 */
export function readBound(
  value: unknown,
  length: number,
  side: 1 | -1,
  label: string,
  path: Path,
): Float64Array {
  const limit = (entry: unknown): unknown =>
    typeof entry === 'number' ? Math.min(Math.max(entry, -NO_BOUND), NO_BOUND) : entry;
  const bounds = readVector(isList(value) ? Array.from(value, limit) : limit(value), length, label, path);
  const wrong = bounds.indexOf(-side * NO_BOUND);
  if (wrong >= 0) {
    const received = `${label} is ${side < 0 ? '' : 'minus '}infinity at index ${wrong}`;
    throw new KmpcError('unbounded', `${received}, which nothing can meet: expected a size under 1e20`, path);
  }
  return bounds.map((bound) => (bound === side * NO_BOUND ? side * Infinity : bound));
}

/** The run-time twin of {@link readBound}: it neither throws nor allocates. When false, `out` is spoiled. */
export function copyBound(value: VectorLike, side: 1 | -1, out: Float64Array): boolean {
  if (typeof value !== 'number' && value?.length !== out.length) return false;
  // Choosing between the number and an entry inside the loop would box the entry.
  const list = typeof value === 'number' ? out.fill(value) : value;
  for (let i = 0; i < out.length; i++) {
    const bound = list[i];
    if (typeof bound !== 'number' || !(side > 0 ? bound > -NO_BOUND : bound < NO_BOUND)) return false;
    out[i] = bound;
    if (bound >= NO_BOUND) out[i] = Infinity;
    if (bound <= -NO_BOUND) out[i] = -Infinity;
  }
  return true;
}
