/* Checks each sample's measurement, and counts the entries that did not arrive: the twin of measurement.ts. */
#ifndef PX_GENERATED
#include "../standalone.h"
#define PX_COPIES_MEASUREMENT 1L /* a later stage changes it */
#define PX_MEASUREMENT_LIMIT 1e20
#define PX_LONGEST_COUNT 32767.0
#define PX_GAIN_LIMITS 5L /* one for each length of a gap */
extern const px_real px_max_missing[PX_MEASUREMENTS], px_gain_limits[PX_GAIN_LIMITS];
#endif /* PX_GENERATED */

#if PX_COPIES_MEASUREMENT
typedef struct {
  px_real values[PX_MEASUREMENTS]; /* a missing entry holds its last value, or NaN if it has had none */
#if PX_MAY_MISS
  px_real missing[PX_MEASUREMENTS]; /* the samples in a row for which each entry has been missing */
  px_real gaps[PX_MEASUREMENTS];    /* for an entry that has just arrived, the samples for which it was missing */
  px_real gain_limit;               /* for an offset estimate at this sample */
#endif
} px_reading;
#endif

#if PX_MAY_MISS
static void px_reading_reset(px_reading *r) {
  for (long i = 0; i < PX_MEASUREMENTS; i++) r->values[i] = (px_real)NAN;
}

/* Returns 0 when the sample cannot be used. */
static int px_take_entries(px_reading *r, const px_real *measurement) {
  int good = 1;
  px_real longest_gap = 0;
  for (long i = 0; i < PX_MEASUREMENTS; i++) {
    const int arrived = PX_ABS(measurement[i]) < PX_MEASUREMENT_LIMIT;
    const px_real count = px_min(r->missing[i] + 1, PX_LONGEST_COUNT);
    r->gaps[i] = arrived ? r->missing[i] : 0;
    r->missing[i] = arrived ? 0 : count;
    r->values[i] = arrived ? measurement[i] : r->values[i];
    longest_gap = px_max(r->gaps[i], longest_gap);
    good &= r->missing[i] <= px_max_missing[i];
  }
  r->gain_limit = px_gain_limits[(long)px_min(longest_gap, PX_GAIN_LIMITS - 1)];
  return good & px_all_finite(r->values, PX_MEASUREMENTS);
}
#else
static int px_is_usable(const px_real *measurement) {
  int good = 1;
  for (long i = 0; i < PX_MEASUREMENTS; i++) good &= PX_ABS(measurement[i]) < PX_MEASUREMENT_LIMIT;
  return good;
}
#endif
