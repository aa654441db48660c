/* Times the solve of an exported controller. Its source is included, because that function is static. */
#include "controller.c"
#include "harness.h"

static controller_state state;

static void prepare(int n, const double *hessian) {
  (void)n, (void)hessian;
  controller_reset(&state);
}

static void solve(const double *gradient, double *solution) {
  memcpy(state.gradient, gradient, sizeof state.gradient);
  if (controller_solve(&state) != CONTROLLER_SOLVED) exit(1);
  memcpy(solution, state.solution, sizeof state.solution);
}
