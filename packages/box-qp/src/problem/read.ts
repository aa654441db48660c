// Every check of a user's problem that is made once, at set-up.
import {
  type BoxQp,
  describeValue,
  isList,
  isRecord,
  KmpcError,
  MAX_VARIABLES,
  type Matrix,
  readBound,
  readMatrix,
  readVector,
} from '@kmpc/core';

/** The most by which Hᵢⱼ and Hⱼᵢ may differ, relative to √(Hᵢᵢ·Hⱼⱼ): what a long product or ten printed digits leave. */
const SYMMETRY_TOLERANCE = 1e-10;

/** A copy of the caller's arrays, with the Hessian exactly symmetric and each open side infinite. */
export interface PlainQp {
  readonly hessian: Matrix;
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  readonly diagonalTail: number;
}

export function countVariables(hessian: unknown): number {
  let n = 0;
  if (Array.isArray(hessian)) n = hessian.length;
  else if (isList(hessian)) n = Math.sqrt(hessian.length);
  else if (isRecord(hessian) && typeof hessian.rows === 'number') n = hessian.rows;
  if (!Number.isInteger(n) || n < 1) {
    const message = `the Hessian is ${describeValue(hessian)}, expected a square matrix of at least one row`;
    throw new KmpcError('wrong-size', message, ['hessian']);
  }
  if (n > MAX_VARIABLES) {
    throw new KmpcError('too-large', `the problem has ${n} variables, expected at most ${MAX_VARIABLES}`, [
      'hessian',
    ]);
  }
  return n;
}

/** Averages away an asymmetry that rounding can explain; that leaves xᵀHx as it was. */
export function symmetrise({ rows: n, data }: Matrix): void {
  const sqrtDiagonal = Float64Array.from({ length: n }, (_, i) => Math.sqrt(Math.abs(data[i * n + i])));
  const rounding = n * Number.EPSILON * Math.max(...sqrtDiagonal) ** 2;
  for (let i = 0; i < n; i++) {
    for (let j = 0; j < i; j++) {
      const above = data[j * n + i];
      const below = data[i * n + j];
      if (Math.abs(above - below) > SYMMETRY_TOLERANCE * sqrtDiagonal[i] * sqrtDiagonal[j] + rounding) {
        const entries = `entry (${j}, ${i}) is ${above} and entry (${i}, ${j}) is ${below}`;
        const message = `the Hessian is not symmetric: ${entries}; expected the full matrix`;
        throw new KmpcError('not-symmetric', message, ['hessian', i, j]);
      }
      data[i * n + j] = data[j * n + i] = above + (below - above) / 2;
    }
  }
}

function checkDiagonalTail({ rows: n, data }: Matrix, tail: number): void {
  const refuse = (expected: string): never => {
    throw new KmpcError('invalid-option', `diagonalTail is ${describeValue(tail)}, ${expected}`, [
      'diagonalTail',
    ]);
  };
  if (!Number.isInteger(tail) || tail < 0 || tail > n) refuse(`expected a whole number from 0 to ${n}`);
  for (let i = n - tail; i < n; i++) {
    for (let j = n - tail; j < i; j++) {
      if (data[i * n + j] !== 0) refuse(`but the Hessian has ${data[i * n + j]} at (${i}, ${j}), expected 0`);
    }
  }
}

export function readPlainQp(problem: BoxQp): PlainQp {
  if (!isRecord(problem as unknown)) {
    throw new KmpcError(
      'wrong-type',
      `the problem is ${describeValue(problem)}, expected { hessian, lower, upper }`,
    );
  }
  const { lower: givenLower = -1, upper: givenUpper = 1, diagonalTail = 0 } = problem;
  const n = countVariables(problem.hessian);
  const hessian = readMatrix(problem.hessian, n, n, 'the Hessian', ['hessian']);
  const lower = readBound(givenLower, n, -1, 'lower', ['lower']);
  const upper = readBound(givenUpper, n, 1, 'upper', ['upper']);
  const crossed = lower.findIndex((bound, i) => bound > upper[i]);
  if (crossed >= 0) {
    const message = `lower exceeds upper at index ${crossed}: ${lower[crossed]} > ${upper[crossed]}`;
    throw new KmpcError('crossed-bounds', message, ['lower']);
  }
  symmetrise(hessian);
  checkDiagonalTail(hessian, diagonalTail);
  return { hessian, lower, upper, diagonalTail };
}

/** For a single solve, where a bad gradient is a set-up error and so gets a message. */
export function readGradient({ hessian, gradient }: BoxQp & { readonly gradient: unknown }): Float64Array {
  return readVector(gradient, countVariables(hessian), 'the gradient', ['gradient']);
}
