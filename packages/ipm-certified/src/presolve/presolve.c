/* One call's problem on the smallest box that is known to hold its minimiser: the twin of frame.ts. */
#ifndef PX_GENERATED
#include "../structured/varying-cost.c"
#define PX_PAIRS 18L /* of bounds: the variables, the soft rows' slacks, and the links of the rate limits */
#define PX_CUTS 1L
#define PX_NO_WIDTH 1e-140
#define PX_PIN_MARGIN 1.01
extern const px_real px_stiffness[PX_N], px_slope_reach[PX_N], px_row_gain[PX_M], px_row_reach[PX_M];
extern const px_real px_newton_base[PX_WIDTH * PX_WIDTH]; /* H above its diagonal */
extern const px_real px_newton_rows[PX_M * PX_WIDTH];     /* the soft rows */
#endif /* PX_GENERATED */

#define PX_LINKS_AT (PX_N + PX_M)

/* The cost's tables and products. */
#if PX_VARYING
#define PX_COST(frame, table) (frame)->cost.table
#define PX_SLOPE(call, x, out) px_varying_slope((call)->root, x, (call)->linear, out)
#define PX_FORWARD(call, x, out) px_varying_forward((call)->rows, x, out)
#define PX_BACKWARD(call, y, out) px_varying_backward((call)->rows, y, out)
#else
#define PX_COST(frame, table) px_##table
#define PX_SLOPE(call, x, out) px_slope(x, (call)->linear, out)
#define PX_FORWARD(call, x, out) px_rows_forward(x, out)
#define PX_BACKWARD(call, y, out) px_rows_backward(y, out)
#endif

typedef struct {
  px_real lower[PX_LINKS_AT], upper[PX_LINKS_AT];
  px_real value[PX_LINKS_AT]; /* the centre, and then the iterate */
  px_real half_width[PX_PAIRS];
#if PX_VARYING
  px_cost cost;
#endif
} px_frame;

static void px_frame_measure(px_frame *f, long from, long to) {
  for (long i = from; i < to; i++) {
    const px_real half = (f->upper[i] - f->lower[i]) / 2;
    f->half_width[i] = half < PX_NO_WIDTH ? 0 : half;
    f->value[i] = f->lower[i] + half;
  }
}

/* Writes the quadratic part's slope at the centre to h, and the rows after it. Returns the box's size. */
static px_real px_frame_evaluate(px_frame *f, const px_call *call, px_real *h) {
  px_real size = 0;
  px_frame_measure(f, 0, PX_N);
  for (long i = 0; i < PX_N; i++) size += PX_COST(f, stiffness)[i] * f->half_width[i];
  PX_SLOPE(call, f->value, h);
#if PX_M
  memset(h + PX_N, 0, PX_M * sizeof *h);
  PX_FORWARD(call, f->value, h + PX_N);
#endif
  return size;
}

/* Writes the paper's h, for the variables and the slacks: the slope at the centre, times the half-width. */
static void px_frame_place(px_frame *f, const px_call *call, px_real *h) {
  px_real size;
  memcpy(f->lower, call->lower, PX_N * sizeof *h);
  memcpy(f->upper, call->upper, PX_N * sizeof *h);
#if PX_CUTS
  px_cut(call, f->lower, f->upper);
#endif
#if PX_CHAINED
  /* A link without a limit is given no width, and then takes no part. */
  for (long k = 0; k < PX_N - PX_APPLIED; k++) {
    const px_real limit = px_chain_limit[k % PX_APPLIED];
    f->half_width[PX_LINKS_AT + k] = limit < (px_real)INFINITY ? limit : 0;
  }
#else
  /* A slope that passes its variation over the box fixes its variable at a bound. */
  size = px_frame_evaluate(f, call, h);
#if PX_M
  for (long k = 0; k < PX_M; k++) {
    h[PX_N + k] = px_row_weight[k] * (h[PX_N + k] - px_clip(h[PX_N + k], call->row_lower[k], call->row_upper[k]));
  }
  PX_BACKWARD(call, h + PX_N, h);
#endif
  for (long i = 0; i < PX_N; i++) {
    const px_real threshold = PX_PIN_MARGIN * px_min(PX_COST(f, stiffness)[i] * size, px_slope_reach[i]);
    f->upper[i] = h[i] > threshold ? f->lower[i] : f->upper[i];
    f->lower[i] = h[i] < -threshold ? f->upper[i] : f->lower[i];
  }
#endif
  size = px_frame_evaluate(f, call, h);
#if PX_M
  /* The best slack is its row clipped to the limits, so its box is the row's range, clipped. */
  for (long k = 0; k < PX_M; k++) {
    const px_real reach = px_min(px_row_gain[k] * size, px_row_reach[k]);
    f->lower[PX_N + k] = px_clip(h[PX_N + k] - reach, call->row_lower[k], call->row_upper[k]);
    f->upper[PX_N + k] = px_clip(h[PX_N + k] + reach, call->row_lower[k], call->row_upper[k]);
  }
  px_frame_measure(f, PX_N, PX_LINKS_AT);
  for (long k = 0; k < PX_M; k++) h[PX_N + k] = px_row_weight[k] * (h[PX_N + k] - f->value[PX_N + k]);
  PX_BACKWARD(call, h + PX_N, h);
  for (long k = 0; k < PX_M; k++) h[PX_N + k] = -h[PX_N + k];
#else
  (void)size;
#endif
  for (long i = 0; i < PX_LINKS_AT; i++) h[i] *= f->half_width[i];
}
