/* Replays recorded steps, and compares the inputs with those that kmpc computed. Compile it with the
 * controller's own .c file, and link with -lm: the program ends with 0 if it passes.
 * To call px_selftest from your own firmware, define PX_SELFTEST_NO_MAIN. */
#ifndef PX_GENERATED
#include <string.h>

#include "controller.h"
#define PX_STEPS 3L
/* A signal's values for one step follow each other. One that never changes is stored once, and its stride is 0. */
#define PX_MEASUREMENT_STRIDE 2L
#define PX_PREVIOUS_INPUT_STRIDE 2L
#define PX_INPUT_STRIDE 2L
extern const px_real px_measurement[], px_previous_input[], px_input[], px_solved[PX_STEPS], px_tolerance[PX_INPUTS];
#endif /* PX_GENERATED */

/* Returns the number of recorded steps whose status or input differs: 0 is a pass. */
int px_selftest(void);

int px_selftest(void) {
  static px_state state;
  int failures = 0;
  px_reset(&state);
  for (long k = 0; k < PX_STEPS; k++) {
    px_signals signals = {NULL, NULL, NULL};
    /* PX_SIGNALS */
    const px_real *const expected = px_input + k * PX_INPUT_STRIDE;
    px_real input[PX_INPUTS];
    px_set_previous_input(&state, px_previous_input + k * PX_PREVIOUS_INPUT_STRIDE);
    const int solved = px_step(&state, px_measurement + k * PX_MEASUREMENT_STRIDE, &signals, input) == PX_SOLVED;
    int passed = solved == (px_solved[k] > 0);
    for (long i = 0; i < PX_INPUTS; i++) {
      passed &= (input[i] - expected[i] <= px_tolerance[i]) & (expected[i] - input[i] <= px_tolerance[i]);
    }
    failures += !passed;
  }
  return failures;
}

#ifndef PX_SELFTEST_NO_MAIN
int main(void) { return px_selftest() != 0; }
#endif
