import { messageOf } from '../errors.js';

export type Require = (holds: boolean, failure: string) => void;

/** Runs checks and lists the distinct failures. An exception is one more. */
export function collectFailures(checks: (require: Require) => void): string[] {
  const failures = new Set<string>();
  try {
    checks((holds, failure) => {
      if (!holds) failures.add(failure);
    });
  } catch (error) {
    failures.add(messageOf(error));
  }
  return [...failures];
}

export function sameValues(a: ArrayLike<number>, b: ArrayLike<number>): boolean {
  return a.length === b.length && Array.from(a).every((value, i) => Object.is(value, b[i]));
}

/** Calls `write` on poisoned memory, and requires it to fill exactly `length` finite entries. */
export function written(
  require: Require,
  name: string,
  length: number,
  write: (out: Float64Array) => void,
): Float64Array {
  const out = new Float64Array(length).fill(Number.NaN);
  write(out);
  require(out.every(
    Number.isFinite,
  ), `${name} must write ${length} finite numbers, whatever out held before`);
  return out;
}
