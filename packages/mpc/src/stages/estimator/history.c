/* The delayed measurements and inputs, and their lift: the twin of history.ts. */
#ifndef PX_GENERATED
#include "../standalone.h"
#define PX_DELAYS 1L
#endif /* PX_GENERATED */

#define PX_PAST_DRIVES ((PX_DELAYS + 1) * PX_MEASUREMENTS)

typedef struct {
  px_real line[PX_PAST_DRIVES + PX_DELAYS * PX_DRIVES]; /* the measurements, then the inputs, newest first */
  px_real last_good[PX_MEASUREMENTS];
  px_real started;
} px_sensor;

static void px_push(px_real *line, const px_real *measurement, const px_real *applied) {
#if PX_DELAYS
  px_real *const drives = line + PX_PAST_DRIVES;
  memmove(line + PX_MEASUREMENTS, line, PX_DELAYS * PX_MEASUREMENTS * sizeof(px_real));
  for (long i = PX_DELAYS * PX_DRIVES - 1; i >= PX_DRIVES; i--) drives[i] = drives[i - PX_DRIVES];
  memcpy(drives, applied, PX_DRIVES * sizeof(px_real));
#else
  (void)applied;
#endif
  memcpy(line, measurement, PX_MEASUREMENTS * sizeof(px_real));
}

static void px_sensor_observe(px_sensor *h, const px_real *measurement, const px_real *applied, px_real *lifted) {
  /* The first measurement is taken as a plant at rest. */
  for (long k = 0; k < PX_DELAYS && !(h->started > 0); k++) px_push(h->line, measurement, applied);
  px_push(h->line, measurement, applied);
#if PX_VARYING
  memcpy(lifted, h->line, sizeof h->line); /* a nonlinear predictor lifts at each step of its own */
#else
  px_lift(h->line, lifted);
#endif
}

static void px_sensor_commit(px_sensor *h, const px_real *lifted) {
  (void)lifted;
  memcpy(h->last_good, h->line, sizeof h->last_good);
  h->started = 1;
}

static void px_sensor_retract(px_sensor *h) { memcpy(h->line, h->last_good, sizeof h->last_good); }

static void px_sensor_miss(px_sensor *h, const px_real *applied) { px_push(h->line, h->last_good, applied); }

#if PX_ANGLES
/* Takes every measurement so far to have been larger by `change`. */
static void px_sensor_shift(px_sensor *h, const px_real *change) {
  for (long i = 0; i < PX_MEASUREMENTS; i++) {
    h->last_good[i] += change[i];
    for (long at = i; at < PX_PAST_DRIVES; at += PX_MEASUREMENTS) h->line[at] += change[i];
  }
}
#endif
