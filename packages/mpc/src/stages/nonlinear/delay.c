/* The input delay under a nonlinear predictor: the twin of delay.ts. */
#ifndef PX_GENERATED
#include "../estimator/history.c"
#include "one-step.c"
#define PX_PREVIEW_STRIDE 0L
#endif /* PX_GENERATED */

/* Runs the predictor from the measured history, under the pending inputs, to the sample at which the first move acts. */
static void px_compensate_delay(px_real *parameters) {
  px_real *const history = parameters + PX_AT_HISTORY_FROM_FIRST_MOVE;
  px_real drives[PX_DRIVES], next[PX_MEASUREMENTS];
  memmove(history, parameters + PX_AT_LIFTED, PX_LIFTED * sizeof *history);
  for (long k = 0; k < PX_INPUT_DELAY; k++) {
    memcpy(drives, parameters + PX_AT_PENDING_INPUTS + k * PX_INPUTS, PX_INPUTS * sizeof *drives);
    for (long i = 0; i < PX_DISTURBANCES; i++) drives[PX_INPUTS + i] = parameters[PX_AT_DISTURBANCE + k * PX_PREVIEW_STRIDE + i];
    px_one_step(history, drives, next);
#if PX_OFFSET_FREE
    for (long i = 0; i < PX_MEASUREMENTS; i++) next[i] += parameters[PX_AT_MEAN_OUTPUT + i];
#endif
    px_push(history, next, drives);
  }
}
