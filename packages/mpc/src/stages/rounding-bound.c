/* In single precision, the error that comes from rounding the step's own data. rounding-bound.ts derives it. */
#ifndef PX_GENERATED
#include "standalone.h"
extern const px_real px_rounding_weight[PX_PARAMETERS], px_misfit_weight[PX_MOVES], px_cost_factor[];
extern const long px_cost_factor_blocks[];
extern const px_real px_rounding_gain[PX_INPUTS];
extern const px_real px_solver_share[PX_INPUTS]; /* of the solver's bound, which is that of its least accurate input */
extern const px_real px_fault_threshold[PX_INPUTS];
#endif /* PX_GENERATED */

/* Adds that error to the solver's s->error_bound. Returns 0 if the bound of an input passes its threshold. */
static int px_add_rounding(px_state *s, const px_real *parameters, const px_real *residual) {
  const px_real by_solver = s->error_bound;
  px_real size = 0;
  int within = 1;
#if PX_VARYING
  (void)residual;
  for (long j = 0; j < PX_PARAMETERS; j++) size = px_max(px_rounding_weight[j] * PX_ABS(parameters[j]), size);
#else
  px_real misfit[PX_MOVES];
  memcpy(misfit, residual, sizeof misfit);
  PX_ADD_PRODUCT(px_cost_factor, s->solution, misfit);
  for (long j = 0; j < PX_PARAMETERS; j++) size = PX_FMA(px_rounding_weight[j], PX_ABS(parameters[j]), size);
  for (long i = 0; i < PX_MOVES; i++) size = PX_FMA(px_misfit_weight[i], PX_ABS(misfit[i]), size);
#endif
  for (long i = 0; i < PX_INPUTS; i++) {
    const px_real bound = px_solver_share[i] * by_solver + px_rounding_gain[i] * size;
    within &= bound <= px_fault_threshold[i];
    s->error_bound = px_max(bound, s->error_bound);
  }
  return within;
}
