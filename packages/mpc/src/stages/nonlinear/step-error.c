/* The nonlinear predictor's one-step prediction error: the twin of step-error.ts. */
#ifndef PX_GENERATED
#include "linearisation.c"
#define PX_ERROR_LIMIT 1e20
extern const long px_taps[PX_TAPS];
#endif /* PX_GENERATED */

static void px_step_error(const px_real *history, const px_real *applied, const px_real *measurement, px_real *error) {
  px_real point[PX_TAPS], value[PX_TAPS], jacobian[PX_MEASUREMENTS * PX_TAPS];
  px_real z[PX_LIFTED + PX_DRIVES];
  memcpy(z, history, PX_LIFTED * sizeof *z);
  memcpy(z + PX_LIFTED, applied, PX_DRIVES * sizeof *z);
  for (long j = 0; j < PX_TAPS; j++) point[j] = value[j] = z[px_taps[j]];
  px_linearised_step(point, value, error, jacobian);
  for (long i = 0; i < PX_MEASUREMENTS; i++) {
    const px_real missed = measurement[i] - error[i];
    error[i] = PX_ABS(missed) < PX_ERROR_LIMIT ? missed : 0;
  }
}
