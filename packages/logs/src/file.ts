// What every format gives: the columns that a user names, found in tables.
import { describeValue, isKmpcError, KmpcError, withinPath } from '@kmpc/core';
import type { OpenTable } from './table/table.js';

export type Role = 'inputs' | 'disturbances' | 'outputs';

/** A name as the user gave it. */
export interface Wanted {
  readonly role: Role;
  readonly name: string;
  /** Its place among the inputs, the disturbances and the outputs together. */
  readonly order: number;
}

export interface Request {
  readonly signals: readonly Wanted[];
  readonly time?: string;
  readonly episode?: string;
  /** Other files are read too, so the file's own name may stand for its signal. */
  readonly isOneOfSeveral?: boolean;
}

/** A signal that was found. The name of a matrix gives several of one `order`. */
export interface Choice extends Wanted {
  readonly column: number;
}

/** The signals that one table holds. */
export interface Selection<Signal = Choice> {
  readonly opened: OpenTable;
  readonly signals: readonly Signal[];
  /** Where one column holds every signal: the column that says which of them a row is about. */
  readonly key?: number;
  readonly time?: number;
  readonly episode?: number;
}

/** A name that a file does not hold. That is an error unless another file does. */
export interface Missing {
  readonly order: number;
  readonly error: KmpcError;
}

/** A column as it is listed for the user to choose from. */
export interface Listed {
  readonly name: string;
  readonly column: number;
  /** What selects it in place of its name, from 1. */
  readonly number: number;
  /** Where the file holds one data object, which says so. */
  readonly role?: Role;
  /** Where there are several. The table holds the first. */
  readonly experiments?: number;
}

export interface LogFile {
  readonly name: string;
  readonly format: string;
  /** One of several in a zip file, which may hold other things too. */
  readonly isOptional?: boolean;
  /** Says what the file holds that cannot be read. */
  readonly unread?: string;
  /** Each experiment has a table for each length among its signals. */
  select(request: Request): Promise<{ experiments: Iterable<Selection[]>; missing: Missing[] }>;
  /** Every column, with the longest table first. */
  list(): Selection<Listed>[];
}

/** What `find` gives for each name, and the names that it does not know. */
export function findEach<Found>(
  signals: readonly Wanted[],
  find: (wanted: Wanted) => Found,
): { found: Found[]; missing: Missing[] } {
  const found: Found[] = [];
  const missing: Missing[] = [];
  for (const wanted of signals) {
    try {
      found.push(withinPath([wanted.role], () => find(wanted)));
    } catch (error) {
      if (!isKmpcError(error) || error.code === 'ambiguous-column') throw error;
      missing.push({ order: wanted.order, error });
    }
  }
  return { found, missing };
}

export function unequalLengths(
  file: string,
  first: string,
  count: number,
  other: string,
  otherCount: number,
): KmpcError {
  return new KmpcError(
    'ragged-row',
    `${file}: ${describeValue(first)} has ${count} values but ${describeValue(other)} has ${otherCount}; choose variables of one length, or give each a time of its own`,
  );
}
