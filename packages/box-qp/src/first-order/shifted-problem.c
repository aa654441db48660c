/* One call's problem, in the step from a centre, as in shifted-problem.ts. */
#ifndef PX_GENERATED
#include "../error-bounds/magnitude.c"
#endif /* PX_GENERATED */

typedef struct {
  px_real centre[PX_N], gradient[PX_N], lower[PX_N], upper[PX_N];
#if PX_M
  px_real excess[PX_M], row_lower[PX_M], row_upper[PX_M];
#endif
} px_shifted;

/* Works out the rest from the centre. */
static void px_shift_problem(const px_call *call, px_shifted *restrict s) {
  px_cost_gradient(s->centre, call->linear, s->gradient);
  for (long i = 0; i < PX_N; i++) {
    s->lower[i] = call->lower[i] - s->centre[i];
    s->upper[i] = call->upper[i] - s->centre[i];
  }
#if PX_M
  px_real y[PX_M] = {0};
  px_rows_forward(s->centre, y);
  for (long j = 0; j < PX_M; j++) {
    const px_real nearest = px_clip(y[j], call->row_lower[j], call->row_upper[j]);
    s->excess[j] = y[j] - nearest;
    s->row_lower[j] = call->row_lower[j] - nearest;
    s->row_upper[j] = call->row_upper[j] - nearest;
    y[j] = px_row_weight[j] * s->excess[j];
  }
  px_rows_backward(y, s->gradient);
#endif
}
