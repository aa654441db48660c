import { createRandom, type Matrix } from '@kmpc/core';
import { block, createMatrix } from '../dense/matrix.js';
import { createAffineMap } from '../kernels/affine.js';
import { type Complex, eigenvaluesOfHessenberg, toHessenberg } from './hessenberg.js';

/** The QR algorithm takes about 8n³ operations. A larger matrix is projected on a Krylov space first. */
const LARGEST_DENSE = 700;
const KRYLOV_SIZE = 200;
/** The space is of this power of the matrix, which sets the largest eigenvalues further apart. */
const POWER = 8;
/** Arnoldi's method has found an invariant subspace when orthogonalising leaves this share of a squared norm. */
const BREAKDOWN = 1e-24;
/** Balancing settles in a few sweeps, and need not be exact. */
const MOST_BALANCING_SWEEPS = 30;
/** Keeps a balancing factor and its inverse finite. */
const LARGEST_EXPONENT = 1000;

/** Takes out each state that feeds no other, or that no other feeds: its eigenvalue is on the diagonal. */
function isolate({ rows: n, data }: Matrix): { isolated: Complex[]; rest: Matrix } {
  const [inRow, inColumn] = [new Int32Array(n), new Int32Array(n)];
  const count = (i: number, j: number, change: number): void => {
    if (i === j || data[i * n + j] === 0) return;
    inRow[i] += change;
    inColumn[j] += change;
  };
  for (let i = 0; i < n; i++) for (let j = 0; j < n; j++) count(i, j, 1);
  const left = [...inRow.keys()];
  const isolated: Complex[] = [];
  for (;;) {
    const at = left.findIndex((i) => inRow[i] === 0 || inColumn[i] === 0);
    if (at < 0) break;
    const [i] = left.splice(at, 1);
    isolated.push({ re: data[i * n + i], im: 0 });
    for (const j of left) {
      count(i, j, -1);
      count(j, i, -1);
    }
  }
  return { isolated, rest: createMatrix(left.length, left.length, (i, j) => data[left[i] * n + left[j]]) };
}

/** Undoes the states' units by a diagonal similarity, in powers of two, which round nothing. */
export function balance({ rows: n, data }: Matrix): void {
  for (let sweep = 0, changed = true; changed && sweep < MOST_BALANCING_SWEEPS; sweep++) {
    changed = false;
    for (let i = 0; i < n; i++) {
      let [row, column] = [0, 0];
      for (let j = 0; j < n; j++) {
        if (j === i) continue;
        row = Math.max(row, Math.abs(data[i * n + j]));
        column = Math.max(column, Math.abs(data[j * n + i]));
      }
      const exponent = Math.trunc((Math.log2(row) - Math.log2(column)) / 2);
      if (exponent === 0 || !Number.isFinite(exponent)) continue;
      const factor = 2 ** Math.max(-LARGEST_EXPONENT, Math.min(LARGEST_EXPONENT, exponent));
      for (let j = 0; j < n; j++) {
        if (j === i) continue;
        data[i * n + j] /= factor;
        data[j * n + i] *= factor;
      }
      changed = true;
    }
  }
}

function dot(a: Float64Array, b: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

/** Arnoldi's method on a power of the matrix. */
function projectedRadius(matrix: Matrix): number {
  const n = matrix.rows;
  const map = createAffineMap(matrix);
  const zero = new Float64Array(n);
  const power = (start: Float64Array): Float64Array => {
    let [x, y] = [start.slice(), new Float64Array(n)];
    for (let k = 0; k < POWER; k++, [x, y] = [y, x]) map.apply(x, zero, y);
    return x;
  };
  const unit = (x: Float64Array, length = Math.sqrt(dot(x, x))): Float64Array =>
    x.map((value) => value / length);
  const random = createRandom(0);
  let start: Float64Array = zero.map(() => random() - 0.5);
  // The first powers wear down the transients, which would pass for large eigenvalues.
  for (let k = 0; k < KRYLOV_SIZE / 4; k++) start = power(unit(start));
  if (!(dot(start, start) > 0)) return 0;
  const basis = [unit(start)];
  const projection = createMatrix(KRYLOV_SIZE + 1, KRYLOV_SIZE);
  for (let j = 0; j < basis.length && j < KRYLOV_SIZE; j++) {
    const next = power(basis[j]);
    const before = dot(next, next);
    // Gram–Schmidt twice leaves it orthogonal to rounding.
    for (const i of [...basis.keys(), ...basis.keys()]) {
      const vector = basis[i];
      const component = dot(vector, next);
      projection.data[i * KRYLOV_SIZE + j] += component;
      for (let k = 0; k < n; k++) next[k] -= component * vector[k];
    }
    const length = Math.sqrt(dot(next, next));
    projection.data[(j + 1) * KRYLOV_SIZE + j] = length;
    if (length ** 2 > BREAKDOWN * before) basis.push(unit(next, length));
  }
  const size = Math.min(basis.length, KRYLOV_SIZE);
  return spectralRadius(block(projection, 0, 0, size, size)) ** (1 / POWER);
}

/** The eigenvalues of a finite matrix, with those of its coupled states from `solve`, which is given them balanced. */
function solveBalanced(matrix: Matrix, solve: (scaled: Matrix) => Complex[]): Complex[] {
  const { isolated, rest } = isolate(matrix);
  balance(rest);
  const largest = rest.data.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
  if (largest === 0) return isolated;
  for (let at = 0; at < rest.data.length; at++) rest.data[at] /= largest;
  return [...isolated, ...solve(rest).map(({ re, im }) => ({ re: largest * re, im: largest * im }))];
}

const solveDense = (matrix: Matrix): Complex[] => eigenvaluesOfHessenberg(toHessenberg(matrix));

/** Of a finite square matrix. Of a complex pair it gives the one above the real axis. */
export function eigenvalues(matrix: Matrix): Complex[] {
  return solveBalanced(matrix, solveDense);
}

/**
 * The largest modulus of an eigenvalue of a square matrix, in bounded time. NaN unless the matrix is finite.
 * Above 700 coupled states it is an estimate, good to about 1e-3 when many eigenvalues are about as large.
 */
export function spectralRadius(matrix: Matrix): number {
  if (!matrix.data.every(Number.isFinite)) return Number.NaN;
  const values = solveBalanced(matrix, (scaled) =>
    scaled.rows > LARGEST_DENSE ? [{ re: projectedRadius(scaled), im: 0 }] : solveDense(scaled),
  );
  return values.reduce((most, { re, im }) => Math.max(most, Math.hypot(re, im)), 0);
}
