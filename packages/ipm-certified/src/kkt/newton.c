/* The linear solve of one Newton step, on 4 x 4 tiles, as in newton-plain.ts and rate-constraints.ts. */
#ifndef PX_GENERATED
#include "../../../box-qp/src/presolve/bound-tightening.c"
#define PX_WIDTH 8L /* PX_N, padded to whole tiles */
extern const long px_newton_first[PX_WIDTH / 4]; /* for each four columns, their first soft row that is not 0 */
#endif /* PX_GENERATED */

/* Left whole, a loop over four lanes becomes vector instructions. A scalar FPU wants it unrolled. */
#if defined(__GNUC__) && __GNUC__ >= 8 && (defined(__SSE2__) || defined(__aarch64__))
#define PX_LANES _Pragma("GCC unroll 1")
#else
#define PX_LANES PX_UNROLL
#endif

typedef struct {
  px_real factor[PX_WIDTH * PX_WIDTH]; /* the upper triangle of the matrix, and then of its factor */
  px_real panel[4 * (PX_M > PX_WIDTH ? PX_M : PX_WIDTH)];
  px_real pivot[PX_WIDTH], y[PX_WIDTH];
#if PX_RATE_CONSTRAINED
  px_real thetas[PX_N], complements[PX_N];
#endif
} px_newton;

/* A tile of out = start + the sum over k < rows of left[k]' right[k]. out may be start. */
static void px_update_tile(px_real *out, const px_real *start, const px_real *left, const px_real *right, long rows) {
  px_real a[4], b[4], c[4], d[4];
  PX_UNROLL for (long j = 0; j < 4; j++) {
    a[j] = start[j];
    b[j] = start[PX_WIDTH + j];
    c[j] = start[2 * PX_WIDTH + j];
    d[j] = start[3 * PX_WIDTH + j];
  }
  for (const px_real *const end = left + 4 * rows; left < end; left += 4, right += PX_WIDTH) {
    PX_LANES for (long j = 0; j < 4; j++) {
      a[j] = PX_FMA(left[0], right[j], a[j]);
      b[j] = PX_FMA(left[1], right[j], b[j]);
      c[j] = PX_FMA(left[2], right[j], c[j]);
      d[j] = PX_FMA(left[3], right[j], d[j]);
    }
  }
  PX_UNROLL for (long j = 0; j < 4; j++) {
    out[j] = a[j];
    out[PX_WIDTH + j] = b[j];
    out[2 * PX_WIDTH + j] = c[j];
    out[3 * PX_WIDTH + j] = d[j];
  }
}

#if PX_M
/* The matrix becomes H + G' diag(row_hessian) G, without the diagonal of H. */
PX_APART static void px_newton_form(px_newton *w, const px_real *base, const px_real *rows, const px_real *row_hessian) {
  for (long at = 0; at < PX_WIDTH; at += 4) {
    for (long k = px_newton_first[at / 4]; k < PX_M; k++) {
      PX_LANES for (long j = 0; j < 4; j++) w->panel[4 * k + j] = row_hessian[k] * rows[k * PX_WIDTH + at + j];
    }
    for (long j = at; j < PX_WIDTH; j += 4) {
      const long from = px_newton_first[j / 4], tile = at * PX_WIDTH + j;
      px_update_tile(w->factor + tile, base + tile, w->panel + 4 * from,
                     rows + (from < PX_M ? from * PX_WIDTH + j : 0), PX_M - from);
    }
  }
}
#endif

#if PX_RATE_CONSTRAINED
/* Writes x[k] = y[k] + theta x[k + PX_APPLIED], which leaves a rate constraint's barrier Hessian on the diagonal alone. */
static void px_eliminate_rates(px_newton *w, const px_real *barrier_hessian, const px_real *rhs) {
  px_real *const m = w->factor;
  for (long k = 0, j = PX_APPLIED; j < PX_N; k++, j++) {
    const px_real d = barrier_hessian[k];
    const px_real ratio = d / PX_ABS(w->pivot[k] + m[k * PX_WIDTH + k]);
    const px_real complement = 1 / (1 + ratio), theta = ratio * complement;
    for (long i = 0; i < k; i++) m[i * PX_WIDTH + j] += theta * m[i * PX_WIDTH + k];
    for (long i = k + 1; i < j; i++) m[i * PX_WIDTH + j] += theta * m[k * PX_WIDTH + i];
    for (long i = j + 1; i < PX_N; i++) m[j * PX_WIDTH + i] += theta * m[k * PX_WIDTH + i];
    w->pivot[j] += 2 * theta * m[k * PX_WIDTH + j] + d * complement;
    w->pivot[k] += d;
    w->y[j] += complement * rhs[k] + theta * w->y[k];
    w->y[k] -= rhs[k];
    w->thetas[k] = theta;
    w->complements[k] = complement;
  }
}

