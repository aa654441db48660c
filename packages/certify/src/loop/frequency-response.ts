// The eigenvalues of a loop's transfer matrix T(z) = C·(z − A)⁻¹·B, at many z.
import type { Matrix } from '@kmpc/core';
import { addBlock, createMatrix, transpose } from '@kmpc/linalg';
import { balance, type Complex, toHessenberg } from '@kmpc/linalg/internal';
import type { ClosedLoop } from './closed-loop.js';
import { type ComplexVector, complexEigenvalues, divide, times } from './complex.js';

/** column −= factor·pivot, on the first `length` rows. */
function subtract({ re, im }: ComplexVector, factor: Complex, pivot: ComplexVector, length: number): void {
  const { re: a, im: b } = factor;
  const { re: x, im: y } = pivot;
  for (let i = 0; i < length; i++) {
    re[i] -= a * x[i] - b * y[i];
    im[i] -= a * y[i] + b * x[i];
  }
}

/**
 * T(z) is the Schur complement of A − z in [0, C; B, A − z]. A similarity leaves that matrix with one subdiagonal for
 * each of the m inputs, so eliminating its last n rows takes 4·m·n² operations for each z, and not n³ (Laub's method).
 */
export function createCharacteristicLoci({ A, B, C }: ClosedLoop): (z: Complex) => Complex[] {
  const m = B.columns;
  const size = m + A.rows;
  const system: Matrix = createMatrix(size, size);
  addBlock(system, 0, m, C);
  addBlock(system, m, 0, B);
  addBlock(system, m, m, A);
  balance(system);
  const { data } = transpose(toHessenberg(system, m));
  const storage: ComplexVector[] = Array.from({ length: m + 1 }, () => ({
    re: new Float64Array(size),
    im: new Float64Array(size),
  }));

  return (z) => {
    const load = (column: ComplexVector, j: number): ComplexVector => {
      column.re.set(data.subarray(j * size, (j + 1) * size));
      column.im.fill(0);
      if (j < m) return column;
      column.re[j] -= z.re;
      column.im[j] = -z.im;
      return column;
    };
    // The columns that reach the row being eliminated. Those of B are never pivots, and end up as T's.
    const [ofStates, ofInputs]: ComplexVector[][] = [[], []];
    const spare = [...storage];
    const admit = (j: number): number =>
      (j < m ? ofInputs : ofStates).unshift(load(spare.pop() as ComplexVector, j));
    for (let j = size - 1; j >= size - m; j--) admit(j);
    for (let row = size - 1; row >= m; row--) {
      admit(row - m);
      const sizeOf = ({ re, im }: ComplexVector): number => Math.abs(re[row]) + Math.abs(im[row]);
      const pivot = ofStates.reduce((best, column) => (sizeOf(column) > sizeOf(best) ? column : best));
      ofStates.splice(ofStates.indexOf(pivot), 1);
      const inverse = divide({ re: 1, im: 0 }, { re: pivot.re[row], im: pivot.im[row] });
      for (const columns of [ofStates, ofInputs])
        for (const column of columns)
          subtract(column, times({ re: column.re[row], im: column.im[row] }, inverse), pivot, row);
      spare.push(pivot);
    }
    return complexEigenvalues(ofInputs);
  };
}
