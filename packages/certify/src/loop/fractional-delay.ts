// The delay margin within a sample, for a plant that is a continuous system sampled with its inputs held.
// The mean input over a sample is exact only for an integrator: it overstates a deadbeat servo's margin by a quarter.
import type { Matrix } from '@kmpc/core';
import { addBlock, block, createMatrix, multiply, toRows } from '@kmpc/linalg';
import { eigenvalues } from '@kmpc/linalg/internal';
import { inverse } from 'ml-matrix';
import { identity, type Plant } from './plant.js';

/** Each halves the uncertainty, which ends at a millionth of a sample. */
const BISECTIONS = 20;

/** A real pole under this is a delay, or a mode too fast for the samples to say anything of it. */
const LEAST_POLE = 1e-9;

/** Newton's method doubles the digits each time, so a change of `tolerance` leaves an error of its square. */
const SQUARE_ROOT = { tolerance: 1e-7, iterations: 40 };

/** The principal square root, by Denman and Beavers's iteration. Undefined if that does not settle. */
function squareRoot(matrix: Matrix): Matrix | undefined {
  const n = matrix.rows;
  const meanWithInverse = (a: Matrix, b: Matrix): Matrix => {
    const inverted = inverse(toRows(b));
    return createMatrix(n, n, (i, j) => (a.data[i * n + j] + inverted.get(i, j)) / 2);
  };
  let [root, inverseRoot] = [matrix, identity(n)];
  for (let k = 0; k < SQUARE_ROOT.iterations; k++) {
    const last = root;
    [root, inverseRoot] = [meanWithInverse(root, inverseRoot), meanWithInverse(inverseRoot, root)];
    const change = Math.hypot(...root.data.map((value, i) => value - last.data[i]));
    if (change <= SQUARE_ROOT.tolerance * Math.hypot(...root.data)) return root;
  }
  return undefined;
}

/**
 * The part f of a sample at which the loop turns unstable, or undefined if no continuous system has these samples.
 * M = [A, B; 0, I] takes (x, u) over a sample, so M¹⁻ᶠ holds the part of B that the late input still drives.
 * @param isStable - Given the rest of B, which the input before it drives. It must hold for none of B, and not for all.
 */
export function criticalFraction({ A, B }: Plant, isStable: (late: Matrix) => boolean): number | undefined {
  if (eigenvalues(A).some(({ re, im }) => re < LEAST_POLE && Math.abs(im) < LEAST_POLE)) return undefined;
  const { rows: n, columns: m } = B;
  let root: Matrix | undefined = createMatrix(n + m, n + m);
  addBlock(root, 0, 0, A);
  addBlock(root, 0, n, B);
  addBlock(root, n, n, identity(m));
  // `power` is M to the power of 1 − unstable, and `root` to that of `step`.
  let [unstable, power] = [1, identity(n + m)];
  for (let k = 0, step = 0.5; k < BISECTIONS; k++, step /= 2) {
    root = squareRoot(root);
    if (!root) return undefined;
    const trial = multiply(power, root);
    const late = { ...B, data: B.data.slice() };
    addBlock(late, 0, 0, block(trial, 0, n, n, m), -1);
    if (!isStable(late)) [unstable, power] = [unstable - step, trial];
  }
  return unstable - 2 ** -BISECTIONS;
}
