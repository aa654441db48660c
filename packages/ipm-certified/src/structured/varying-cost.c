/* A cost whose Cholesky factor and soft rows come with each call, as in varying-cost.ts. */
#ifndef PX_GENERATED
#include "../kkt/newton.c"
#define PX_DIAGONAL_SHARE 0.0 /* of the diagonal, added so that rounding leaves the Newton matrix positive */
extern const px_real px_definiteness_weights[PX_N];
extern const long px_row_width[PX_M];
#endif /* PX_GENERATED */

/* What a fixed cost has in the tables of these names. The padding stays zero from the reset. */
typedef struct {
  px_real column_norms[PX_N], diagonal[PX_N];
  px_real newton_base[PX_WIDTH * PX_WIDTH];
#if PX_M
  px_real newton_rows[PX_M * PX_WIDTH];
#endif
} px_cost;

/* Returns 0 when the Hessian's lower bound is lost in the rounding of this call's Hessian. */
static int px_cost_load(px_cost *c, const px_real *factor, const px_real *rows) {
  px_real squares = 0;
  for (long i = 0; i < PX_N; i++) {
    for (long j = 0; j <= i; j++) {
      px_real sum = 0;
      for (long k = i; k < PX_N; k++) sum = PX_FMA(factor[k * PX_N + i], factor[k * PX_N + j], sum);
      if (j < i) c->newton_base[j * PX_WIDTH + i] = sum;
      else c->column_norms[i] = c->diagonal[i] = sum;
    }
  }
#if PX_M
  for (long k = 0; k < PX_M; k++) {
    for (long j = 0; j < px_row_width[k]; j++) {
      const px_real entry = c->newton_rows[k * PX_WIDTH + j] = rows[k * PX_N + j];
      c->column_norms[j] += px_row_weight[k] * entry * entry;
    }
  }
#else
  (void)rows;
#endif
  for (long j = 0; j < PX_N; j++) {
    c->diagonal[j] += PX_DIAGONAL_SHARE * c->column_norms[j];
    c->column_norms[j] = PX_SQRT(PX_ABS(c->column_norms[j]));
    const px_real share = c->column_norms[j] * px_definiteness_weights[j];
    squares += share * share;
  }
  return squares <= 1;
}

static void px_varying_gradient(const px_real *factor, const px_real *x, const px_real *linear, px_real *restrict out) {
  for (long i = 0; i < PX_N; i++, factor += PX_N) {
    px_real residual = linear[i];
    for (long j = 0; j <= i; j++) residual = PX_FMA(factor[j], x[j], residual);
    out[i] = 0;
    for (long j = 0; j <= i; j++) out[j] = PX_FMA(factor[j], residual, out[j]);
  }
}

#if PX_M
/* out += G x */
static void px_varying_forward(const px_real *rows, const px_real *x, px_real *out) {
  for (long k = 0; k < PX_M; k++, rows += PX_N) {
    px_real sum = out[k];
    for (long j = 0; j < px_row_width[k]; j++) sum = PX_FMA(rows[j], x[j], sum);
    out[k] = sum;
  }
}

/* out += G' y */
static void px_varying_backward(const px_real *rows, const px_real *y, px_real *out) {
  for (long k = 0; k < PX_M; k++, rows += PX_N) {
    const px_real entry = y[k];
    for (long j = 0; j < px_row_width[k]; j++) out[j] = PX_FMA(rows[j], entry, out[j]);
  }
}
#endif
