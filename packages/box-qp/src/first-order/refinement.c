/* What a first-order method does around its steps: the twin of rounds.ts, which has the proof. */
#ifndef PX_GENERATED
#include "shifted-problem.c"
#define PX_ROUNDS 2L
#define PX_ROUND_STEPS 10L
#define PX_WARM_START 1L
#define PX_OPEN_BOX 0L
#define PX_DESIGNED_ACCURACY 1e-4
#define PX_AIM 1e-4
#define PX_LEAD 3.0
#define PX_CONTRACTION 1e-3
#define PX_DRIFT 1e-13
#define PX_NOISE 1e-14
extern const px_real px_norm_weight[PX_N];
extern const long px_successor[PX_N];
typedef struct { px_real step[PX_N]; } px_iterate;
long px_advance(const px_origin *o, px_iterate *it, int is_first);
void px_recentre(const px_origin *o, px_iterate *it);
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
  px_origin o;
  px_iterate it;
  px_real start[PX_N], shrink = 1, known = 0;
  px_real *restrict const x = call->solution;
  int finite = 1;
  px_choose_start(call, start);
  memcpy(o.centre, start, sizeof start);
  memset(&it, 0, sizeof it);
  call->iterations = 0;
  for (long turn = 0;; turn++) {
    px_place_origin(call, &o);
    const long stopped_at = px_advance(&o, &it, turn == 0);
    call->iterations += stopped_at ? stopped_at : PX_ROUND_STEPS;
    /* Clipping would hide an overflow. */
    finite &= px_all_finite(o.slope, PX_N);
    px_real way = 0, size = 0;
    for (long i = 0; i < PX_N; i++) {
      x[i] = px_clip(o.centre[i] + it.step[i], call->lower[i], call->upper[i]);
      const px_real moved = (stopped_at ? it.step[i] : x[i] - start[i]) * px_norm_weight[i];
      const px_real held = o.centre[i] * px_norm_weight[i];
      way = PX_FMA(moved, moved, way);
      size = PX_FMA(held, held, size);
    }
    const px_real distance = PX_SQRT(way) + PX_DESIGNED_ACCURACY;
    shrink = stopped_at ? (px_real)1 : shrink * ((turn == 0 ? PX_LEAD : (px_real)1) * PX_CONTRACTION + PX_DRIFT);
    const px_real error = stopped_at ? PX_AIM + PX_DRIFT * distance : shrink * (known > 0 ? known : distance);
    if (stopped_at) known = error + error;
    call->error_bound = error + PX_NOISE * PX_SQRT(size);
    if (turn == PX_ROUNDS - 1 || (stopped_at && call->error_bound <= PX_DESIGNED_ACCURACY)) break;
    px_recentre(&o, &it);
    for (long i = 0; i < PX_N; i++) o.centre[i] += it.step[i];
  }
  const int solved = finite & px_is_accurate(call);
#if PX_WARM_START
  memcpy(call->memory, x, sizeof start);
  call->memory[PX_N] = (px_real)solved;
#endif
  return solved ? PX_SOLVED : PX_NUMERICAL_FAILURE;
}
