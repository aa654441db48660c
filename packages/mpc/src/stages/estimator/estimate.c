/* The running means of offset-free tracking: the twin of estimate.ts. */
#ifndef PX_GENERATED
#include "../standalone.h"
#define PX_UNCOUNTED 1L /* a transition counts only after more measured samples than this */
#define PX_ESTIMATOR_GAIN 0.1
#endif /* PX_GENERATED */

typedef struct {
  px_real previous_lifted[PX_LIFTED];
  px_real saved_means[PX_PARAMETERS - 1 - PX_AT_MEAN_LIFTED];
  px_real saved_input_reference[PX_INPUTS];
  px_real consecutive;
} px_estimate;

static void px_blend(px_real *mean, const px_real *sample, long count, px_real gain) {
  for (long i = 0; i < count; i++) {
    const px_real next = mean[i] + gain * (sample[i] - mean[i]);
    mean[i] = PX_ABS(next) < PX_NEGLIGIBLE ? 0 : next;
  }
}

static void px_estimate_update(px_estimate *e, px_real *parameters, const px_real *measurement,
                               const px_real *applied, int is_first, px_real gain_limit) {
  const px_real gain = e->consecutive > PX_UNCOUNTED ? px_min(PX_ESTIMATOR_GAIN, gain_limit) : 0;
  px_real *const input_reference = parameters + PX_AT_INPUT_REFERENCE;
  memcpy(e->saved_means, parameters + PX_AT_MEAN_LIFTED, sizeof e->saved_means);
  memcpy(e->saved_input_reference, input_reference, sizeof e->saved_input_reference);
  if (is_first) memcpy(input_reference, applied, sizeof e->saved_input_reference);
  px_blend(input_reference, applied, PX_INPUTS, PX_ESTIMATOR_GAIN);
#if PX_VARYING
  px_real error[PX_MEASUREMENTS];
  px_one_step(e->previous_lifted, applied, error);
  for (long i = 0; i < PX_MEASUREMENTS; i++) {
    const px_real missed = measurement[i] - error[i];
    error[i] = PX_ABS(missed) < PX_ERROR_LIMIT ? missed : 0;
  }
  px_blend(parameters + PX_AT_MEAN_OUTPUT, error, PX_MEASUREMENTS, gain);
#else
  const px_real one = 1;
  px_blend(parameters + PX_AT_MEAN_LIFTED, parameters + PX_AT_LIFTED, PX_LIFTED, gain);
  px_blend(parameters + PX_AT_MEAN_PREVIOUS_LIFTED, e->previous_lifted, PX_LIFTED, gain);
  px_blend(parameters + PX_AT_MEAN_PREVIOUS_INPUT, applied, PX_DRIVES, gain);
  px_blend(parameters + PX_AT_MEAN_ONE, &one, 1, gain);
  px_blend(parameters + PX_AT_MEAN_OUTPUT, measurement, PX_PARAMETERS - 1 - PX_AT_MEAN_OUTPUT, gain);
#endif
}

static void px_estimate_commit(px_estimate *e, const px_real *parameters) {
  memcpy(e->previous_lifted, parameters + PX_AT_LIFTED, sizeof e->previous_lifted);
  e->consecutive = px_min(e->consecutive + 1, PX_UNCOUNTED + 1);
}

static void px_estimate_miss(px_estimate *e) { e->consecutive = 0; }

static void px_estimate_retract(px_estimate *e, px_real *parameters) {
  memcpy(parameters + PX_AT_MEAN_LIFTED, e->saved_means, sizeof e->saved_means);
  memcpy(parameters + PX_AT_INPUT_REFERENCE, e->saved_input_reference, sizeof e->saved_input_reference);
  px_estimate_miss(e);
}
