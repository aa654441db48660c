/* Presolve: one call's problem on the smallest box that is known to hold its minimiser, as in presolve.ts. */
#ifndef PX_GENERATED
#include "../structured/varying-cost.c"
#define PX_PAIRS 18L /* of bounds: the variables, the soft rows' slacks, and the rate constraints */
#define PX_TIGHTENS 1L
#define PX_LEAST_HALF_WIDTH 1e-140
#define PX_FIXING_MARGIN 1.01
extern const px_real px_column_norms[PX_N], px_gradient_range[PX_N], px_row_gain[PX_M], px_row_range[PX_M];
extern const px_real px_newton_base[PX_WIDTH * PX_WIDTH]; /* H above its diagonal */
extern const px_real px_newton_rows[PX_M * PX_WIDTH];     /* the soft rows */
#endif /* PX_GENERATED */

#define PX_RATES_AT (PX_N + PX_M)

/* The cost's tables and products. */
#if PX_VARYING
#define PX_COST(box, table) (box)->cost.table
#define PX_COST_GRADIENT(call, x, out) px_varying_gradient((call)->root, x, (call)->linear, out)
#define PX_FORWARD(call, x, out) px_varying_forward((call)->rows, x, out)
#define PX_BACKWARD(call, y, out) px_varying_backward((call)->rows, y, out)
#else
#define PX_COST(box, table) px_##table
#define PX_COST_GRADIENT(call, x, out) px_cost_gradient(x, (call)->linear, out)
#define PX_FORWARD(call, x, out) px_rows_forward(x, out)
#define PX_BACKWARD(call, y, out) px_rows_backward(y, out)
#endif

typedef struct {
  px_real lower[PX_RATES_AT], upper[PX_RATES_AT];
  px_real value[PX_RATES_AT]; /* the centre, and then the iterate */
  px_real half_width[PX_PAIRS];
#if PX_VARYING
  px_cost cost;
#endif
} px_presolved;

static void px_centre_boxes(px_presolved *box, long from, long to) {
  for (long i = from; i < to; i++) {
    const px_real half = (box->upper[i] - box->lower[i]) / 2;
    box->half_width[i] = half < PX_LEAST_HALF_WIDTH ? 0 : half;
    box->value[i] = box->lower[i] + half;
  }
}

/* Writes the quadratic part's gradient at the centre to h, and the rows after it. Returns the box's size. */
static px_real px_evaluate_centre(px_presolved *box, const px_call *call, px_real *h) {
  px_real size = 0;
  px_centre_boxes(box, 0, PX_N);
  for (long i = 0; i < PX_N; i++) size += PX_COST(box, column_norms)[i] * box->half_width[i];
  PX_COST_GRADIENT(call, box->value, h);
#if PX_M
  memset(h + PX_N, 0, PX_M * sizeof *h);
  PX_FORWARD(call, box->value, h + PX_N);
#endif
  return size;
}

/* Writes the paper's h, for the variables and the slacks: the gradient at the centre, times the half-width. */
static void px_presolve(px_presolved *box, const px_call *call, px_real *h) {
  px_real size;
  memcpy(box->lower, call->lower, PX_N * sizeof *h);
  memcpy(box->upper, call->upper, PX_N * sizeof *h);
#if PX_TIGHTENS
  px_tighten_bounds(call, box->lower, box->upper);
#endif
#if PX_RATE_CONSTRAINED
  /* A rate constraint without a limit is given no width, and then takes no part. */
  for (long k = 0; k < PX_N - PX_APPLIED; k++) {
    const px_real limit = px_rate_bound[k % PX_APPLIED];
    box->half_width[PX_RATES_AT + k] = limit < (px_real)INFINITY ? limit : 0;
  }
#else
  /* A gradient that is larger than it can vary over the box fixes its variable at a bound. */
  size = px_evaluate_centre(box, call, h);
#if PX_M
  for (long k = 0; k < PX_M; k++) {
    h[PX_N + k] = px_row_weight[k] * (h[PX_N + k] - px_clip(h[PX_N + k], call->row_lower[k], call->row_upper[k]));
  }
  PX_BACKWARD(call, h + PX_N, h);
#endif
  for (long i = 0; i < PX_N; i++) {
    const px_real threshold = PX_FIXING_MARGIN * px_min(PX_COST(box, column_norms)[i] * size, px_gradient_range[i]);
    box->upper[i] = h[i] > threshold ? box->lower[i] : box->upper[i];
    box->lower[i] = h[i] < -threshold ? box->upper[i] : box->lower[i];
  }
#endif
  size = px_evaluate_centre(box, call, h);
#if PX_M
  /* The best slack is its row clipped to the limits, so its box is the row's range, clipped. */
  for (long k = 0; k < PX_M; k++) {
    const px_real range = px_min(px_row_gain[k] * size, px_row_range[k]);
    box->lower[PX_N + k] = px_clip(h[PX_N + k] - range, call->row_lower[k], call->row_upper[k]);
    box->upper[PX_N + k] = px_clip(h[PX_N + k] + range, call->row_lower[k], call->row_upper[k]);
  }
  px_centre_boxes(box, PX_N, PX_RATES_AT);
  for (long k = 0; k < PX_M; k++) h[PX_N + k] = px_row_weight[k] * (h[PX_N + k] - box->value[PX_N + k]);
  PX_BACKWARD(call, h + PX_N, h);
  for (long k = 0; k < PX_M; k++) h[PX_N + k] = -h[PX_N + k];
#else
  (void)size;
#endif
  for (long i = 0; i < PX_RATES_AT; i++) h[i] *= box->half_width[i];
}
