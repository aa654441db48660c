/* Firmware that uses what the second release added to the header. It is C and C++. The model is that of
 * firmware.c, exported as `tank` with an observer and a forecast of the drain. */
#include <assert.h>
#include <math.h>
#include <stddef.h>

#include "tank.h"

#if TANK_DISTURBANCE_VALUES != TANK_HORIZON * TANK_DISTURBANCES || TANK_MEMORY < 1 || TANK_OWN_LIFT
#error "The sizes are wrong."
#endif

#define NEAR(a, b) (fabs((double)(a) - (double)(b)) < 2e-3)

static int (*const set_input_bounds)(tank_state *, const tank_real *, const tank_real *) = tank_set_input_bounds;

int main(void) {
  static tank_state state;
  const tank_real reference[TANK_REFERENCES] = {9, 9, 9, 9}, forecast[TANK_DISTURBANCE_VALUES] = {0, 0, 0, 0};
  const tank_real level[TANK_MEASUREMENTS] = {0}, derated[TANK_INPUTS] = {(tank_real)0.25}, beyond[TANK_INPUTS] = {2};
  const tank_signals signals = {reference, NULL, forecast}; /* A fourth field would be a warning. */
  const tank_count *const iterations = &state.iterations;
  const tank_real *const error_bound = &state.error_bound;
  tank_real pump[TANK_INPUTS];

  tank_reset(&state);
  assert(set_input_bounds(&state, NULL, derated) && !set_input_bounds(&state, beyond, NULL));
  assert(tank_step(&state, level, &signals, pump) == TANK_SOLVED && NEAR(pump[0], 0.25));
  assert(*iterations <= TANK_ITERATIONS && *error_bound >= 0 && NEAR(*error_bound, 0));
  tank_reset(&state); /* It forgets the narrowed bounds, which leaves the rate limit. */
  assert(tank_step(&state, level, &signals, pump) == TANK_SOLVED && NEAR(pump[0], 0.5));
  return 0;
}
