import type { Matrix } from '@kmpc/core';
import { transpose } from '@kmpc/linalg';
import { code } from './text.js';
import type { Writer } from './writer.js';

export const BASICS = `static px_real px_max(px_real a, px_real b) { return a > b ? a : b; }

static px_real px_clip(px_real x, px_real lower, px_real upper) {
  const px_real above = px_max(x, lower);
  return above < upper ? above : upper;
}

static int px_all_finite(const px_real *x, int count) {
  int finite = 1;
  for (int i = 0; i < count; i++) finite &= isfinite(x[i]) != 0;
  return finite;
}

/* Copies x only when all of it is finite, and says whether it was. */
static int px_accept(px_real *out, const px_real *x, int count) {
  if (!px_all_finite(x, count)) return 0;
  memmove(out, x, (size_t)count * sizeof *x);
  return 1;
}`;

/** A function `px_<name>(x, offset, out)` for a constant matrix. It needs `rows` reals of stack. */
export function affineFunction(c: Writer, name: string, meaning: string, matrix: Matrix): string {
  const { rows, columns } = matrix;
  return code`/* out = offset + M x, where M is ${meaning}.
 * It is stored column after column, so that the inner loop vectorises. */
static void px_${name}(const px_real *x, const px_real *offset, px_real *out) {
  px_real sum[${rows}];
  for (int i = 0; i < ${rows}; i++) sum[i] = offset[i];
  for (int j = 0; j < ${columns}; j++) {
    const px_real *column = ${c.table(name, transpose(matrix).data)} + j * ${rows};
    for (int i = 0; i < ${rows}; i++) sum[i] += column[i] * x[j];
  }
  for (int i = 0; i < ${rows}; i++) out[i] = sum[i];
}`;
}
