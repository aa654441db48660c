/* Narrows a box to where the minimiser can lie. bound-tightening.ts has the proof. */
#ifndef PX_GENERATED
#include "../error-bounds/magnitude.c"
#define PX_TIGHTENING_MARGIN 1.5
extern const px_real px_inverse_factor[], px_inverse_transposed[], px_sensitivity[PX_N];
extern const long px_inverse_factor_blocks[], px_inverse_transposed_blocks[];
#endif /* PX_GENERATED */

/* Writes v = V g, and returns its squared norm, which is g' inv(H) g. */
static px_real px_dual_norm(const px_real *g, px_real *v) {
  px_real sum = 0;
  memset(v, 0, PX_N * sizeof *v);
  PX_ADD_PRODUCT(px_inverse_factor, g, v);
  for (long i = 0; i < PX_N; i++) sum += v[i] * v[i];
  return sum;
}

/* Tightens about the feasible point x. Adds x less the unconstrained minimiser to `step`, unless that is NULL. */
static void px_tighten_about(const px_call *call, const px_real *x, px_real *lower, px_real *upper, px_real *step) {
  px_real g[PX_N], v[PX_N];
  px_cost_gradient(x, call->linear, g);
  px_real by_cost = px_dual_norm(g, v);
  if (step) PX_ADD_PRODUCT(px_inverse_transposed, v, step);
#if PX_M
  px_real y[PX_M] = {0};
  px_rows_forward(x, y);
  for (long j = 0; j < PX_M; j++) {
    const px_real excess = y[j] - px_clip(y[j], call->row_lower[j], call->row_upper[j]);
    y[j] = px_row_weight[j] * excess;
    by_cost += y[j] * excess;
  }
  px_rows_backward(y, g);
#endif
  for (long i = 0; i < PX_N; i++) {
    const int blocked = ((g[i] > 0) & (x[i] <= call->lower[i])) | ((g[i] < 0) & (x[i] >= call->upper[i]));
    g[i] = blocked ? 0 : g[i];
  }
  const px_real radius = PX_TIGHTENING_MARGIN * PX_SQRT(px_min(px_dual_norm(g, v), by_cost));
  /* A distance that is NaN, from a linear variable or an overflow, changes nothing. */
  for (long i = 0; i < PX_N; i++) {
    const px_real distance = radius * px_sensitivity[i];
    lower[i] = px_min(px_max(x[i] - distance, lower[i]), upper[i]);
    upper[i] = px_max(px_min(x[i] + distance, upper[i]), lower[i]);
  }
}

/* Narrows lower and upper, which begin as copies of the call's. Under a rate limit they stay nested. */
static void px_tighten_bounds(const px_call *call, px_real *lower, px_real *upper) {
  px_real x[PX_N], step[PX_N] = {0};
  for (long i = 0; i < PX_N; i++) x[i] = px_clip(0, lower[i], upper[i]);
  px_tighten_about(call, x, lower, upper, step);
  for (long i = 0; i < PX_N; i++) {
    px_real wanted = x[i] - step[i];
#if PX_RATE_CONSTRAINED
    if (i >= PX_APPLIED) {
      const px_real limit = px_rate_bound[i % PX_APPLIED];
      wanted = px_clip(wanted, x[i - PX_APPLIED] - limit, x[i - PX_APPLIED] + limit);
    }
#endif
    x[i] = px_clip(wanted, call->lower[i], call->upper[i]);
  }
  px_tighten_about(call, x, lower, upper, NULL);
#if PX_RATE_CONSTRAINED
  for (long i = PX_APPLIED; i < PX_N; i++) {
    const px_real limit = px_rate_bound[i % PX_APPLIED];
    lower[i] = px_clip(lower[i], lower[i - PX_APPLIED] - limit, lower[i - PX_APPLIED]);
    upper[i] = px_clip(upper[i], upper[i - PX_APPLIED], upper[i - PX_APPLIED] + limit);
  }
#endif
}
