import { describeValue, KmpcError } from '@kmpc/core';
import { SIGNAL_NAMES, SIGNALS, type SignalDefinition, snakeCase } from '@kmpc/mpc/internal';
import { sha256 } from '@noble/hashes/sha2';
import { bytesToHex, utf8ToBytes } from '@noble/hashes/utils';

const SETTERS = SIGNAL_NAMES.filter((name) => !(SIGNALS[name] as SignalDefinition).inStruct).map(
  (name) => `set_${snakeCase(name)}`,
);

/** What the files define or need, after the prefix. */
const EXTERNAL = ['reset', 'step', 'track', 'set_previous_input', ...SETTERS, 'lift', 'selftest'];

/** A C99 linker need tell only the first 31 characters apart, and several of ours share `_set_`. */
const LONGEST_PLAIN_PREFIX = 25;

/** @throws {KmpcError} `invalid-option`. */
export function checkName(name: string): void {
  // The header must not shadow one that the code includes.
  if (/^[A-Za-z][A-Za-z0-9_]{0,39}$/.test(name) && !/^(math|string)$/i.test(name)) return;
  const expected =
    'a letter followed by at most 39 letters, digits or underscores, other than math and string';
  throw new KmpcError('invalid-option', `the name is ${describeValue(name)}, expected ${expected}`);
}

/** Puts the prefix into our own C. Users' text must be added afterwards. */
export function prefixed(code: string, name: string): string {
  return code.replace(/\b(px|PX)_/g, (mark) => `${mark === 'px_' ? name : name.toUpperCase()}_`);
}

/** For a long prefix, macros that give the external names a short one. */
export function shortNames(name: string): string {
  if (name.length <= LONGEST_PLAIN_PREFIX) return '';
  const short = `${name.slice(0, 16)}_${bytesToHex(sha256(utf8ToBytes(name))).slice(0, 8)}`;
  const macros = EXTERNAL.map((each) => `#define ${name}_${each} ${short}_${each}`);
  return ['/* A linker may see only 31 characters of a name. */', ...macros].join('\n');
}
