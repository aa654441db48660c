import { subtractProduct } from './tile';

/** Subtracts leftᵀ·right from `out`: a tile for each pair of panels, in row-major order. */
export function subtractProducts(
  out: usize,
  left: usize,
  right: usize,
  leftPanels: usize,
  rightPanels: usize,
  rows: usize,
): void {
  const panelBytes = rows << 5;
  for (let i: usize = 0; i < leftPanels; i++) {
    for (let j: usize = 0; j < rightPanels; j++, out += 128) {
      subtractProduct(out, out, left + i * panelBytes, right + j * panelBytes, rows);
    }
  }
}
