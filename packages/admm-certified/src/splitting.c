/* Peaceman-Rachford splitting. splitting.ts has the equations. */
#ifndef PX_GENERATED
#include "../../box-qp/src/first-order/projection.c"
#include "../../linalg/src/square.c"
#define PX_PASS_STEPS 10L
#define PX_EARLY_STOP 1L
#define PX_THRESHOLD 1e-10
#define PX_ROW_OFFSET 11.0
#define PX_ROW_REFLECT 1.8
#define PX_ROW_KEEP -0.5
#define PX_ROW_RESTORE 1.4
#define PX_ROW_ALPHA 0.75
#define PX_ROW_INVERSE_T 10.0
#define PX_ROW_NORM_WEIGHT 0.1
extern const px_real px_split_matrix[PX_N * PX_N], px_inverse_penalty[PX_N];
extern const px_real px_penalty_ratio[PX_N], px_norm_weight[PX_N];
#endif /* PX_GENERATED */

typedef struct {
  px_real step[PX_N], state[PX_N];
#if PX_M
  px_real row_state[PX_M];
#endif
} px_iterate;

#if PX_M
/* Moves the rows' state on, and writes the inputs' to `next`. */
static void px_solve_with_rows(const px_shifted *restrict s, const px_real *restrict reflected,
                               px_real *restrict row_state, px_real *restrict next) {
  px_real y[PX_M], v[PX_N];
  for (long j = 0; j < PX_M; j++) {
    const px_real row = row_state[j];
    const px_real beyond = row - px_clip(PX_FMA(PX_ROW_OFFSET, s->excess[j], row), s->row_lower[j], s->row_upper[j]);
    y[j] = px_row_weight[j] * PX_FMA(-PX_ROW_REFLECT, beyond, row);
    row_state[j] = PX_FMA(PX_ROW_RESTORE, beyond, PX_ROW_KEEP * row);
  }
  for (long i = 0; i < PX_N; i++) v[i] = px_penalty_ratio[i] * reflected[i];
  px_rows_backward(y, v);
  px_square_product(px_split_matrix, v, next, 0);
  for (long i = 0; i < PX_N; i++) {
    v[i] = PX_ROW_ALPHA * next[i];
    next[i] -= reflected[i];
  }
  px_rows_forward(v, row_state);
}
#endif

#if PX_EARLY_STOP
static int px_has_converged(const px_iterate *it, const px_iterate *before) {
  px_real sum = 0;
  for (long i = 0; i < PX_N; i++) {
    const px_real change = (it->state[i] - before->state[i]) * px_norm_weight[i];
    sum = PX_FMA(change, change, sum);
  }
#if PX_M
  if (PX_MAY_STOP(sum > PX_THRESHOLD)) return 0;
  px_real rows = 0;
  for (long j = 0; j < PX_M; j++) {
    const px_real change = it->row_state[j] - before->row_state[j];
    rows = PX_FMA(px_row_weight[j] * change, change, rows);
  }
  sum = PX_FMA(PX_ROW_NORM_WEIGHT, rows, sum);
#endif
  return PX_MAY_STOP(sum <= PX_THRESHOLD);
}
#endif

/* Returns the steps taken if it stopped early, and else 0. */
static long px_run_pass(const px_shifted *restrict s, px_iterate *restrict it, int is_first) {
  px_real scaled_gradient[PX_N], reflected[PX_N];
  int converged = 0;
  (void)is_first;
  for (long i = 0; i < PX_N; i++) scaled_gradient[i] = px_inverse_penalty[i] * s->gradient[i];
  for (long k = 0;; k++) {
    for (long i = 0; i < PX_N; i++) it->step[i] = it->state[i] - scaled_gradient[i];
    px_project(s, it->step);
    if (converged) return k;
    if (k == PX_PASS_STEPS) return 0;
    for (long i = 0; i < PX_N; i++) reflected[i] = it->step[i] + it->step[i] - it->state[i];
#if PX_EARLY_STOP
    const px_iterate before = *it;
#endif
#if PX_M
    px_solve_with_rows(s, reflected, it->row_state, it->state);
#else
    px_square_product(px_split_matrix, reflected, it->state, 0);
#endif
#if PX_EARLY_STOP
    converged = px_has_converged(it, &before);
#endif
  }
}

/* The gradient's change is worked out from the step, since the difference of two huge gradients has no digits. */
static void px_recentre(const px_shifted *restrict s, px_iterate *restrict it) {
  const px_real zero[PX_N] = {0};
  px_real change[PX_N];
  px_cost_gradient(it->step, zero, change);
#if PX_M
  px_real y[PX_M] = {0};
  px_rows_forward(it->step, y);
  for (long j = 0; j < PX_M; j++) {
    const px_real growth = y[j] - px_clip(y[j] + s->excess[j], s->row_lower[j], s->row_upper[j]);
    it->row_state[j] -= PX_FMA(PX_ROW_INVERSE_T, growth, y[j]);
    y[j] = px_row_weight[j] * growth;
  }
  px_rows_backward(y, change);
#else
  (void)s;
#endif
  for (long i = 0; i < PX_N; i++) it->state[i] += px_inverse_penalty[i] * change[i] - it->step[i];
}
