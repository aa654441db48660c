import { describeValue, isList, isRecord, KmpcError, type Path } from './errors.js';

/** A dense, row-major matrix. */
export interface Matrix {
  readonly rows: number;
  readonly columns: number;
  readonly data: Float64Array;
}

/** Rows of numbers, a row-major `Float64Array`, or an ml-matrix `Matrix`. */
export type MatrixLike =
  | readonly ArrayLike<number>[]
  | Float64Array
  | { readonly rows: number; readonly columns: number; get(row: number, column: number): number };

/** One value for each entry, or one number for all of them. */
export type VectorLike = number | ArrayLike<number>;

function wrongLength(label: string, length: number, expected: number, path: Path): KmpcError {
  const entries = length === 1 ? 'entry' : 'entries';
  return new KmpcError('wrong-size', `${label} has ${length} ${entries}, expected ${expected}`, path);
}

function finiteEntry(value: unknown, label: string, place: string, path: Path): number {
  if (typeof value === 'number' && Number.isFinite(value)) return value;
  const message = `${label} is not finite${place}: received ${describeValue(value)}, expected a finite number`;
  throw new KmpcError('not-finite', message, path);
}

/**
 * Copies a user's number or list into `length` finite numbers.
 * @throws {KmpcError} `wrong-type`, `wrong-size` or `not-finite`, naming `label`.
 */
export function readVector(value: unknown, length: number, label: string, path: Path = []): Float64Array {
  if (typeof value === 'number') return new Float64Array(length).fill(finiteEntry(value, label, '', path));
  if (!isList(value)) {
    const message = `${label} is ${describeValue(value)}, expected a number or a list of ${length}`;
    throw new KmpcError('wrong-type', message, path);
  }
  if (value.length !== length) throw wrongLength(label, value.length, length, path);
  return Float64Array.from(value, (entry, i) => finiteEntry(entry, label, ` at index ${i}`, [...path, i]));
}

/**
 * Copies a user's {@link MatrixLike} of a known shape.
 * @throws {KmpcError} `wrong-type`, `wrong-size` or `not-finite`, naming `label`.
 */
export function readMatrix(
  value: unknown,
  rows: number,
  columns: number,
  label: string,
  path: Path = [],
): Matrix {
  const entryAt = entryReader(value, rows, columns, label, path);
  const data = new Float64Array(rows * columns);
  for (let i = 0; i < rows; i++) {
    for (let j = 0; j < columns; j++) {
      const entry = entryAt(i, j);
      if (!Number.isFinite(entry)) finiteEntry(entry, label, ` at row ${i}, column ${j}`, [...path, i, j]);
      data[i * columns + j] = entry as number;
    }
  }
  return { rows, columns, data };
}

function entryReader(
  value: unknown,
  rows: number,
  columns: number,
  label: string,
  path: Path,
): (row: number, column: number) => unknown {
  if (Array.isArray(value)) {
    if (value.length !== rows) {
      throw new KmpcError('wrong-size', `${label} has ${value.length} rows, expected ${rows}`, path);
    }
    for (const [i, row] of value.entries()) {
      if (!isList(row)) {
        const message = `${label}: row ${i} is ${describeValue(row)}, expected a list of ${columns}`;
        throw new KmpcError('wrong-type', message, [...path, i]);
      }
      if (row.length !== columns) throw wrongLength(`${label}: row ${i}`, row.length, columns, [...path, i]);
    }
    return (i, j) => value[i][j];
  }
  if (isList(value)) {
    if (value.length !== rows * columns) throw wrongLength(label, value.length, rows * columns, path);
    return (i, j) => value[i * columns + j];
  }
  if (isRecord(value) && typeof value.get === 'function') {
    if (value.rows !== rows || value.columns !== columns) {
      const message = `${label} is ${value.rows} × ${value.columns}, expected ${rows} × ${columns}`;
      throw new KmpcError('wrong-size', message, path);
    }
    return value.get.bind(value);
  }
  throw new KmpcError('wrong-type', `${label} is ${describeValue(value)}, expected a matrix`, path);
}

/**
 * The run-time twin of {@link readVector}: it neither throws nor allocates. False, with `out`
 * untouched, unless `value` is a finite number or a list of as many as `out` holds.
 */
export function copyFinite(value: VectorLike, out: Float64Array): boolean {
  if (typeof value === 'number') {
    if (!Number.isFinite(value)) return false;
    for (let i = 0; i < out.length; i++) out[i] = value;
    return true;
  }
  if (value?.length !== out.length) return false;
  for (let i = 0; i < out.length; i++) if (!Number.isFinite(value[i])) return false;
  for (let i = 0; i < out.length; i++) out[i] = value[i];
  return true;
}

/** `['u1', 'u2', …]`: the names of signals that have none. */
export function numberedNames(prefix: string, count: number): string[] {
  return Array.from({ length: count }, (_, i) => `${prefix}${i + 1}`);
}
