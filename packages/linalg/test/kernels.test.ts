import { createRandom } from '@kmpc/core';
import fc from 'fast-check';
import { EigenvalueDecomposition, Matrix, solve } from 'ml-matrix';
import { describe, expect, it } from 'vitest';
import { singularValueDecomposition, spectralRadius } from '../src/decompose.js';
import {
  block,
  createAffineMap,
  createCholeskyTest,
  createMatrix,
  createStreamingQr,
  multiply,
  toRows,
  transpose,
} from '../src/index.js';

const size = fc.integer({ min: 1, max: 37 });
const forAll = (...args) => fc.assert(fc.property(...args), { seed: 1, numRuns: 60 });
const randomMatrix = (rows, columns, seed) => {
  const random = createRandom(seed);
  return createMatrix(rows, columns, () => 2 * random() - 1);
};
const distance = (matrix, expected) =>
  Matrix.sub(new Matrix(toRows(matrix)), expected)
    .abs()
    .max();
const wrap = (matrix) => new Matrix(toRows(matrix));

it('multiplies as its twin and ml-matrix do', () => {
  forAll(size, size, size, fc.nat(), (m, k, n, seed) => {
    const [left, right] = [randomMatrix(m, k, seed), randomMatrix(k, n, seed + 1)];
    expect(multiply(left, right)).toEqual(multiply(left, right, 'plain'));
    expect(distance(multiply(left, right), wrap(left).mmul(wrap(right)))).toBeLessThan(1e-13);
  });
});

it('applies an affine map as its twin does, with many maps taking turns', () => {
  forAll(size, size, fc.nat(), (rows, columns, seed) => {
    const matrices = Array.from({ length: 11 }, (_, i) => randomMatrix(rows, columns, seed + i));
    const maps = matrices.map((matrix) => createAffineMap(matrix));
    const [x, offset] = [randomMatrix(columns, 1, seed).data, randomMatrix(rows, 1, seed).data];
    const [fast, plain] = [new Float64Array(rows), new Float64Array(rows)];
    for (const i of [0, 8, 0, 10, 2]) {
      maps[i].apply(x, offset, fast);
      createAffineMap(matrices[i], 'plain').apply(x, offset, plain);
      expect(fast).toEqual(plain);
    }
  });
});

describe.each(['simd', 'plain'])('the %s backend', (backend) => {
  it('factors a matrix exactly when its least eigenvalue is positive', () => {
    forAll(size, fc.nat(), (n, seed) => {
      const root = randomMatrix(n, n, seed);
      const matrix = multiply(root, transpose(root));
      const least = Math.min(...new EigenvalueDecomposition(toRows(matrix)).realEigenvalues);
      const factors = createCholeskyTest(matrix, backend);
      expect([factors(-least + 1e-10), factors(-least - 1e-10), factors(1)]).toEqual([true, false, true]);
    });
  });

  it('streams a QR factorisation that keeps the products of the data, merged or not', () => {
    forAll(size, size, fc.integer({ min: 1, max: 250 }), fc.nat(), (p, q, count, seed) => {
      const data = randomMatrix(count, p + q, seed);
      const halves = [createStreamingQr(p, q, backend), createStreamingQr(p, q, backend)];
      for (const [i, row] of toRows(data).entries()) halves[i % 3 ? 0 : 1].addRow(Float64Array.from(row));
      for (const row of toRows(halves[1].triangle())) halves[0].addRow(Float64Array.from(row));
      const products = (m) => multiply(transpose(block(m, 0, 0, m.rows, p)), m);
      const triangle = halves[0].triangle();
      expect(distance(products(triangle), wrap(products(data)))).toBeLessThan(1e-11);
      expect(toRows(triangle).every((row, i) => row.slice(0, i).every((entry) => entry === 0))).toBe(true);
    });
  });

  it('carries regressors that normal equations cannot', () => {
    const random = createRandom(3);
    const qr = createStreamingQr(2, 1, backend);
    qr.addRow(Float64Array.of(Number.NaN, 1, 1));
    qr.reset();
    for (let i = 0; i < 1000; i++) {
      const a = random();
      const b = a + 1e-9 * random();
      qr.addRow(Float64Array.of(a, b, 2 * a - 3 * b));
    }
    const triangle = qr.triangle();
    const coefficients = solve(wrap(block(triangle, 0, 0, 2, 2)), wrap(block(triangle, 0, 2, 2, 1)));
    expect(coefficients.get(0, 0)).toBeCloseTo(2, 5);
    expect(coefficients.get(1, 0)).toBeCloseTo(-3, 5);
  });
});

it('decomposes', () => {
  const matrix = randomMatrix(5, 5, 1);
  const { left, values, right } = singularValueDecomposition(matrix);
  const rebuilt = wrap(left)
    .mmul(Matrix.diag([...values]))
    .mmul(wrap(right).transpose());
  expect(distance(matrix, rebuilt)).toBeLessThan(1e-14);
  expect(spectralRadius({ rows: 2, columns: 2, data: Float64Array.of(0.3, -0.4, 0.4, 0.3) })).toBeCloseTo(
    0.5,
    14,
  );
});
