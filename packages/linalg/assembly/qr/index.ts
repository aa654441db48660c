// Householder QR of a triangle R stacked on a block X of new rows, four reflections at a time.
// Reflection c is I − τ·v·vᵀ with v = (e_c, −u), and u replaces column c of X.
// It is a module of its own so that the solvers, which never use it, do not carry it.
import { addScaled, eliminate, subtractProduct } from '../tile';

// Below this, squares lose digits to underflow and the reflection would not be orthogonal.
const NEGLIGIBLE: f64 = 1e-280;

// The scratch area, in bytes.
const PRODUCTS: usize = 0;
const KEEP: usize = 32;
const WEIGHTS: usize = 64;
const TAUS: usize = 96;
const COUPLING: usize = 128;
const TILE: usize = 192;

/** Annihilates column c of a panel against the diagonal `tile` of R. */
function reflect(tile: usize, panel: usize, end: usize, c: usize, scratch: usize): void {
  const lane = c << 3;
  let p0 = f64x2.splat(0);
  let p1 = p0;
  for (let row = panel; row < end; row += 32) {
    const s = v128.load64_splat(row + lane);
    p0 = addScaled(p0, s, v128.load(row));
    p1 = addScaled(p1, s, v128.load(row, 16));
  }
  v128.store(scratch + PRODUCTS, p0);
  v128.store(scratch + PRODUCTS, p1, 16);

  const pivotRow = tile + (c << 5);
  const alpha = load<f64>(pivotRow + lane);
  const sigma = load<f64>(scratch + PRODUCTS + lane);
  let scale: f64 = 0;
  let tau: f64 = 0;
  if (!(sigma < NEGLIGIBLE)) {
    const beta = -copysign<f64>(sqrt<f64>(alpha * alpha + sigma), alpha);
    scale = 1 / (alpha - beta);
    tau = (beta - alpha) / beta;
    store<f64>(pivotRow + lane, beta);
  }
  store<f64>(scratch + TAUS + lane, tau);
  for (let j: usize = 0; j < 32; j += 8) {
    const product = scale * load<f64>(scratch + PRODUCTS + j);
    let weight: f64 = j === lane ? -scale : 0;
    if (j < lane) {
      // τ_j·v_jᵀv_c: how much of reflection j the later reflection c sees.
      store<f64>(scratch + COUPLING + ((c * (c - 1)) << 2) + j, -product * load<f64>(scratch + TAUS + j));
    } else if (j > lane) {
      const change = tau * (load<f64>(pivotRow + j) + product);
      store<f64>(pivotRow + j, load<f64>(pivotRow + j) - change);
      weight = -scale * change;
    }
    store<f64>(scratch + WEIGHTS + j, weight);
    store<f64>(scratch + KEEP + j, j === lane ? 0 : 1);
  }

  const k0 = v128.load(scratch + KEEP);
  const k1 = v128.load(scratch + KEEP, 16);
  const w0 = v128.load(scratch + WEIGHTS);
  const w1 = v128.load(scratch + WEIGHTS, 16);
  for (let row = panel; row < end; row += 32) {
    const s = v128.load64_splat(row + lane);
    v128.store(row, addScaled(f64x2.mul(k0, v128.load(row)), s, w0));
    v128.store(row, addScaled(f64x2.mul(k1, v128.load(row, 16)), s, w1), 16);
  }
}

/** panel += left·tile, with the tile held in registers. */
function addProduct(panel: usize, left: usize, end: usize, tile: usize): void {
  const a0 = v128.load(tile);
  const a1 = v128.load(tile, 16);
  const b0 = v128.load(tile, 32);
  const b1 = v128.load(tile, 48);
  const c0 = v128.load(tile, 64);
  const c1 = v128.load(tile, 80);
  const d0 = v128.load(tile, 96);
  const d1 = v128.load(tile, 112);
  for (; left < end; left += 32, panel += 32) {
    let s = v128.load64_splat(left);
    let x0 = addScaled(v128.load(panel), s, a0);
    let x1 = addScaled(v128.load(panel, 16), s, a1);
    s = v128.load64_splat(left, 8);
    x0 = addScaled(x0, s, b0);
    x1 = addScaled(x1, s, b1);
    s = v128.load64_splat(left, 16);
    x0 = addScaled(x0, s, c0);
    x1 = addScaled(x1, s, c1);
    s = v128.load64_splat(left, 24);
    v128.store(panel, addScaled(x0, s, d0));
    v128.store(panel, addScaled(x1, s, d1), 16);
  }
}

/**
 * Folds `rows` rows of `block` (`panels` panels, `stride` bytes apart) into `triangle`, which is
 * `pivotPanels` × `panels` tiles. Destroys the block. `scratch` holds 40 doubles.
 */
export function absorbRows(
  triangle: usize,
  block: usize,
  scratch: usize,
  pivotPanels: usize,
  panels: usize,
  rows: usize,
  stride: usize,
): void {
  const work = scratch + TILE;
  for (let i: usize = 0; i < pivotPanels; i++) {
    const pivot = block + i * stride;
    const end = pivot + (rows << 5);
    let tile = triangle + ((i * panels + i) << 7);
    for (let c: usize = 0; c < 4; c++) reflect(tile, pivot, end, c, scratch);
    // Rows that begin with zeros, as a triangle's do, leave four reflections that change nothing.
    if (!v128.any_true(v128.or(v128.load(scratch + TAUS), v128.load(scratch + TAUS, 16)))) continue;
    for (let j = i + 1; j < panels; j++) {
      tile += 128;
      subtractProduct(work, tile, pivot, block + j * stride, rows);
      eliminate(work, scratch + COUPLING);
      for (let at: usize = 0; at < 128; at += 16) {
        const change = f64x2.mul(v128.load64_splat(scratch + TAUS + ((at >> 5) << 3)), v128.load(work + at));
        v128.store(work + at, change);
        v128.store(tile + at, f64x2.sub(v128.load(tile + at), change));
      }
      addProduct(block + j * stride, pivot, end, work);
    }
  }
}
