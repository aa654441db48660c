// The checks of a user's problem that are made once, at set-up.

import { countVariables, symmetrise } from '@kmpc/box-qp';
import {
  copyBound,
  describeValue,
  isList,
  isRecord,
  KmpcError,
  MAX_VARIABLES,
  type Matrix,
  readBound,
  readMatrix,
  unknownName,
} from '@kmpc/core';
import { createMatrix } from '@kmpc/linalg';
import { doubles } from './arrays.js';
import type { Qp, QpSides } from './types.js';

/** The ordering keeps a bit for each pair of rows, which is about 50 MB at this size. */
const MAX_ROWS = 16_384;
/** A may have as many entries as the largest Hessian. */
const MAX_ENTRIES = 16_777_216;

export interface Sides {
  readonly lower: Float64Array;
  readonly upper: Float64Array;
}

/** A copy of the caller's arrays, with the Hessian exactly symmetric and each open side infinite. */
export interface CheckedQp {
  readonly hessian: Matrix;
  readonly matrix: Matrix;
  readonly bounds: Sides;
  readonly rows: Sides;
}

function checkKeys(value: object, keys: string[], path: string[]): void {
  const key = Object.keys(value).find((each) => !keys.includes(each));
  if (key) throw new KmpcError('unknown-key', unknownName('key', key, keys), [...path, key]);
}

function checkSize(count: number, most: number, what: string, path: string[]): void {
  if (count > most)
    throw new KmpcError('too-large', `the problem has ${count} ${what}, expected at most ${most}`, path);
}

/** Copies the given sides, or the standing ones where none are given. False if they are no numbers, do not fit, or cross. */
export function copySides(given: QpSides | undefined, standing: Sides, { lower, upper }: Sides): boolean {
  if (!copyBound(given?.lower === undefined ? standing.lower : given.lower, -1, lower)) return false;
  if (!copyBound(given?.upper === undefined ? standing.upper : given.upper, 1, upper)) return false;
  for (let i = 0; i < lower.length; i++) if (lower[i] > upper[i]) return false;
  return true;
}

function readSides({ lower = -Infinity, upper = Infinity }: QpSides, length: number, path: string[]): Sides {
  const sides = { lower: doubles(length), upper: doubles(length) };
  if (copySides({ lower, upper }, sides, sides)) return sides;
  // The slower readers say what is wrong.
  const [low, high] = ['lower', 'upper'].map((key) => [...path, key]);
  sides.lower = readBound(lower, length, -1, low.join('.'), low);
  sides.upper = readBound(upper, length, 1, high.join('.'), high);
  const i = sides.lower.findIndex((side, j) => side > sides.upper[j]);
  const message = `${low.join('.')} exceeds ${high.join('.')} at index ${i}: ${sides.lower[i]} > ${sides.upper[i]}`;
  throw new KmpcError('crossed-bounds', message, low);
}

function readHessian(given: unknown): Matrix {
  const n = countVariables(given);
  const hessian = readMatrix(given, n, n, 'the Hessian', ['hessian']);
  symmetrise(hessian);
  return hessian;
}

/** A linear program has as many variables as its gradient, or a row of its matrix, has entries. */
function zeroHessian(problem: Qp & { readonly gradient?: unknown }): Matrix {
  // A misspelt Hessian must not turn the problem into a linear program.
  checkKeys(problem, ['hessian', 'gradient', 'lower', 'upper', 'constraints'], []);
  const matrix = problem.constraints?.matrix as { 0?: unknown; columns?: number } | undefined;
  const n = [problem.gradient, matrix?.[0]].find(isList)?.length ?? matrix?.columns;
  if (!n) {
    const message = 'the problem has no variables, expected a Hessian, a gradient or rows of constraints';
    throw new KmpcError('wrong-size', message, ['hessian']);
  }
  checkSize(n, MAX_VARIABLES, 'variables', ['gradient']);
  return createMatrix(n, n);
}

function readConstraintMatrix(constraints: unknown, n: number): Matrix {
  if (!isRecord(constraints)) {
    const message = `constraints is ${describeValue(constraints)}, expected { matrix, lower, upper }`;
    throw new KmpcError('wrong-type', message, ['constraints']);
  }
  checkKeys(constraints, ['matrix', 'lower', 'upper'], ['constraints']);
  const { matrix } = constraints;
  const path = ['constraints', 'matrix'];
  let rows = 0;
  if (isList(matrix)) rows = Array.isArray(matrix) ? matrix.length : Math.ceil(matrix.length / n);
  else if (isRecord(matrix) && Number.isInteger(matrix.rows)) rows = matrix.rows as number;
  checkSize(rows, Math.min(MAX_ROWS, Math.floor(MAX_ENTRIES / n)), 'rows of constraints', path);
  return readMatrix(matrix, rows, n, 'constraints.matrix', path);
}

export function readQp(problem: Qp): CheckedQp {
  if (!isRecord(problem as unknown)) {
    const message = `the problem is ${describeValue(problem)}, expected { hessian, lower, upper, constraints }`;
    throw new KmpcError('wrong-type', message);
  }
  const { hessian: given, constraints = { matrix: [] } } = problem;
  const hessian = given === undefined ? zeroHessian(problem) : readHessian(given);
  const matrix = readConstraintMatrix(constraints, hessian.rows);
  return {
    hessian,
    matrix,
    bounds: readSides(problem, hessian.rows, []),
    rows: readSides(constraints, matrix.rows, ['constraints']),
  };
}
