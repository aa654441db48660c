import type { Matrix, Model } from '@kmpc/core';
import { createMatrix, transpose } from '@kmpc/linalg';

/** Osborne's iteration takes a handful of sweeps. This only ends one that cycles between two powers of two. */
const SWEEPS = 60;

export const diagonal = (entries: ArrayLike<number>): Matrix =>
  createMatrix(entries.length, entries.length, (i, j) => (i === j ? entries[i] : 0));

export function columnNorms({ rows, columns, data }: Matrix): Float64Array {
  const squares = new Float64Array(columns);
  for (let at = 0; at < rows * columns; at++) squares[at % columns] += data[at] ** 2;
  return squares.map(Math.sqrt);
}

/** Entry (i, j) times `ofRow(i)`·`ofColumn(j)`. */
function rescale(
  { rows, columns, data }: Matrix,
  ofRow: (i: number) => number,
  ofColumn: (j: number) => number = () => 1,
): Matrix {
  return createMatrix(rows, columns, (i, j) => ofRow(i) * data[i * columns + j] * ofColumn(j));
}

/** Each column at length 1, and the factors that did it. A column of zeros stays. */
export function withUnitColumns(matrix: Matrix): { matrix: Matrix; factors: Float64Array } {
  const factors = columnNorms(matrix).map((norm) => 1 / (norm || 1));
  return {
    matrix: rescale(
      matrix,
      () => 1,
      (j) => factors[j],
    ),
    factors,
  };
}

export const unitRows = (matrix: Matrix): Matrix => transpose(withUnitColumns(transpose(matrix)).matrix);

type System = Pick<Model, 'A' | 'B' | 'C'>;

/**
 * The same system in units of the state in which what flows into each entry is as large as what flows out
 * (Osborne's iteration), so that the user's units decide no rank and no pivot. ψ = unit·(the new state).
 * The units are powers of two, which round nothing.
 */
export function balance({ A, B, C }: System): System & { readonly unit: Float64Array } {
  const n = A.rows;
  const unit = new Float64Array(n).fill(1);
  const [times, over] = [(j: number): number => unit[j], (i: number): number => 1 / unit[i]];
  for (let sweep = 0, changed = true; changed && sweep < SWEEPS; sweep++) {
    changed = false;
    // The inputs and the outputs have units too: each is taken at the length 1.
    const driven = columnNorms(unitRows(transpose(rescale(B, over)))).map((flow, i) => flow * unit[i]);
    const read = columnNorms(unitRows(rescale(C, () => 1, times))).map((flow, i) => flow / unit[i]);
    for (let i = 0; i < n; i++) {
      let [inward, outward] = [driven[i] / unit[i], read[i] * unit[i]];
      for (let j = 0; j < n; j++) {
        if (j === i) continue;
        inward += (Math.abs(A.data[i * n + j]) * unit[j]) / unit[i];
        outward += (Math.abs(A.data[j * n + i]) * unit[i]) / unit[j];
      }
      // With a flow one way only, that flow becomes 1.
      const ratio = inward && outward ? Math.sqrt(inward / outward) : inward || 1 / (outward || 1);
      const factor = 2 ** Math.trunc(Math.log2(ratio));
      unit[i] *= factor;
      changed ||= factor !== 1;
    }
  }
  return { A: rescale(A, over, times), B: rescale(B, over), C: rescale(C, () => 1, times), unit };
}
