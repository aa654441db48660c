/* A first-order method's start and its passes of iterative refinement. refinement.ts proves the error bound. */
#ifndef PX_GENERATED
#include "shifted-problem.c"
#define PX_PASSES 2L
#define PX_PASS_STEPS 10L
#define PX_WARM_START 1L
#define PX_OPEN_BOX 0L
#define PX_DESIGNED_ACCURACY 1e-4
#define PX_TARGET_ERROR 1e-4
#define PX_OVERSHOOT 3.0
#define PX_CONTRACTION 1e-3
#define PX_STEP_ROUNDING 1e-13
#define PX_CENTRE_ROUNDING 1e-14
extern const px_real px_norm_weight[PX_N];
extern const long px_successor[PX_N];
typedef struct { px_real step[PX_N]; } px_iterate;
long px_run_pass(const px_shifted *s, px_iterate *it, int is_first);
void px_recentre(const px_shifted *s, px_iterate *it);
#endif /* PX_GENERATED */

/* With a warm start, the memory holds the last solution, and then whether there is one. */
static void px_choose_start(const px_call *call, px_real *restrict start) {
  for (long i = 0; i < PX_N; i++) {
#if PX_OPEN_BOX
    px_real wanted = 0;
#else
    px_real wanted = (call->lower[i] + call->upper[i]) * (px_real)0.5f;
#endif
#if PX_WARM_START
    const px_real last = call->memory[px_successor[i]];
    wanted = call->memory[PX_N] > 0 ? last : wanted;
#endif
    start[i] = px_clip(wanted, call->lower[i], call->upper[i]);
  }
}

static px_status px_method(px_call *call) {
  px_shifted s;
  px_iterate it;
  px_real start[PX_N], ratio = 1, restart_error = 0;
  px_real *restrict const x = call->solution;
  int finite = 1;
  px_choose_start(call, start);
  memcpy(s.centre, start, sizeof start);
  memset(&it, 0, sizeof it);
  call->iterations = 0;
  for (long pass = 0;; pass++) {
    px_shift_problem(call, &s);
    const long stopped_at = px_run_pass(&s, &it, pass == 0);
    call->iterations += stopped_at ? stopped_at : PX_PASS_STEPS;
    /* Clipping would hide an overflow. */
    finite &= px_all_finite(s.gradient, PX_N);
    px_real moved_squares = 0, centre_squares = 0;
    for (long i = 0; i < PX_N; i++) {
      x[i] = px_clip(s.centre[i] + it.step[i], call->lower[i], call->upper[i]);
      const px_real moved = (stopped_at ? it.step[i] : x[i] - start[i]) * px_norm_weight[i];
      const px_real size = s.centre[i] * px_norm_weight[i];
      moved_squares = PX_FMA(moved, moved, moved_squares);
      centre_squares = PX_FMA(size, size, centre_squares);
    }
    const px_real distance = PX_SQRT(moved_squares) + PX_DESIGNED_ACCURACY;
    ratio = stopped_at ? (px_real)1
                       : ratio * ((pass == 0 ? PX_OVERSHOOT : (px_real)1) * PX_CONTRACTION + PX_STEP_ROUNDING);
    const px_real error = stopped_at ? PX_TARGET_ERROR + PX_STEP_ROUNDING * distance
                                     : ratio * (restart_error > 0 ? restart_error : distance);
    if (stopped_at) restart_error = error + error;
    call->error_bound = error + PX_CENTRE_ROUNDING * PX_SQRT(centre_squares);
    if (pass == PX_PASSES - 1 || (stopped_at && call->error_bound <= PX_DESIGNED_ACCURACY)) break;
    px_recentre(&s, &it);
    for (long i = 0; i < PX_N; i++) s.centre[i] += it.step[i];
  }
  const int solved = finite & px_is_accurate(call);
#if PX_WARM_START
  memcpy(call->memory, x, sizeof start);
  call->memory[PX_N] = (px_real)solved;
#endif
  return solved ? PX_SOLVED : PX_NUMERICAL_FAILURE;
}
