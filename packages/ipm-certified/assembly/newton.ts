// The linear algebra of one Newton step. src/kkt/newton-plain.ts does the same in plain TypeScript.
import { backSubstitute, factor } from '../../linalg/assembly/cholesky';
import { subtractProduct } from '../../linalg/assembly/tile';

/**
 * out = H + Gᵀ·diag(rowHessian)·G, in panels without a tail. G is in panels of `count` rows, and `first`
 * holds, for each panel, a row above which it and all later panels are zero. `scratch` holds one panel.
 */
export function formNewton(
  out: usize,
  hessian: usize,
  rows: usize,
  first: usize,
  rowHessian: usize,
  scratch: usize,
  count: usize,
  panels: usize,
): void {
  for (let i: usize = 0; i < panels; i++) {
    const left = rows + ((i * count) << 5);
    for (let k = <usize>load<f64>(first + (i << 3)); k < count; k++) {
      const s = f64x2.neg(v128.load64_splat(rowHessian + (k << 3)));
      v128.store(scratch + (k << 5), f64x2.mul(s, v128.load(left + (k << 5))));
      v128.store(scratch + (k << 5), f64x2.mul(s, v128.load(left + (k << 5), 16)), 16);
    }
    for (let j = i; j < panels; j++) {
      const from = <usize>load<f64>(first + (j << 3));
      const tile = (((j * (j + 1)) >> 1) + i) << 7;
      const right = rows + ((j * count + from) << 5);
      subtractProduct(out + tile, hessian + tile, scratch + (from << 5), right, count - from);
    }
  }
}

/** Solves (matrix + diag(diagonal))·x = y in place, and destroys the matrix. `scratch` holds five vectors. */
export function solveNewton(
  matrix: usize,
  length: usize,
  diagonal: usize,
  y: usize,
  scratch: usize,
  tail: usize,
  panels: usize,
): bool {
  const rest = scratch + ((tail + (panels << 2)) << 3);
  if (!factor(matrix, matrix, diagonal, scratch, y, rest, tail, panels)) return false;
  backSubstitute(matrix, matrix + (length << 3), scratch, y, tail, panels);
  return true;
}
