import { fields, type Part } from './part.js';
import { code } from './text.js';

/**
 * The interior-point method's linear solve, on 4 × 4 tiles. `width` is the count of moves, rounded up
 * to a multiple of 4. The `tail` slacks are not coupled to each other, so each is one rank-one update.
 */
export function newtonSolve(width: number, tail: number): Part {
  const functions = code`#define PX_WIDTH ${width} /* the moves, padded to whole tiles */
#define PX_ROWS ${tail + width} /* of the factor: one for each slack, then PX_WIDTH */

/* Four rows of out = start - sum over k < rows of left[k]' right[k], four columns wide. */
static void px_update_tile(px_real *restrict out, const px_real *restrict start,
                           const px_real *restrict left, const px_real *restrict right, int rows) {
  px_real a[4], b[4], c[4], d[4];
  for (int j = 0; j < 4; j++) {
    a[j] = start[j];
    b[j] = start[PX_WIDTH + j];
    c[j] = start[2 * PX_WIDTH + j];
    d[j] = start[3 * PX_WIDTH + j];
  }
  for (int k = 0; k < rows; k++, left += 4, right += PX_WIDTH) {
    PX_KEEP_LOOP
    for (int j = 0; j < 4; j++) {
      a[j] -= left[0] * right[j];
      b[j] -= left[1] * right[j];
      c[j] -= left[2] * right[j];
      d[j] -= left[3] * right[j];
    }
  }
  for (int j = 0; j < 4; j++) {
    out[j] = a[j];
    out[PX_WIDTH + j] = b[j];
    out[2 * PX_WIDTH + j] = c[j];
    out[3 * PX_WIDTH + j] = d[j];
  }
}

/* Solves (matrix + diag(pivot)) x = step in place, by Cholesky without square roots: U' inv(D) U.
 * Vectors hold the slacks first. The slacks' rows of U are set already. Returns 0 on a breakdown. */
static int px_newton(px_state *s) {
  px_real *const y = s->step;
  px_real *const inverse = s->pivot;
  int positive = 1;
  ${
    tail > 0 &&
    code`for (int k = 0; k < PX_SLACKS; k++) {
  positive &= inverse[k] > 0;
  inverse[k] = 1 / inverse[k];
}`
  }
  for (int at = 0; at < PX_WIDTH; at += 4) {
    const int row = PX_SLACKS + at;
    px_real *const u = s->factor + row * PX_WIDTH;
    px_real rest[4], l[4][4];
    for (int j = 0; j < 4; j++) rest[j] = y[row + j];
    for (int k = 0; k < row; k++) {
      PX_KEEP_LOOP
      for (int j = 0; j < 4; j++) {
        const px_real scaled = s->factor[k * PX_WIDTH + at + j] * inverse[k];
        s->panel[4 * k + j] = scaled;
        rest[j] -= scaled * y[k];
      }
    }
    for (int j = at; j < PX_WIDTH; j += 4) {
      px_update_tile(u + j, s->matrix + at * PX_WIDTH + j, s->panel, s->factor + j, row);
    }
    /* The tile on the diagonal. */
    for (int i = 0; i < 4; i++) {
      const px_real pivot = u[i * PX_WIDTH + at + i] + inverse[row + i];
      positive &= pivot > 0;
      inverse[row + i] = 1 / pivot;
      y[row + i] = rest[i];
      for (int r = i + 1; r < 4; r++) {
        l[r][i] = u[i * PX_WIDTH + at + r] * inverse[row + i];
        rest[r] -= l[r][i] * rest[i];
        for (int j = r; j < 4; j++) u[r * PX_WIDTH + at + j] -= l[r][i] * u[i * PX_WIDTH + at + j];
      }
    }
    /* The tiles beside it. */
    for (int j = at + 4; j < PX_WIDTH; j++) {
      const px_real u0 = u[j];
      const px_real u1 = u[PX_WIDTH + j] - l[1][0] * u0;
      const px_real u2 = u[2 * PX_WIDTH + j] - l[2][0] * u0 - l[2][1] * u1;
      u[PX_WIDTH + j] = u1;
      u[2 * PX_WIDTH + j] = u2;
      u[3 * PX_WIDTH + j] = u[3 * PX_WIDTH + j] - l[3][0] * u0 - l[3][1] * u1 - l[3][2] * u2;
    }
  }
  for (int at = PX_WIDTH - 4; at >= 0; at -= 4) {
    const int row = PX_SLACKS + at;
    px_real x[4];
    for (int i = 3; i >= 0; i--) {
      px_real sum = y[row + i];
      for (int j = 3; j > i; j--) sum -= s->factor[(row + i) * PX_WIDTH + at + j] * x[j];
      x[i] = sum * inverse[row + i];
      y[row + i] = x[i];
    }
    for (int k = 0; k < row; k++) {
      const px_real *const u = s->factor + k * PX_WIDTH + at;
      y[k] -= (u[0] * x[0] + u[1] * x[1]) + (u[2] * x[2] + u[3] * x[3]);
    }
  }
  ${tail > 0 && 'for (int k = 0; k < PX_SLACKS; k++) y[k] *= inverse[k];'}
  return positive;
}`;
  const keepLoop = `/* Left whole, a loop over four lanes becomes vector instructions. Unrolled first, it does not. */
#if defined(__GNUC__) && __GNUC__ >= 8 && (defined(__SSE2__) || defined(__aarch64__))
#define PX_KEEP_LOOP _Pragma("GCC unroll 1")
#else
#define PX_KEEP_LOOP
#endif`;
  const rows = tail + width;
  return {
    functions: `${keepLoop}\n\n${functions}`,
    fields: fields({ matrix: width * width, factor: rows * width, panel: 4 * rows, pivot: rows, step: rows }),
    stack: 40,
  };
}
