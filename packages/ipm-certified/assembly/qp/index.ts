// The dense block of solveQp's factor, M = Uᵀ·D⁻¹·U, in the panels of linalg's assembly/cholesky.ts. Unlike that
// factorisation, this one takes pivots of either sign, and is kept for several solves. It is a module of its own so
// that the box solver does not carry it. The sparse loops of src/qp/kkt/ldl.ts are its twin.
import { backSubstitute, scaleRows } from '../../../linalg/assembly/cholesky';
import { eliminate, subtractProduct, subtractScaled } from '../../../linalg/assembly/tile';

/** As in src/qp/kkt/ldl.ts. */
const REPLACEMENT_FACTOR: f64 = 100;

/** Turns a pivot into its inverse. One that is not beyond `least` takes its sign and a safe size, and counts 1. */
function invertPivot(at: usize, least: usize): i32 {
  const pivot = load<f64>(at);
  const leastPivot = load<f64>(least);
  const isSound = pivot / leastPivot >= 1;
  store<f64>(
    at,
    1 / (isSound ? pivot : REPLACEMENT_FACTOR * leastPivot * max<f64>(1, abs<f64>(pivot / leastPivot))),
  );
  return isSound ? 0 : 1;
}

/** Factors a diagonal tile, and writes its multipliers to `lower` as `eliminate` reads them. */
function factorDiagonalTile(tile: usize, pivots: usize, least: usize, lower: usize): i32 {
  let replaced = 0;
  for (let k: usize = 0; k < 4; k++) {
    const pivot = pivots + (k << 3);
    const row = tile + (k << 5);
    store<f64>(pivot, load<f64>(pivot) + load<f64>(row + (k << 3)));
    replaced += invertPivot(pivot, least + (k << 3));
    for (let i = k + 1; i < 4; i++) {
      const multiplier = load<f64>(row + (i << 3)) * load<f64>(pivot);
      store<f64>(lower + ((i * (i - 1)) << 2) + (k << 3), multiplier);
      for (let j = i << 3; j < 32; j += 8) {
        const entry = tile + (i << 5) + j;
        store<f64>(entry, load<f64>(entry) - multiplier * load<f64>(row + j));
      }
    }
  }
  return replaced;
}

/**
 * Overwrites the panels with U, and the diagonal in `pivots` with 1/D. Returns how many pivots were replaced.
 * `scratch` holds 4·(tail + 4·panels) doubles.
 */
export function factorBlock(
  upper: usize,
  pivots: usize,
  least: usize,
  scratch: usize,
  tail: usize,
  panels: usize,
): i32 {
  let replaced = 0;
  for (let k: usize = 0; k < tail << 3; k += 8) replaced += invertPivot(pivots + k, least + k);
  const size = tail + (panels << 2);
  for (let rows = tail, panel = upper; rows < size; rows += 4, panel += rows << 5) {
    scaleRows(scratch, panel, pivots, 0, rows);
    const lower = scratch + (rows << 5);
    for (let column = rows, other = panel; column < size; column += 4, other += column << 5) {
      const tile = other + (rows << 5);
      subtractProduct(tile, tile, scratch, other, rows);
      if (column > rows) eliminate(tile, lower);
      else replaced += factorDiagonalTile(tile, pivots + (rows << 3), least + (rows << 3), lower);
    }
  }
  return replaced;
}

/** y = M⁻¹·y. `end` is the address after U's last panel, and `scratch` holds a vector. */
export function solveBlock(
  upper: usize,
  end: usize,
  inverse: usize,
  y: usize,
  scratch: usize,
  tail: usize,
  panels: usize,
): void {
  // `scratch` takes D⁻¹·y, as each entry becomes known.
  for (let k: usize = 0; k < tail << 3; k += 8)
    store<f64>(scratch + k, load<f64>(y + k) * load<f64>(inverse + k));
  for (let here = tail << 3, row = upper; row < end; here += 32) {
    let y0 = v128.load(y + here);
    let y1 = v128.load(y + here, 16);
    for (let k: usize = 0; k < here; k += 8, row += 32) {
      const known = v128.load64_splat(scratch + k);
      y0 = subtractScaled(y0, known, v128.load(row));
      y1 = subtractScaled(y1, known, v128.load(row, 16));
    }
    v128.store(y + here, y0);
    v128.store(y + here, y1, 16);
    for (let k: usize = 0; k < 32; k += 8, row += 32) {
      const known = load<f64>(y + here + k) * load<f64>(inverse + here + k);
      store<f64>(scratch + here + k, known);
      for (let j = k + 8; j < 32; j += 8)
        store<f64>(y + here + j, load<f64>(y + here + j) - known * load<f64>(row + j));
    }
  }
  backSubstitute(upper, end, inverse, y, tail, panels);
}
