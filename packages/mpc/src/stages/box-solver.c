/* The solve stage for a solver that knows boxes alone: the twin of box-solver.ts. */
#ifndef PX_GENERATED
#include "standalone.h"
#undef PX_N
#define PX_N (PX_MOVES + PX_ROWS)
#define PX_PROMISED 1e-4
extern const px_real px_to_gradient[], px_widest_lower[PX_N], px_widest_upper[PX_N];
extern const long px_to_gradient_blocks[];
px_status px_solve(px_call *call);
#endif /* PX_GENERATED */

static px_status px_solve_stage(px_call *call) {
  px_real known[PX_MOVES + PX_ROWS], gradient[PX_N] = {0}, lower[PX_N], upper[PX_N], solution[PX_N] = {0};
  memcpy(lower, px_widest_lower, sizeof lower);
  memcpy(upper, px_widest_upper, sizeof upper);
  memcpy(known, call->linear, PX_MOVES * sizeof(px_real));
  memcpy(lower, call->lower, PX_MOVES * sizeof(px_real));
  memcpy(upper, call->upper, PX_MOVES * sizeof(px_real));
  /* A limit outside its row's range is moved to the end of that range, and the difference goes into the gradient. */
  for (long k = 0; k < PX_ROWS; k++) {
    const long at = PX_MOVES + k;
    const px_real least = call->row_lower[k], most = call->row_upper[k];
    lower[at] = px_clip(least, px_widest_lower[at], px_widest_upper[at]);
    upper[at] = px_clip(most, px_widest_lower[at], px_widest_upper[at]);
    known[at] = least > upper[at] ? least - upper[at] : most < lower[at] ? most - lower[at] : 0;
  }
  PX_ADD_PRODUCT(px_to_gradient, known, gradient);
  if (!px_all_finite(gradient, PX_N)) return PX_INVALID_INPUT;
  px_call inner = *call;
  inner.linear = gradient;
  inner.lower = lower;
  inner.upper = upper;
  inner.solution = solution;
  const px_status status = px_solve(&inner);
  memcpy(call->solution, solution, PX_MOVES * sizeof(px_real));
  call->iterations = inner.iterations;
  call->error_bound = px_max(inner.error_bound, PX_PROMISED);
  return status;
}
