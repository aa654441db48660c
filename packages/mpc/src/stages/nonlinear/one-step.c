/* The nonlinear predictor over one sample: the twin of one-step.ts. */
#ifndef PX_GENERATED
#include "linearisation.c"
extern const long px_taps[PX_TAPS];
#endif /* PX_GENERATED */

/* Writes the next measurement, without the estimated offset. `drives` holds the inputs and the disturbances. */
static void px_one_step(const px_real *history, const px_real *drives, px_real *out) {
  px_real point[PX_TAPS], value[PX_TAPS], jacobian[PX_MEASUREMENTS * PX_TAPS];
  px_real z[PX_LIFTED + PX_DRIVES];
  memcpy(z, history, PX_LIFTED * sizeof *z);
  memcpy(z + PX_LIFTED, drives, PX_DRIVES * sizeof *z);
  for (long j = 0; j < PX_TAPS; j++) point[j] = value[j] = z[px_taps[j]];
  px_linearised_step(point, value, out, jacobian);
}
