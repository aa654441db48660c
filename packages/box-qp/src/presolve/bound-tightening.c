/* Cuts a box to where the minimiser can lie: the twin of cut.ts, which has the proof. */
#ifndef PX_GENERATED
#include "../error-bounds/magnitude.c"
#define PX_CUT_MARGIN 1.5
extern const px_real px_whiten[], px_restore[], px_spread[PX_N];
extern const long px_whiten_blocks[], px_restore_blocks[];
#endif /* PX_GENERATED */

/* Writes V s, and returns its squared length. */
static px_real px_whitened(const px_real *s, px_real *v) {
  px_real sum = 0;
  memset(v, 0, PX_N * sizeof *v);
  PX_ADD_PRODUCT(px_whiten, s, v);
  for (long i = 0; i < PX_N; i++) sum += v[i] * v[i];
  return sum;
}

/* Cuts about the feasible point x. With `step`, adds to it the way from the unconstrained minimiser to x. */
static void px_cut_about(const px_call *call, const px_real *x, px_real *lower, px_real *upper, px_real *step) {
  px_real s[PX_N], v[PX_N];
  px_slope(x, call->linear, s);
  px_real by_cost = px_whitened(s, v);
  if (step) PX_ADD_PRODUCT(px_restore, v, step);
#if PX_M
  px_real y[PX_M] = {0};
  px_rows_forward(x, y);
  for (long j = 0; j < PX_M; j++) {
    const px_real excess = y[j] - px_clip(y[j], call->row_lower[j], call->row_upper[j]);
    y[j] = px_row_weight[j] * excess;
    by_cost += y[j] * excess;
  }
  px_rows_backward(y, s);
#endif
  for (long i = 0; i < PX_N; i++) {
    const int blocked = ((s[i] > 0) & (x[i] <= call->lower[i])) | ((s[i] < 0) & (x[i] >= call->upper[i]));
    s[i] = blocked ? 0 : s[i];
  }
  const px_real radius = PX_CUT_MARGIN * PX_SQRT(px_min(px_whitened(s, v), by_cost));
  /* A reach that is NaN, from an idle variable or an overflow, cuts nothing. */
  for (long i = 0; i < PX_N; i++) {
    const px_real reach = radius * px_spread[i];
    lower[i] = px_min(px_max(x[i] - reach, lower[i]), upper[i]);
    upper[i] = px_max(px_min(x[i] + reach, upper[i]), lower[i]);
  }
}

/* Narrows lower and upper, which begin as copies of the call's. Under a rate limit they stay nested. */
static void px_cut(const px_call *call, px_real *lower, px_real *upper) {
  px_real x[PX_N], step[PX_N] = {0};
  for (long i = 0; i < PX_N; i++) x[i] = px_clip(0, lower[i], upper[i]);
  px_cut_about(call, x, lower, upper, step);
  for (long i = 0; i < PX_N; i++) {
    px_real wanted = x[i] - step[i];
#if PX_CHAINED
    if (i >= PX_APPLIED) {
      const px_real limit = px_chain_limit[i % PX_APPLIED];
      wanted = px_clip(wanted, x[i - PX_APPLIED] - limit, x[i - PX_APPLIED] + limit);
    }
#endif
    x[i] = px_clip(wanted, call->lower[i], call->upper[i]);
  }
  px_cut_about(call, x, lower, upper, NULL);
#if PX_CHAINED
  for (long i = PX_APPLIED; i < PX_N; i++) {
    const px_real limit = px_chain_limit[i % PX_APPLIED];
    lower[i] = px_clip(lower[i], lower[i - PX_APPLIED] - limit, lower[i - PX_APPLIED]);
    upper[i] = px_clip(upper[i], upper[i - PX_APPLIED], upper[i - PX_APPLIED] + limit);
  }
#endif
}
