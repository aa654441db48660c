/* Drives an exported controller through the steps that are traced. The linker sends the self-test's calls of
 * the step here. At HARNESS_SAMPLES of them, evenly spread, the recorded step is run, and so are harder ones from the same state.
 *
 * It prints each step's status and iterations, then the number of recorded steps, the bytes of stack
 * that a step used, the bytes of the state, and the iterations that the header promises. */
#include <math.h>
#include <stddef.h>

#include "harness-board.h"
#include "harness-export.h"

typedef PX(real) real;

PX(status) JOIN(__real_, HARNESS_PREFIX, _step)(PX(state) *, const real *, const PX(signals) *, real *);
PX(status) JOIN(__wrap_, HARNESS_PREFIX, _step)(PX(state) *, const real *, const PX(signals) *, real *);

static int recorded, counting, at, sampled;
static uintptr_t stack_before;
static real applied[MACRO(INPUTS)];

/* The one place from which a step is called, so the stack always begins at the same depth. */
__attribute__((noipa)) static PX(status) run(PX(state) *s, const real *y, const PX(signals) *signals, real *u) {
  stack_before = board_stack_pointer();
  const PX(status) status = JOIN(__real_, HARNESS_PREFIX, _step)(s, y, signals, u);
  board_print((uint32_t)status);
  board_print((uint32_t)s->iterations);
  return status;
}

/* Moves each value by `by` times its size and a bit. Every other one goes the other way when `split`. */
static const real *displace(const real *values, int count, real by, int split, real *out) {
  for (int i = 0; i < count; i++) {
    const real value = values ? values[i] : 0;
    out[i] = value + (split && i % 2 ? -by : by) * (1 + (value < 0 ? -value : value));
  }
  return out;
}

static void run_harder(const PX(state) *from, const real *y, const PX(signals) *given) {
  static const real sizes[] = {1e3, 1, 1e6, 30};
  /* Up to the largest measurement that a step accepts. */
  static const real extremes[] = {9e19, 1e9, 1e14, 1e11};
  static PX(state) s;
  static real measurement[MACRO(MEASUREMENTS)], reference[MACRO(REFERENCES)], u[MACRO(INPUTS)];
  const real by = sizes[sampled % 4];
  const int split = sampled % 2;
  PX(signals) signals = *given;
  signals.reference = reference;
  /* An offset-free step has more to do once it has been given a target for its inputs. */
  if (!signals.input_reference) signals.input_reference = applied;

  /* Saturated: the reference far above and far below, then the plant far from it, and extremely far. */
  for (int sign = -1; sign <= 1; sign += 2) {
    displace(given->reference, MACRO(REFERENCES), sign * by, split, reference);
    s = *from, run(&s, y, &signals, u);
  }
  s = *from, run(&s, displace(y, MACRO(MEASUREMENTS), split ? -by : by, sampled % 3 == 2, measurement), given, u);
  s = *from, run(&s, displace(NULL, MACRO(MEASUREMENTS), extremes[sampled % 4], sampled % 3 == 1, measurement), given, u);

  /* Faulty: a reference that is not finite, a measurement that overflows, a missing one, and the step after it. */
  reference[MACRO(REFERENCES) - 1] = INFINITY;
  s = *from, run(&s, y, &signals, u);
  s = *from, run(&s, displace(NULL, MACRO(MEASUREMENTS), sizeof(real) == 4 ? 1e37 : 1e307, split, measurement), given, u);
  measurement[MACRO(MEASUREMENTS) - 1] = NAN;
  s = *from, run(&s, measurement, given, u);
  run(&s, y, given, u);
}

PX(status) JOIN(__wrap_, HARNESS_PREFIX, _step)(PX(state) *s, const real *y, const PX(signals) *signals, real *u) {
  for (int i = 0; i < MACRO(INPUTS); i++) u[i] = applied[i];
  if (counting) {
    recorded++;
  } else if (at++ * HARNESS_SAMPLES >= sampled * recorded) {
    run_harder(s, y, signals);
    run(s, y, signals, applied);
    sampled++;
  } else {
    /* History and estimate follow the recording, without the cost of a solve. */
    PX(track)(s, y, applied, signals);
  }
  return MACRO(SOLVED);
}

int main(void) {
  counting = 1, PX(selftest)();
  counting = 0, PX(selftest)();
  board_print((uint32_t)recorded);
  board_print((uint32_t)(stack_before - board_stack_reached()));
  board_print(sizeof(PX(state)));
  board_print(MACRO(ITERATIONS));
  return 0;
}
