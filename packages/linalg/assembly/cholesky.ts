// Cholesky without square roots: M = Uᵀ·D⁻¹·U, with U upper triangular and D its diagonal.
//
// The first `tail` variables (an even count) are coupled only to the 4·`panels` that follow. Their
// rows of U are those of M, so they cost a rank-one update each and no factorisation. Panel J holds
// columns 4J…4J+3 of the dense part: the `tail` rows, then the dense rows down to its diagonal tile.
// M's diagonal is passed apart, and is zero in the panels.
import { addScaled, eliminate, subtractProduct, subtractScaled, sumLanes } from './tile';

/** Factors a diagonal tile and solves its four rows of the right-hand side. */
function factorTile(tile: usize, diagonal: usize, inverse: usize, y: usize, lower: usize): bool {
  const u01 = load<f64>(tile, 8);
  const u02 = load<f64>(tile, 16);
  const u03 = load<f64>(tile, 24);
  const d0 = load<f64>(tile) + load<f64>(diagonal);
  const i0 = 1 / d0;
  const l10 = u01 * i0;
  const l20 = u02 * i0;
  const l30 = u03 * i0;
  const d1 = load<f64>(tile, 40) + load<f64>(diagonal, 8) - l10 * u01;
  const u12 = load<f64>(tile, 48) - l10 * u02;
  const u13 = load<f64>(tile, 56) - l10 * u03;
  const i1 = 1 / d1;
  const l21 = u12 * i1;
  const l31 = u13 * i1;
  const d2 = load<f64>(tile, 80) + load<f64>(diagonal, 16) - l20 * u02 - l21 * u12;
  const u23 = load<f64>(tile, 88) - l20 * u03 - l21 * u13;
  const i2 = 1 / d2;
  const l32 = u23 * i2;
  const d3 = load<f64>(tile, 120) + load<f64>(diagonal, 24) - l30 * u03 - l31 * u13 - l32 * u23;
  store<f64>(tile, u12, 48);
  store<f64>(tile, u13, 56);
  store<f64>(tile, u23, 88);
  store<f64>(inverse, i0);
  store<f64>(inverse, i1, 8);
  store<f64>(inverse, i2, 16);
  store<f64>(inverse, 1 / d3, 24);
  store<f64>(lower, l10);
  store<f64>(lower, l20, 8);
  store<f64>(lower, l21, 16);
  store<f64>(lower, l30, 24);
  store<f64>(lower, l31, 32);
  store<f64>(lower, l32, 40);
  const y0 = load<f64>(y);
  const y1 = load<f64>(y, 8) - l10 * y0;
  const y2 = load<f64>(y, 16) - l20 * y0 - l21 * y1;
  store<f64>(y, y1, 8);
  store<f64>(y, y2, 16);
  store<f64>(y, load<f64>(y, 24) - l30 * y0 - l31 * y1 - l32 * y2, 24);
  return d0 > 0 && d1 > 0 && d2 > 0 && d3 > 0;
}

/**
 * Writes U and 1/D, and forward-substitutes `y` on the way. False when a pivot is not positive.
 * The tail rows of `upper` must already equal those of `matrix`, which it may alias.
 * `scratch` holds 4·(tail + 4·panels) doubles.
 */
export function factor(
  upper: usize,
  matrix: usize,
  diagonal: usize,
  inverse: usize,
  y: usize,
  scratch: usize,
  tail: usize,
  panels: usize,
): bool {
  for (let k: usize = 0; k < tail << 3; k += 8) {
    const pivot = load<f64>(diagonal + k);
    if (!(pivot > 0)) return false;
    store<f64>(inverse + k, 1 / pivot);
  }
  const size = tail + (panels << 2);
  for (let rows = tail, panel: usize = 0; rows < size; rows += 4, panel += rows << 5) {
    const here = rows << 3;
    let y0 = v128.load(y + here);
    let y1 = v128.load(y + here, 16);
    for (let k: usize = 0; k < here; k += 8) {
      const scale = v128.load64_splat(inverse + k);
      const l0 = f64x2.mul(scale, v128.load(upper + panel + (k << 2)));
      const l1 = f64x2.mul(scale, v128.load(upper + panel + (k << 2), 16));
      v128.store(scratch + (k << 2), l0);
      v128.store(scratch + (k << 2), l1, 16);
      const known = v128.load64_splat(y + k);
      y0 = subtractScaled(y0, known, l0);
      y1 = subtractScaled(y1, known, l1);
    }
    v128.store(y + here, y0);
    v128.store(y + here, y1, 16);

    const down = rows << 5;
    const lower = scratch + down;
    for (let column = rows, other = panel; column < size; column += 4, other += column << 5) {
      const tile = upper + other + down;
      inline.always(subtractProduct(tile, matrix + other + down, scratch, upper + other, rows));
      if (column > rows) eliminate(tile, lower);
      else if (!factorTile(tile, diagonal + here, inverse + here, y + here, lower)) return false;
    }
  }
  return true;
}

/** The rows of U that are finished together, and the rows above them that are taken at once. */
const BAND: usize = 64;
const DEPTH: usize = 256;

