import { createAdmmSolver } from '@kmpc/admm-certified';
import { createRandom } from '@kmpc/core';
import { createController } from '@kmpc/mpc';
import { inverse, Matrix } from 'ml-matrix';
import { apply } from '../oracles/lqr.js';
import { linearModel } from './models.js';

/** A unit mass, sampled every 0.1 s, with its position as the output. */
export const CART = {
  A: [
    [1, 0.1],
    [0, 1],
  ],
  B: [[0.005], [0.1]],
  C: [[1, 0]],
};

/** With no bounds unless the settings give some. */
export const control = (file, settings, accuracy = 1e-7) =>
  createController(
    linearModel(file),
    { horizon: 2, inputBounds: { min: -Infinity, max: Infinity }, ...settings },
    (problem) => createAdmmSolver(problem, { accuracy }),
  );

export const add = (...vectors) =>
  vectors[0].map((_, i) => vectors.reduce((sum, v) => sum + (v?.[i] ?? 0), 0));

export const advance = ({ A, B, stateOffset }, x, drives) =>
  add(apply(A, x), apply(B, [...drives]), stateOffset);

export const outputOf = ({ C, outputOffset }, x) => add(apply(C, x), outputOffset);

export const distance = (a, b) => Math.max(...Array.from(a, (value, i) => Math.abs(value - b[i])));

export function randomSource(seed) {
  const random = createRandom(seed);
  const vector = (length, size = 1) => Array.from({ length }, () => size * (2 * random() - 1));
  const matrix = (rows, columns, size = 1) => Array.from({ length: rows }, () => vector(columns, size));
  return { random, vector, matrix, pick: (count) => Math.floor(count * random()) };
}

/** The same plant, with T·x for its state. */
export function inBasis({ A, B, C, stateOffset, ...rest }, T) {
  const [to, back] = [new Matrix(T), inverse(new Matrix(T))];
  return {
    ...rest,
    A: to.mmul(new Matrix(A)).mmul(back).to2DArray(),
    B: to.mmul(new Matrix(B)).to2DArray(),
    C: new Matrix(C).mmul(back).to2DArray(),
    stateOffset: stateOffset && apply(T, stateOffset),
  };
}

/** Seven masses in a chain of springs, pushed at both ends: 14 states, with the second and sixth positions measured. */
export function springChain(step = 0.3) {
  const spring = (i, j) => (i === j ? -2 : +(Math.abs(i - j) === 1));
  const rows = (entry, columns) =>
    Array.from({ length: 14 }, (_, i) => Array.from({ length: columns }, (_, j) => entry(i, j)));
  // Symplectic Euler: the speeds first, and the positions from the new speeds.
  const speed = (i, j) => (j < 7 ? step * spring(i, j) : 0.98 * (j === i + 7));
  const push = (i, j) => step * (i === 6 * j);
  return {
    A: rows((i, j) => (i < 7 ? (i === j) + step * speed(i, j) : speed(i - 7, j)), 14),
    B: rows((i, j) => (i < 7 ? step * push(i, j) : push(i - 7, j)), 2),
    C: [1, 5].map((at) => Array.from({ length: 14 }, (_, j) => +(j === at))),
  };
}
