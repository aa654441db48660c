/* A Kalman filter on the measured outputs: the twin of observer.ts. */
#ifndef PX_GENERATED
#include "covariance.c"
#include "measurement.c"
#define PX_INNOVATION_GAIN 0.1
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
#if PX_MAY_MISS
  px_covariance covariance;
  px_real gain_limit;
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
#if PX_MAY_MISS
    px_covariance_reset(&f->covariance);
#endif
  }
  memcpy(f->innovation, measurement, sizeof f->innovation);
  PX_ADD_PRODUCT(px_filter_innovation, f->known, f->innovation);
  memcpy(lifted, f->known, PX_LIFTED * sizeof(px_real));
#if PX_MAY_MISS
  PX_ADD_PRODUCT(px_filter_gain, f->mean_innovation, lifted); /* px_sensor_correct does the rest */
#else
  PX_ADD_PRODUCT(px_filter_gain, f->innovation, lifted);
#endif
  if (!(f->started > 0) && !restarts) lifted[0] = (px_real)NAN;
}

#if PX_MAY_MISS
/* Follows px_sensor_observe. The innovation's deviation from its mean takes this sample's gain. */
static void px_sensor_correct(px_sensor *f, px_reading *r, px_real *lifted) {
  const px_real *const expected = f->covariance.expected;
  px_real deviation[PX_MEASUREMENTS];
  for (long i = 0; i < PX_MEASUREMENTS; i++) deviation[i] = f->innovation[i] - f->mean_innovation[i];
  px_covariance_condition(&f->covariance, deviation, f->started > 0 ? r->missing : NULL);
  for (long i = 0; i < PX_LIFTED; i++) lifted[i] += expected[PX_MEASUREMENTS + i];
  for (long i = 0; i < PX_MEASUREMENTS; i++) {
    const px_real difference = expected[i] - deviation[i];
    const px_real change = (f->started > 0) & (r->missing[i] > 0) ? difference : 0;
    f->innovation[i] += change;
    r->values[i] += change;
  }
  f->gain_limit = r->gain_limit;
}
#endif

#if PX_ANGLES
/* Moves the estimate as if every measurement so far had been larger by `change`. */
static void px_sensor_shift(px_sensor *f, const px_real *change) {
  px_real jump[PX_LIFTED + PX_DRIVES + PX_MEASUREMENTS + 1] = {0};
  memcpy(jump + PX_LIFTED + PX_DRIVES, change, sizeof f->innovation);
  PX_ADD_PRODUCT(px_filter_begin, jump, f->known);
}
#endif

static void px_sensor_commit(px_sensor *f, const px_real *lifted) {
  memcpy(f->known, lifted, PX_LIFTED * sizeof(px_real));
  f->started = 1;
#ifdef PX_INNOVATION_GAIN
#if PX_MAY_MISS
  const px_real gain = px_min(PX_INNOVATION_GAIN, f->gain_limit);
#else
  const px_real gain = PX_INNOVATION_GAIN;
#endif
  for (long i = 0; i < PX_MEASUREMENTS; i++) {
    const px_real mean = f->mean_innovation[i] + gain * (f->innovation[i] - f->mean_innovation[i]);
    f->mean_innovation[i] = PX_ABS(mean) < PX_NEGLIGIBLE ? 0 : mean;
  }
#endif
}

/* The prediction stands. The covariance may be what overflowed. */
static void px_sensor_retract(px_sensor *f) {
#if PX_MAY_MISS
  px_covariance_reset(&f->covariance);
#else
  (void)f;
#endif
}
