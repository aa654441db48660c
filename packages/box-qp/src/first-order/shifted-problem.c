/* One call's problem, seen from a centre: the twin of origin.ts. */
#ifndef PX_GENERATED
#include "../error-bounds/magnitude.c"
#endif /* PX_GENERATED */

typedef struct {
  px_real centre[PX_N], slope[PX_N], lower[PX_N], upper[PX_N];
#if PX_M
  px_real excess[PX_M], row_lower[PX_M], row_upper[PX_M];
#endif
} px_origin;

/* Works out the rest from the centre. */
static void px_place_origin(const px_call *call, px_origin *restrict o) {
  px_slope(o->centre, call->linear, o->slope);
  for (long i = 0; i < PX_N; i++) {
    o->lower[i] = call->lower[i] - o->centre[i];
    o->upper[i] = call->upper[i] - o->centre[i];
  }
#if PX_M
  px_real y[PX_M] = {0};
  px_rows_forward(o->centre, y);
  for (long j = 0; j < PX_M; j++) {
    const px_real nearest = px_clip(y[j], call->row_lower[j], call->row_upper[j]);
    o->excess[j] = y[j] - nearest;
    o->row_lower[j] = call->row_lower[j] - nearest;
    o->row_upper[j] = call->row_upper[j] - nearest;
    y[j] = px_row_weight[j] * o->excess[j];
  }
  px_rows_backward(y, o->slope);
#endif
}
