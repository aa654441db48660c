import { createRandom } from '@kmpc/core';
import { EigenvalueDecomposition } from 'ml-matrix';
import { describe, expect, it } from 'vitest';
import {
  createGram,
  createLeastSquares,
  sampleHeld,
  solvePositive,
  spectralRadius,
} from '../src/decompose.js';
import { borrowRowCombinations } from '../src/dense/row-combinations.js';
import { pivotedLeastSquares } from '../src/factor/least-squares.js';
import { createMatrix, multiply, toRows, transpose } from '../src/index.js';

const random = createRandom(1);
const noise = (rows, columns) => createMatrix(rows, columns, () => 2 * random() - 1);
const of = (rows) => createMatrix(rows.length, rows[0].length, (i, j) => rows[i][j]);
const close = (values, digits) => Array.from(values, (value) => expect.closeTo(value, digits));

describe('spectralRadius', () => {
  it('agrees with ml-matrix on dense, sparse and whole-number matrices, in any units', () => {
    for (let k = 0; k < 300; k++) {
      const n = 1 + (k % 23);
      const entry = [
        () => random() - 0.5,
        () => (random() < 0.2 ? random() - 0.5 : 0),
        () => Math.floor(5 * random()) - 2,
      ][k % 3];
      const matrix = createMatrix(n, n, (i, j) => entry() + (i === j ? 0.1 * random() : 0));
      const { realEigenvalues: real, imaginaryEigenvalues: imaginary } = new EigenvalueDecomposition(
        toRows(matrix),
      );
      const units = noise(1, n).data.map((value) => 10 ** (20 * value));
      const rescaled = createMatrix(n, n, (i, j) => (matrix.data[i * n + j] * units[i]) / units[j]);
      const expected = Math.max(...real.map((value, i) => Math.hypot(value, imaginary[i])));
      expect([spectralRadius(matrix), spectralRadius(rescaled)]).toEqual(close([expected, expected], 7));
    }
  });

  it('ends on matrices that stall or overflow the QR algorithm', () => {
    for (const n of [3, 4, 16, 61])
      expect(spectralRadius(createMatrix(n, n, (i, j) => Number(j === (i + 1) % n)))).toBeCloseTo(1, 12);
    expect(spectralRadius(createMatrix(50, 50, (i, j) => Number(j === i + 1)))).toBe(0);
    expect(
      spectralRadius(
        of([
          [0, 1e300],
          [1e-300, 0],
        ]),
      ),
    ).toBeCloseTo(1, 12);
    for (const size of [1e-310, 1e200, 5e307])
      expect(spectralRadius(createMatrix(3, 3, () => size)) / size).toBeCloseTo(3, 9);
    expect(spectralRadius(of([[Infinity]]))).toBeNaN();
    for (let k = 0; k < 2000; k++) {
      const n = 2 + (k % 6);
      const wild = () => Math.round(2 * random() - 1) * (k % 2 ? 1 : 10 ** (600 * random() - 300));
      expect(spectralRadius(createMatrix(n, n, wild))).toBeGreaterThanOrEqual(0);
    }
  });

  it('estimates that of a large matrix', () => {
    // A circulant's eigenvalues are the values of its polynomial on the unit circle: here 0.7 + 0.4 at most.
    const n = 720;
    expect(spectralRadius(createMatrix(n, n, (i, j) => [0.7, 0.4][(j - i + n) % n] ?? 0))).toBeCloseTo(
      1.1,
      3,
    );
  });
});

it.each([0, 1e-3])('solves least squares by pivoting as by the SVD, with ridge %d', (ridge) => {
  for (const rank of [61, 25]) {
    const graded = createMatrix(70, rank, (_, j) => (random() - 0.5) * 10 ** ((-7 * j) / rank));
    const raw = multiply(graded, noise(rank, 61));
    const lengths = toRows(transpose(raw)).map((column) => Math.hypot(...column));
    const matrix = createMatrix(70, 61, (i, j) => raw.data[i * 61 + j] / lengths[j]);
    const targets = multiply(matrix, noise(61, 5));
    const [pivoted, svd] = [pivotedLeastSquares, createLeastSquares].map((create) =>
      create(matrix, targets, 1e-12, () => {}),
    );
    expect([pivoted.rank, svd.rank]).toEqual([rank, rank]);
    expect([...pivoted.solve(ridge).data]).toEqual(close(svd.solve(ridge).data, 5));
    expect(Math.abs(Math.log10(pivoted.conditionNumber / svd.conditionNumber))).toBeLessThan(
      rank === 61 ? 0.02 : 1,
    );
  }
});

it.each(['simd', 'plain'])('sums a Gram matrix on %s, and solves with it', (backend) => {
  const rows = noise(150, 7);
  const sum = createMatrix(7, 7);
  const addGram = createGram(7, backend);
  addGram(sum, rows.data, 100);
  addGram(sum, rows.data.subarray(700), 50);
  const expected = multiply(transpose(rows), rows);
  expect([...sum.data]).toEqual(
    close(
      expected.data.map((value, at) => (at % 7 >= Math.floor(at / 7) ? value : 0)),
      11,
    ),
  );
  const x = noise(7, 1);
  expect([...solvePositive(transpose(sum), multiply(expected, x).data)]).toEqual(close(x.data, 12));
  expect(
    solvePositive(
      of([
        [1, 2],
        [2, 1],
      ]),
      x.data.slice(0, 2),
    ),
  ).toBeUndefined();
});

it('adds multiples of rows to a row of any length, with the same bits on both backends', () => {
  for (let size = 1; size < 40; size++) {
    const count = size % 8;
    const [rows, gains] = [noise(count + 2, size), noise(1, count)];
    const [simd, plain] = ['simd', 'plain'].map((backend) => {
      const sums = borrowRowCombinations(rows.data.length, count, backend);
      sums.values.set(rows.data);
      sums.gains.set(gains.data);
      sums.sources.set(Array.from(gains.data, (_, j) => (j + 2) * size));
      sums.add(0, size, count);
      sums.addOne(0, size, size, 3);
      return [...sums.values];
    });
    const weights = of([[1, 3, ...gains.data]]);
    expect(simd).toEqual([...close(multiply(weights, rows).data, 13), ...rows.data.subarray(size)]);
    expect(plain).toEqual(simd);
  }
});

it('samples as the closed forms do: an oscillator, a double integrator and a stiff pair', () => {
  const [cos, sin] = [Math.cos(30), Math.sin(30)];
  expect([
    ...sampleHeld(
      of([
        [0, 1, 0],
        [-1, 0, 1],
      ]),
      30,
    ).data,
  ]).toEqual(close([cos, sin, 1 - cos, -sin, cos, sin], 13));
  expect([
    ...sampleHeld(
      of([
        [0, 1, 0],
        [0, 0, 1],
      ]),
      3,
    ).data,
  ]).toEqual(close([1, 3, 4.5, 0, 1, 3], 14));
  const slow = Math.exp(-1e-3);
  expect([
    ...sampleHeld(
      of([
        [-1e15, 0, 1e15],
        [1e-3, -1e-3, 0],
      ]),
      1,
    ).data,
  ]).toEqual(close([0, 0, 1, 0, slow, 1 - slow], 14));
});
