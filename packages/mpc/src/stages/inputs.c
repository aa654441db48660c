/* The inputs that were sent to the plant: the twin of inputs.ts. `applied` holds the inputs and disturbances that
 * acted since the last sample. Under an input delay, later inputs wait in a queue among the parameters. */
#ifndef PX_GENERATED
#include "standalone.h"
#endif /* PX_GENERATED */

/* The last input that was sent. */
static px_real *px_last_input(px_real *applied, px_real *parameters) {
#if PX_INPUT_DELAY
  (void)applied;
  return parameters + PX_AT_PENDING_INPUTS + (PX_INPUT_DELAY - 1) * PX_INPUTS;
#else
  (void)parameters;
  return applied;
#endif
}

/* Takes the previous input to have held since long before. */
static void px_inputs_rest(px_real *applied, px_real *parameters) {
#if PX_INPUT_DELAY
  memcpy(applied, px_last_input(applied, parameters), PX_INPUTS * sizeof *applied);
  for (long k = 0; k < PX_INPUT_DELAY; k++) {
    memcpy(parameters + PX_AT_PENDING_INPUTS + k * PX_INPUTS, applied, PX_INPUTS * sizeof *applied);
  }
#else
  (void)applied, (void)parameters;
#endif
}

static void px_note_disturbance(px_real *applied, const px_real *parameters) {
  for (long i = 0; i < PX_DISTURBANCES; i++) applied[PX_INPUTS + i] = parameters[PX_AT_DISTURBANCE + i];
}

/* Ends a sample. The previous input stays until it is overwritten with this sample's. */
static void px_inputs_advance(px_real *applied, px_real *parameters) {
  px_note_disturbance(applied, parameters);
#if PX_INPUT_DELAY
  px_real *const pending = parameters + PX_AT_PENDING_INPUTS;
  memcpy(applied, pending, PX_INPUTS * sizeof *applied);
  memmove(pending, pending + PX_INPUTS, (PX_INPUT_DELAY - 1) * PX_INPUTS * sizeof *pending);
#endif
}
