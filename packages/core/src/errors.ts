/** Keys and indices that lead to a value in a study, a model or an options object. */
export type Path = readonly (string | number)[];

/** Bad input. `code` is stable; `message` gives what was received and what was expected. */
export class KmpcError extends Error {
  override readonly name = 'KmpcError';
  readonly code: string;
  /** Where the bad value is, relative to the object that was passed. */
  readonly path: Path;
  /** The message without its remedy, where the two were given apart. */
  readonly diagnosis?: string;

  /** @param remedy - What to do about it. It ends the message, after a semicolon. */
  constructor(code: string, message: string, path: Path = [], remedy?: string) {
    super(remedy ? `${message}; ${remedy}` : message);
    if (remedy) this.diagnosis = message;
    this.code = code;
    this.path = path;
  }
}

/** Use this, not `instanceof`: the solvers install alone, so each carries its own copy of the class. */
export function isKmpcError(error: unknown): error is KmpcError {
  return error instanceof Error && error.name === 'KmpcError';
}

/** Runs `action`, and puts `prefix` before the path of any error about its input. */
export function withinPath<T>(prefix: Path, action: () => T): T {
  try {
    return action();
  } catch (error) {
    if (!isKmpcError(error)) throw error;
    throw new KmpcError(error.code, error.message, [...prefix, ...error.path]);
  }
}

/** The message of anything that was thrown. */
export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Longer text is shortened in a message, to keep it on a line or two. */
const LONGEST_QUOTED = 60;

/** A short, one-line account of a value, for error messages. */
export function describeValue(value: unknown): string {
  if (typeof value === 'string')
    return JSON.stringify(value.length > LONGEST_QUOTED ? `${value.slice(0, LONGEST_QUOTED)}…` : value);
  if (value === undefined) return 'nothing';
  if (typeof value === 'function') return 'a function';
  if (isList(value)) return `a list of ${value.length}`;
  return typeof value === 'object' && value !== null ? 'an object' : String(value);
}

/** True for an array or a typed array. */
export function isList(value: unknown): value is ArrayLike<unknown> {
  return Array.isArray(value) || (ArrayBuffer.isView(value) && 'length' in value);
}

/** True for an object that is no list. */
export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !isList(value);
}
