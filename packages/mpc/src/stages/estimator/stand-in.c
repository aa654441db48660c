/* The model's prediction stands in for a missing measurement: the twin of stand-in.ts. */
#ifndef PX_GENERATED
#include "history.c"
#include "measurement.c"
extern const px_real px_next_of_parameters[], px_next_of_drives[];
extern const long px_next_of_parameters_blocks[], px_next_of_drives_blocks[];
extern const px_real px_stand_in_min[PX_MEASUREMENTS], px_stand_in_max[PX_MEASUREMENTS];
#endif /* PX_GENERATED */

/* Comes before the history takes the sample in. */
static void px_stand_in(px_reading *r, px_real *line, const px_real *applied, px_real *parameters) {
  px_real predicted[PX_MEASUREMENTS] = {0};
#if PX_VARYING
  px_one_step(line, applied, predicted);
#if PX_OFFSET_FREE
  for (long i = 0; i < PX_MEASUREMENTS; i++) predicted[i] += parameters[PX_AT_MEAN_OUTPUT + i];
#else
  (void)parameters;
#endif
#else
  px_lift(line, parameters + PX_AT_LIFTED);
  PX_ADD_PRODUCT(px_next_of_parameters, parameters, predicted);
  PX_ADD_PRODUCT(px_next_of_drives, applied, predicted);
#endif
  for (long i = 0; i < PX_MEASUREMENTS; i++) {
    /* Outside this range, a stand-in may not move further out than the last value. A NaN stays. */
    predicted[i] = px_max(px_min(px_stand_in_min[i], line[i]), predicted[i]);
    predicted[i] = px_min(px_max(px_stand_in_max[i], line[i]), predicted[i]);
    r->values[i] = r->missing[i] > 0 ? predicted[i] : r->values[i];
#if PX_DELAYS
    /* A reading that ends a gap corrects the stand-ins before it, by linear interpolation. */
    const px_real error = r->values[i] - predicted[i];
    const px_real per_sample = (PX_ABS(error) < PX_MEASUREMENT_LIMIT ? error : 0) / (r->gaps[i] + 1);
    for (long lag = 0; lag < PX_DELAYS; lag++) {
      line[lag * PX_MEASUREMENTS + i] += per_sample * px_max(r->gaps[i] - (px_real)lag, 0);
    }
#endif
  }
}