/** The bytes before the panel that begins at `column`, with no tail. */
function panelAt(column: usize): usize {
  return (column * (column + 4)) << 2;
}

/** Copies rows `from` to `to` of a panel to `out`, each times its entry of 1/D. */
export function scaleRows(out: usize, panel: usize, inverse: usize, from: usize, to: usize): void {
  for (let k = from; k < to; k++, out += 32) {
    const scale = v128.load64_splat(inverse + (k << 3));
    v128.store(out, f64x2.mul(scale, v128.load(panel + (k << 5))));
    v128.store(out, f64x2.mul(scale, v128.load(panel + (k << 5), 16)), 16);
  }
}

/**
 * `factor` in place, with no tail and no right-hand side, for a matrix that the cache cannot hold: it is
 * read once for each band of rows, not for each four. `scratch` holds min(size, BAND)·min(size, DEPTH) + 12 doubles.
 */
export function factorInBands(
  upper: usize,
  diagonal: usize,
  inverse: usize,
  scratch: usize,
  size: usize,
): bool {
  const lower = scratch + 32;
  const left = scratch + 96;
  for (let top: usize = 0; top < size; top += BAND) {
    const bottom = min(top + BAND, size);
    for (let from: usize = 0; from < top; from += DEPTH) {
      const depth = min(DEPTH, top - from);
      for (let row = top; row < bottom; row += 4) {
        scaleRows(left + (((row - top) * depth) << 3), upper + panelAt(row), inverse, from, from + depth);
      }
      for (let column = top; column < size; column += 4) {
        const panel = upper + panelAt(column);
        for (let row = top; row < bottom && row <= column; row += 4) {
          const tile = panel + (row << 5);
          subtractProduct(tile, tile, left + (((row - top) * depth) << 3), panel + (from << 5), depth);
        }
      }
    }
    for (let row = top; row < bottom; row += 4) {
      scaleRows(left, upper + panelAt(row), inverse, top, row);
      for (let column = row; column < size; column += 4) {
        const panel = upper + panelAt(column);
        const tile = panel + (row << 5);
        subtractProduct(tile, tile, left, panel + (top << 5), row - top);
        if (column > row) eliminate(tile, lower);
        else if (!factorTile(tile, diagonal + (row << 3), inverse + (row << 3), scratch, lower)) return false;
      }
    }
  }
  return true;
}

/** sum + the four products of a panel's row with (x0, x1), as two partial sums. */
function addRow(sum: v128, row: usize, x0: v128, x1: v128): v128 {
  return f64x2.add(sum, addScaled(f64x2.mul(x0, v128.load(row)), x1, v128.load(row, 16)));
}

/** Finishes the solve that `factor` began: y = U⁻¹·y. `end` is the address after U's last panel. */
export function backSubstitute(
  upper: usize,
  end: usize,
  inverse: usize,
  y: usize,
  tail: usize,
  panels: usize,
): void {
  const size = tail + (panels << 2);
  for (let below = size; below > tail; below -= 4) {
    const rows = below - 4;
    let s0 = f64x2.splat(0);
    let s1 = s0;
    let s2 = s0;
    let s3 = s0;
    // Last panel first, so that the newest unknowns are waited for last.
    let tile = end - (size << 5) + (rows << 5);
    for (let column = size - 4; column > rows; tile -= column << 5, column -= 4) {
      const x0 = v128.load(y + (column << 3));
      const x1 = v128.load(y + (column << 3), 16);
      s0 = addRow(s0, tile, x0, x1);
      s1 = addRow(s1, tile + 32, x0, x1);
      s2 = addRow(s2, tile + 64, x0, x1);
      s3 = addRow(s3, tile + 96, x0, x1);
    }
    const at = y + (rows << 3);
    const scale = inverse + (rows << 3);
    const x3 = (load<f64>(at, 24) - sumLanes(s3)) * load<f64>(scale, 24);
    const x2 = (load<f64>(at, 16) - sumLanes(s2) - load<f64>(tile, 88) * x3) * load<f64>(scale, 16);
    const t1 = load<f64>(at, 8) - sumLanes(s1) - load<f64>(tile, 56) * x3;
    const x1 = (t1 - load<f64>(tile, 48) * x2) * load<f64>(scale, 8);
    const t0 = load<f64>(at) - sumLanes(s0) - load<f64>(tile, 24) * x3 - load<f64>(tile, 16) * x2;
    v128.store(at, f64x2((t0 - load<f64>(tile, 8) * x1) * load<f64>(scale), x1));
    v128.store(at, f64x2(x2, x3), 16);
  }
  for (let k: usize = 0; k < tail; k++) {
    let sum = f64x2.splat(0);
    for (let column = tail, row = upper + (k << 5); column < size; column += 4, row += column << 5) {
      sum = addRow(sum, row, v128.load(y + (column << 3)), v128.load(y + (column << 3), 16));
    }
    store<f64>(y + (k << 3), (load<f64>(y + (k << 3)) - sumLanes(sum)) * load<f64>(inverse + (k << 3)));
  }
}
