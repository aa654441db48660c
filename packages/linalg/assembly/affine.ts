import { addScaled } from './tile';

/**
 * out = offset + M·x, for an even number of rows and at least one column. M is stored in strips of
 * eight rows, then of two, each column after column, so that it is read once and in order.
 */
export function affine(
  out: usize,
  offset: usize,
  matrix: usize,
  x: usize,
  rows: usize,
  columns: usize,
): void {
  const xEnd = x + (columns << 3);
  for (; rows >= 8; rows -= 8, out += 64, offset += 64) {
    let y0 = v128.load(offset);
    let y1 = v128.load(offset, 16);
    let y2 = v128.load(offset, 32);
    let y3 = v128.load(offset, 48);
    for (let at = x; at < xEnd; at += 8, matrix += 64) {
      const s = v128.load64_splat(at);
      y0 = addScaled(y0, s, v128.load(matrix));
      y1 = addScaled(y1, s, v128.load(matrix, 16));
      y2 = addScaled(y2, s, v128.load(matrix, 32));
      y3 = addScaled(y3, s, v128.load(matrix, 48));
    }
    v128.store(out, y0);
    v128.store(out, y1, 16);
    v128.store(out, y2, 32);
    v128.store(out, y3, 48);
  }
  for (; rows > 0; rows -= 2, out += 16, offset += 16) {
    let y = v128.load(offset);
    for (let at = x; at < xEnd; at += 8, matrix += 16) {
      y = addScaled(y, v128.load64_splat(at), v128.load(matrix));
    }
    v128.store(out, y);
  }
}
