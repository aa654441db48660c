/* One step of the nonlinear predictor, linearised about a point: the twin of linearisation.ts. */
#ifndef PX_GENERATED
#include "../standalone.h"
#define PX_TAPS 5L /* the entries of the history and the present inputs that the predictor reads */
extern const px_real px_tap_min[PX_TAPS], px_tap_max[PX_TAPS];
void px_linearise(const px_real *x, px_real *out, px_real *jacobian);
#endif /* PX_GENERATED */

/* Clips the point to the training range, and writes f(point) + J (value - point). It overwrites the value. */
static void px_linearised_step(px_real *point, px_real *value, px_real *out, px_real *jacobian) {
  for (long j = 0; j < PX_TAPS; j++) {
    point[j] = px_clip(point[j], px_tap_min[j], px_tap_max[j]);
    value[j] -= point[j];
  }
  px_linearise(point, out, jacobian);
  for (long i = 0; i < PX_MEASUREMENTS; i++) {
    px_real change = 0;
    for (long j = 0; j < PX_TAPS; j++) change = PX_FMA(jacobian[i * PX_TAPS + j], value[j], change);
    out[i] += change;
  }
}
