/* Nesterov's projected fast-gradient method, as in fast-gradient.ts. */
#ifndef PX_GENERATED
#include "../../box-qp/src/first-order/projection.c"
#include "../../linalg/src/square.c"
#define PX_PASS_STEPS 10L
#define PX_EARLY_STOP 1L
#define PX_MOMENTUM 0.5
#define PX_THRESHOLD 1e-10
extern const px_real px_step_matrix[], px_step_size[PX_N], px_norm_weight[PX_N];
#endif /* PX_GENERATED */

typedef struct {
  px_real step[PX_N], extrapolated[PX_N];
} px_iterate;

/* Returns the steps taken if it stopped early, and else 0. */
static long px_run_pass(const px_shifted *restrict s, px_iterate *restrict it, int is_first) {
  px_real *const x = it->step, *const v = it->extrapolated;
  memset(x, 0, sizeof it->step);
#if !PX_M
  px_real offset[PX_N];
  for (long i = 0; i < PX_N; i++) offset[i] = -px_step_size[i] * s->gradient[i];
#endif
  for (long k = 1; k <= PX_PASS_STEPS; k++) {
    /* The first step has no momentum: that is what makes the count hold for every gradient. */
    const int at_centre = is_first && k == 1;
    const px_real momentum = at_centre ? (px_real)0 : PX_MOMENTUM;
    px_real next[PX_N];
#if PX_M
    memcpy(next, s->gradient, sizeof next);
    if (!at_centre) {
      px_real y[PX_M] = {0};
      px_rows_forward(v, y);
      for (long j = 0; j < PX_M; j++)
        y[j] = px_row_weight[j] * (y[j] - px_clip(y[j] + s->excess[j], s->row_lower[j], s->row_upper[j]));
      px_rows_backward(y, next);
    }
    for (long i = 0; i < PX_N; i++) next[i] = -px_step_size[i] * next[i];
#else
    for (long i = 0; i < PX_N; i++) next[i] = offset[i];
#endif
    if (!at_centre) px_square_product(px_step_matrix, v, next, 1);
    px_project(s, next);
#if PX_EARLY_STOP
    px_real moved = 0;
    for (long i = 0; i < PX_N; i++) {
      const px_real move = (v[i] - next[i]) * px_norm_weight[i];
      moved = PX_FMA(move, move, moved);
    }
#endif
    for (long i = 0; i < PX_N; i++) {
      v[i] = PX_FMA(momentum, next[i] - x[i], next[i]);
      x[i] = next[i];
    }
#if PX_EARLY_STOP
    if (PX_MAY_STOP(moved <= PX_THRESHOLD)) {
      memcpy(v, x, sizeof it->step);
      return k;
    }
#endif
  }
  return 0;
}

static void px_recentre(const px_shifted *s, px_iterate *it) {
  (void)s;
  for (long i = 0; i < PX_N; i++) it->extrapolated[i] -= it->step[i];
}
