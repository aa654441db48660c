import { describeValue, isList, isRecord, KmpcError } from '../errors.js';
import { unknownName } from './suggest.js';

/** Options as a study or model file holds them: plain JSON values. */
export type Options = Readonly<Record<string, unknown>>;

/** A plant, lift or solver by name. The further keys are its options. */
export interface Spec extends Options {
  readonly name: string;
}

export interface OptionDeclaration {
  readonly type: 'number' | 'integer' | 'boolean' | 'string' | 'list';
  readonly description: string;
  /** Without a default, the option may be left out. */
  readonly default?: unknown;
  readonly min?: number;
  readonly max?: number;
  readonly choices?: readonly string[];
}

export type OptionDeclarations = Readonly<Record<string, OptionDeclaration>>;

/** What was expected, or undefined when `value` will do. */
function unmet({ type, min, max, choices }: OptionDeclaration, value: unknown): string | undefined {
  if (type === 'list') return isList(value) ? undefined : 'a list';
  if (type === 'boolean') return typeof value === 'boolean' ? undefined : 'true or false';
  if (type === 'string') {
    if (choices) return choices.includes(value as string) ? undefined : `one of ${choices.join(', ')}`;
    return typeof value === 'string' ? undefined : 'text';
  }
  const isType = type === 'integer' ? Number.isInteger(value) : Number.isFinite(value);
  if (isType && (value as number) >= (min ?? -Infinity) && (value as number) <= (max ?? Infinity)) return;
  const noun = type === 'integer' ? 'a whole number' : 'a number';
  if (min !== undefined)
    return max === undefined ? `${noun} of at least ${min}` : `${noun} from ${min} to ${max}`;
  return max === undefined ? noun : `${noun} of at most ${max}`;
}

/**
 * Checks options against their declarations and fills in the defaults.
 * @throws {KmpcError} `unknown-option`, with the nearest valid key, or `invalid-option`.
 */
export function resolveOptions<T = Options>(declarations: OptionDeclarations, options: unknown = {}): T {
  if (!isRecord(options)) {
    throw new KmpcError('invalid-option', `the options are ${describeValue(options)}, expected an object`);
  }
  for (const key of Object.keys(options)) {
    if (Object.hasOwn(declarations, key)) continue;
    throw new KmpcError('unknown-option', unknownName('option', key, Object.keys(declarations)), [key]);
  }
  const resolved: Record<string, unknown> = {};
  for (const [key, declaration] of Object.entries(declarations)) {
    const value = options[key] === undefined ? declaration.default : options[key];
    if (value === undefined) continue;
    const expected = unmet(declaration, value);
    if (expected) {
      throw new KmpcError('invalid-option', `${key} is ${describeValue(value)}, expected ${expected}`, [key]);
    }
    resolved[key] = value;
  }
  return resolved as T;
}
