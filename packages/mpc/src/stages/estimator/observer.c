/* A steady-state Kalman filter on the outputs: the twin of observer.ts. */
#ifndef PX_GENERATED
#include "../standalone.h"
#define PX_RUNAWAY 1e20
extern const px_real px_filter_advance[], px_filter_begin[], px_filter_innovation[], px_filter_gain[];
extern const long px_filter_advance_blocks[], px_filter_begin_blocks[], px_filter_innovation_blocks[],
    px_filter_gain_blocks[];
#endif /* PX_GENERATED */

typedef struct {
  px_real known[PX_LIFTED + PX_DRIVES + PX_MEASUREMENTS + 1]; /* the state, the inputs, the outputs and 1 */
  px_real innovation[PX_MEASUREMENTS];
#ifdef PX_INNOVATION_GAIN
  px_real mean_innovation[PX_MEASUREMENTS];
#endif
  px_real started;
} px_sensor;

/* Moves the estimate on one sample. One that has run away unmeasured is given up. */
static void px_sensor_predict(px_sensor *f, const px_real *applied) {
  px_real next[PX_LIFTED] = {0};
  memcpy(f->known + PX_LIFTED, applied, PX_DRIVES * sizeof(px_real));
  f->known[PX_LIFTED + PX_DRIVES + PX_MEASUREMENTS] = 1;
  if (!(f->started > 0)) return;
  PX_ADD_PRODUCT(px_filter_advance, f->known, next);
  for (long i = 0; i < PX_LIFTED; i++) {
    f->known[i] = PX_ABS(next[i]) < PX_NEGLIGIBLE ? 0 : next[i];
    if (!(PX_ABS(next[i]) < PX_RUNAWAY)) f->started = 0;
  }
}

static void px_sensor_miss(px_sensor *f, const px_real *applied) {
  px_sensor_predict(f, applied);
#ifdef PX_INNOVATION_GAIN
  if (f->started > 0) PX_ADD_PRODUCT(px_filter_gain, f->mean_innovation, f->known);
#endif
}

static void px_sensor_observe(px_sensor *f, const px_real *measurement, const px_real *applied, px_real *lifted) {
  const int restarts = !(f->started > 0);
  px_sensor_predict(f, applied);
  memcpy(f->known + PX_LIFTED + PX_DRIVES, measurement, sizeof f->innovation);
  if (restarts) {
    memset(lifted, 0, PX_LIFTED * sizeof(px_real));
    PX_ADD_PRODUCT(px_filter_begin, f->known, lifted);
    memcpy(f->known, lifted, PX_LIFTED * sizeof(px_real));
#ifdef PX_INNOVATION_GAIN
    memset(f->mean_innovation, 0, sizeof f->mean_innovation);
#endif
  }
  memcpy(f->innovation, measurement, sizeof f->innovation);
  PX_ADD_PRODUCT(px_filter_innovation, f->known, f->innovation);
  memcpy(lifted, f->known, PX_LIFTED * sizeof(px_real));
  PX_ADD_PRODUCT(px_filter_gain, f->innovation, lifted);
  if (!(f->started > 0) && !restarts) lifted[0] = (px_real)NAN;
}

static void px_sensor_commit(px_sensor *f, const px_real *lifted) {
  memcpy(f->known, lifted, PX_LIFTED * sizeof(px_real));
  f->started = 1;
#ifdef PX_INNOVATION_GAIN
  for (long i = 0; i < PX_MEASUREMENTS; i++) {
    const px_real mean = f->mean_innovation[i] + PX_INNOVATION_GAIN * (f->innovation[i] - f->mean_innovation[i]);
    f->mean_innovation[i] = PX_ABS(mean) < PX_NEGLIGIBLE ? 0 : mean;
  }
#endif
}

/* The prediction stands. */
static void px_sensor_retract(px_sensor *f) { (void)f; }
