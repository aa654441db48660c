// `auto` builds every solver on one structure, and they would each repeat the same factorisations.
import type { Matrix } from '@kmpc/core';

/**
 * Each solver's package bundles its own copy of this file, so the results are kept on the Hessian itself.
 * The key's number changes with the form of any result, so that two releases do not read each other's.
 */
const RESULTS = Symbol.for('kmpc.box-qp.results.2');
/** Below this, working a result out again costs little. */
const LEAST_ROWS = 256;
/** Odd, so that multiplying by it loses no bit, and with well-mixed digits. */
const HASH_MULTIPLIER = 0x2c1b3c6d;

/** Changes with any entry, so that a matrix that is changed in place is not taken for the old one. */
function fingerprint({ buffer, byteOffset, length }: Float64Array): string {
  const words = new Int32Array(buffer, byteOffset, 2 * length);
  let [a, b] = [length, 0];
  for (let k = 0; k < words.length; k++) {
    a = Math.imul(((a << 13) | (a >>> 19)) ^ words[k], HASH_MULTIPLIER);
    b = (b + a) | 0;
  }
  return `${a} ${b}`;
}

/** The result of `make`, which depends on the Hessian, on `key` and on the `others` alone. */
export function cached<Value>(
  hessian: Matrix & { readonly [RESULTS]?: Map<string, unknown> },
  key: string,
  others: readonly (Float64Array | undefined)[],
  make: () => Value,
): Value {
  if (hessian.rows < LEAST_ROWS) return make();
  if (!hessian[RESULTS]) Reflect.defineProperty(hessian, RESULTS, { value: new Map() });
  const results = hessian[RESULTS] ?? new Map();
  const name = [key, ...[hessian.data, ...others].map((each) => each && fingerprint(each))].join();
  if (!results.has(name)) results.set(name, make());
  return results.get(name);
}
