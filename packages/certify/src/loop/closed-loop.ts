// A plant and a controller together.
import type { Matrix } from '@kmpc/core';
import { addBlock, createMatrix, multiply } from '@kmpc/linalg';
import type { LinearController } from './controller.js';
import type { Plant } from './plant.js';

/**
 * z⁺ = A·z + B·d + noise.B·v and u = C·z + noise.D·v. The state z is the plant's and then the controller's,
 * u is the input that the controller asks for, d is added to it unseen, and v is added to the measurements.
 */
export interface ClosedLoop extends Readonly<Record<'A' | 'B' | 'C', Matrix>> {
  readonly noise: Readonly<Record<'B' | 'D', Matrix>>;
}

export function closeLoop(plant: Plant, controller: LinearController): ClosedLoop {
  const { rows: n, columns: inputs } = plant.B;
  const size = n + controller.A.rows;
  const [A, B, C] = [createMatrix(size, size), createMatrix(size, inputs), createMatrix(inputs, size)];
  const noise = { B: createMatrix(size, plant.sensors.rows), D: controller.D };
  addBlock(B, 0, 0, plant.B);
  addBlock(C, 0, 0, multiply(controller.D, plant.sensors));
  addBlock(C, 0, n, controller.C);
  addBlock(A, 0, 0, plant.A);
  addBlock(A, 0, 0, multiply(plant.B, C));
  addBlock(A, n, 0, multiply(controller.B, plant.sensors));
  addBlock(A, n, n, controller.A);
  addBlock(noise.B, 0, 0, multiply(plant.B, controller.D));
  addBlock(noise.B, n, 0, controller.B);
  return { A, B, C, noise };
}

/** The states that a chain of nonzero entries links to `ends`, where `isLinked(i, j)` extends a chain from i to j. */
function linkedStates(
  n: number,
  isEnd: (i: number) => boolean,
  isLinked: (i: number, j: number) => boolean,
): Set<number> {
  const found = new Set(Array.from({ length: n }, (_, i) => i).filter(isEnd));
  for (const i of found) for (let j = 0; j < n; j++) if (isLinked(i, j)) found.add(j);
  return found;
}

/** The same responses, without the states that the zeros of the matrices make uncontrollable or unobservable. */
export function withoutHiddenStates({ A, B, C, noise }: ClosedLoop): ClosedLoop {
  const n = A.rows;
  const hasRow = ({ columns, data }: Matrix, i: number): boolean =>
    data.subarray(i * columns, (i + 1) * columns).some(Boolean);
  const driven = linkedStates(
    n,
    (i) => hasRow(B, i) || hasRow(noise.B, i),
    (i, j) => A.data[j * n + i] !== 0,
  );
  const seen = linkedStates(
    n,
    (j) => C.data.some((value, at) => value && at % n === j),
    (i, j) => A.data[i * n + j] !== 0,
  );
  const kept = [...driven].filter((i) => seen.has(i));
  const rowsOf = ({ columns, data }: Matrix): Matrix =>
    createMatrix(kept.length, columns, (i, j) => data[kept[i] * columns + j]);
  const columnsOf = ({ rows, data }: Matrix): Matrix =>
    createMatrix(rows, kept.length, (i, j) => data[i * n + kept[j]]);
  return { A: columnsOf(rowsOf(A)), B: rowsOf(B), C: columnsOf(C), noise: { ...noise, B: rowsOf(noise.B) } };
}