/* From y back to x, and each rate constraint's own step. */
static void px_recover_rates(px_newton *w, px_real *step) {
  for (long k = PX_N - PX_APPLIED - 1; k >= 0; k--) {
    step[k] = w->complements[k] * w->y[k + PX_APPLIED] - w->y[k];
    w->y[k] += w->thetas[k] * w->y[k + PX_APPLIED];
  }
}
#endif

/* Solves (matrix + diag(pivot)) x = y in place, by Cholesky without square roots: U' inv(D) U.
 * `matrix` may be the factor itself. Returns 0 on a breakdown. */
PX_APART static int px_newton_solve(px_newton *w, const px_real *matrix) {
  px_real *const y = w->y;
  px_real *const inverse = w->pivot;
  int positive = 1;
  for (long at = 0; at < PX_WIDTH; at += 4) {
    px_real *const u = w->factor + at * PX_WIDTH;
    px_real rest[4], l[4][4];
    PX_UNROLL for (long j = 0; j < 4; j++) rest[j] = y[at + j];
    for (long k = 0; k < at; k++) {
      const px_real scale = -inverse[k], known = y[k];
      PX_LANES for (long j = 0; j < 4; j++) {
        const px_real scaled = w->factor[k * PX_WIDTH + at + j] * scale;
        w->panel[4 * k + j] = scaled;
        rest[j] = PX_FMA(scaled, known, rest[j]);
      }
    }
    for (long j = at; j < PX_WIDTH; j += 4) px_update_tile(u + j, matrix + at * PX_WIDTH + j, w->panel, w->factor + j, at);
    /* The tile on the diagonal. */
    PX_UNROLL for (long i = 0; i < 4; i++) {
      const px_real pivot = u[i * PX_WIDTH + at + i] + inverse[at + i];
      positive &= pivot > 0;
      inverse[at + i] = 1 / pivot;
      y[at + i] = rest[i];
      PX_UNROLL for (long r = i + 1; r < 4; r++) {
        l[r][i] = -u[i * PX_WIDTH + at + r] * inverse[at + i];
        rest[r] = PX_FMA(l[r][i], rest[i], rest[r]);
        PX_UNROLL for (long j = r; j < 4; j++) {
          u[r * PX_WIDTH + at + j] = PX_FMA(l[r][i], u[i * PX_WIDTH + at + j], u[r * PX_WIDTH + at + j]);
        }
      }
    }
    /* The tiles beside it. */
    for (long j = at + 4; j < PX_WIDTH; j++) {
      const px_real u0 = u[j];
      const px_real u1 = PX_FMA(l[1][0], u0, u[PX_WIDTH + j]);
      const px_real u2 = PX_FMA(l[2][1], u1, PX_FMA(l[2][0], u0, u[2 * PX_WIDTH + j]));
      u[PX_WIDTH + j] = u1;
      u[2 * PX_WIDTH + j] = u2;
      u[3 * PX_WIDTH + j] = PX_FMA(l[3][2], u2, PX_FMA(l[3][1], u1, PX_FMA(l[3][0], u0, u[3 * PX_WIDTH + j])));
    }
  }
  for (long at = PX_WIDTH - 4; at >= 0; at -= 4) {
    px_real x[4]; /* negated */
    PX_UNROLL for (long i = 3; i >= 0; i--) {
      px_real sum = y[at + i];
      PX_UNROLL for (long j = 3; j > i; j--) sum = PX_FMA(w->factor[(at + i) * PX_WIDTH + at + j], x[j], sum);
      y[at + i] = sum * inverse[at + i];
      x[i] = -y[at + i];
    }
    for (long k = 0; k < at; k++) {
      const px_real *const u = w->factor + k * PX_WIDTH + at;
      y[k] = PX_FMA(u[0], x[0], PX_FMA(u[1], x[1], PX_FMA(u[2], x[2], PX_FMA(u[3], x[3], y[k]))));
    }
  }
  return positive;
}
