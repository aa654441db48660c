/* The parameters, and the signals that the caller gives: the twin of signals.ts. */
#ifndef PX_GENERATED
#include "standalone.h"
#define PX_SETTABLE 4L
#define PX_NO_BOUND 1e20
extern const px_real px_designed[PX_SETTABLE]; /* the settable signals after a reset */
#endif /* PX_GENERATED */

typedef struct {
  px_real all[PX_PARAMETERS];
  px_real settable[PX_SETTABLE]; /* the signals that have a setter, each at its PX_AT_ */
  px_real disturbance_known;
#if PX_SPARE_INPUTS
  px_real input_target[PX_INPUTS], input_target_known;
#endif
} px_parameters;

/* Copies x only when all of it is finite, and says whether it was. */
static int px_accept(px_real *out, const px_real *x, long count) {
  if (!px_all_finite(x, count)) return 0;
  memmove(out, x, (size_t)count * sizeof *x);
  return 1;
}

/* Replaces `count` lower bounds and the upper ones that follow them, within `widest` if that is given. A null
 * pointer keeps its side. Returns 0, with no effect, if a value is NaN or a min exceeds its max. */
static int px_accept_bounds(px_real *kept, const px_real *min, const px_real *max, long count, const px_real *widest) {
  for (long is_checked = 0; is_checked < 2; is_checked++) {
    for (long i = 0; i < count; i++) {
      px_real low = min ? min[i] : kept[i], high = max ? max[i] : kept[count + i];
      if (!(low < PX_NO_BOUND && high > -PX_NO_BOUND)) return 0;
      if (low <= -PX_NO_BOUND) low = -(px_real)INFINITY;
      if (high >= PX_NO_BOUND) high = (px_real)INFINITY;
      if (widest) low = px_max(low, widest[i]), high = px_min(high, widest[count + i]);
      if (low > high) return 0;
      if (is_checked) kept[i] = low, kept[count + i] = high;
    }
  }
  return 1;
}

static void px_parameters_reset(px_parameters *p) {
  memcpy(p->settable, px_designed, sizeof p->settable);
  p->all[PX_PARAMETERS - 1] = 1;
  p->disturbance_known = PX_DISTURBANCES == 0;
}

/* Keeps each signal that is given and finite. Returns 0 if one is not, or a disturbance was never given. */
static int px_take_signals(px_parameters *p, const px_signals *signals) {
  int good = 1;
  if (signals && signals->reference) good &= px_accept(p->all + PX_AT_REFERENCE, signals->reference, PX_REFERENCES);
#if !PX_OFFSET_FREE
  if (signals && signals->input_reference) {
    good &= px_accept(p->all + PX_AT_INPUT_REFERENCE, signals->input_reference, PX_INPUTS);
  }
#endif
#if PX_SPARE_INPUTS
  if (signals && signals->input_reference) {
    if (px_accept(p->input_target, signals->input_reference, PX_INPUTS)) p->input_target_known = 1;
    else good = 0;
  }
#endif
#if PX_DISTURBANCES
  if (signals && signals->disturbance) {
    if (!px_accept(p->all + PX_AT_DISTURBANCE, signals->disturbance, PX_DISTURBANCE_VALUES)) return 0;
    p->disturbance_known = 1;
  }
#endif
  return good & (p->disturbance_known > 0);
}
