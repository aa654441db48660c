/* Sequential quadratic programming with a fixed number of iterations: the twin of sqp.ts. */
#ifndef PX_GENERATED
#include "../limits.c"
#include "../signals.c"
#include "../solve.c"
#include "gradient.c"
#define PX_SQP_ITERATIONS 2L
#define PX_HAS_SAFE_INPUT 0L
#endif /* PX_GENERATED */

typedef struct {
  px_real held[PX_MOVES], candidate[PX_MOVES];
} px_sqp;

/* Twice the cost of the moves x. */
static px_real px_sqp_cost(const px_gradient *g, const px_limits *l, const px_real *x) {
  px_real cost = 0;
  for (long i = 0; i < PX_MOVES; i++) {
    px_real term = g->residual[i];
    for (long j = 0; j <= i; j++) term = PX_FMA(g->root[i * PX_MOVES + j], x[j], term);
    cost += term * term;
  }
#if PX_ROWS
  for (long k = 0; k < PX_ROWS; k++) {
    px_real row = 0;
    for (long j = 0; j < PX_MOVES; j++) row = PX_FMA(g->rows[k * PX_MOVES + j], x[j], row);
    const px_real excess = row - px_clip(row, l->row_lower[k], l->row_upper[k]);
    cost += px_limit_weight[k] * excess * excess;
  }
#else
  (void)l;
#endif
  return cost;
}

/* Puts the candidate within its bounds. */
static int px_beats_holding(px_sqp *q, const px_gradient *g, const px_limits *l, const px_real *previous_input) {
  for (long j = 0; j < PX_MOVES; j++) {
    const long i = j % PX_INPUTS;
    q->held[j] = px_clip(previous_input[i], l->lower[i], l->upper[i]);
    q->candidate[j] = px_clip(q->candidate[j], l->lower[j], l->upper[j]);
  }
  return px_sqp_cost(g, l, q->candidate) < px_sqp_cost(g, l, q->held);
}

/* Writes the moves of the last iteration that was solved to s->solution. Failing that, and without a safe input,
 * it writes those of the last that cost less than holding the input, and sets s->unproved. */
static px_status px_sqp_plan(px_sqp *q, px_gradient *g, px_limits *l, px_parameters *p,
                             const px_real *previous_input, const px_call *blank_call, px_state *s) {
  px_status status = PX_INVALID_INPUT;
  for (long k = 0; k < PX_SQP_ITERATIONS; k++) {
    px_call call = *blank_call;
    call.solution = q->candidate;
    if (!px_gradient_form(g, p->all, previous_input)) continue;
#if PX_ROWS
    px_place_rows(l, p->settable, g->limited);
    px_regularisation_scale_rows(&g->regularisation, g->rows, l->row_lower, l->row_upper);
#endif
    const px_status answer = px_solve_stage(&call);
    const int finite = px_all_finite(q->candidate, PX_MOVES), solved = finite & (answer == PX_SOLVED);
    const int regularised = g->regularisation.scale < 1;
    s->iterations = (px_count)(call.iterations > s->iterations ? call.iterations : s->iterations);
    if (status != PX_SOLVED) status = finite ? answer : PX_NUMERICAL_FAILURE;
    if (!(solved | (finite & px_beats_holding(q, g, l, previous_input)))) continue;
    px_gradient_respond(g, q->candidate);
    /* The later states of a regularised plan are poorly determined, and linearising there can lose the plant. */
    if (regularised) px_gradient_forget(g);
    if (!solved && (status == PX_SOLVED || PX_HAS_SAFE_INPUT)) continue;
    memcpy(s->solution, q->candidate, sizeof q->candidate);
#if PX_ROWS
    s->planned_violation = px_violation(p->settable, g->limited);
#endif
    if (solved) s->error_bound = call.error_bound;
    s->regularised = regularised;
    s->unproved = !solved;
  }
  return status;
}
