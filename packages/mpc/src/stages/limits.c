/* This sample's box, and its limits on the soft rows: the twin of limits.ts. */
#ifndef PX_GENERATED
#include "standalone.h"
#define PX_RATE_LIMITED 1L
#define PX_SOFT_LIMITS 1L
#define PX_LIMIT_STRIDE 0L /* from one step's limits to the next one's */
#define PX_LIMIT_VALUES 1L
extern const px_real px_rate_limit[PX_INPUTS];
#endif /* PX_GENERATED */

typedef struct {
  px_real lower[PX_MOVES], upper[PX_MOVES];
  px_real row_lower[PX_ROWS + 1], row_upper[PX_ROWS + 1];
} px_limits;

/* `min` holds the lower input bounds, and then the upper ones. */
static void px_place_moves(px_limits *l, const px_real *min, const px_real *previous_input) {
  const px_real *const max = min + PX_INPUTS;
  for (long i = 0; i < PX_INPUTS; i++) {
    px_real lower = min[i], upper = max[i];
#if PX_RATE_LIMITED
    /* Slightly less, so that rounding cannot break the limit. Should the previous input lie outside the bounds, they win. */
    const px_real limit = px_rate_limit[i];
    const px_real allowance = px_max(limit - (PX_ABS(previous_input[i]) + limit) * PX_TWO_EPSILON, 0);
    lower = px_clip(previous_input[i] - allowance, min[i], max[i]);
    upper = px_clip(previous_input[i] + allowance, min[i], max[i]);
#else
    (void)previous_input;
#endif
    for (long at = i; at < PX_MOVES; at += PX_INPUTS) {
#if PX_RATE_LIMITED
      if (at > i) {
        lower = px_max(lower - limit, min[i]);
        upper = px_min(upper + limit, max[i]);
      }
#endif
      l->lower[at] = lower;
      l->upper[at] = upper;
    }
  }
}

#if PX_ROWS
/* The soft limits' lower ends from the first step on. The upper ends lie PX_LIMIT_VALUES further. */
static const px_real *px_soft_min(const px_real *settable) {
  return settable + PX_AT_LIMITS + PX_INPUT_DELAY * PX_LIMIT_STRIDE;
}

/* Given the limited outputs with no input. */
static void px_place_rows(px_limits *l, const px_real *settable, const px_real *limited) {
  const px_real *min = px_soft_min(settable);
  for (long at = 0; at < PX_ROWS; at += PX_SOFT_LIMITS, min += PX_LIMIT_STRIDE) {
    for (long i = 0; i < PX_SOFT_LIMITS; i++) {
      l->row_lower[at + i] = min[i] - limited[at + i];
      l->row_upper[at + i] = min[PX_LIMIT_VALUES + i] - limited[at + i];
    }
  }
}

/* The most by which the limited outputs cross their limits. */
static px_real px_violation(const px_real *settable, const px_real *limited) {
  const px_real *min = px_soft_min(settable);
  px_real most = 0;
  for (long at = 0; at < PX_ROWS; at += PX_SOFT_LIMITS, min += PX_LIMIT_STRIDE) {
    for (long i = 0; i < PX_SOFT_LIMITS; i++) {
      most = px_max(px_max(limited[at + i] - min[PX_LIMIT_VALUES + i], min[i] - limited[at + i]), most);
    }
  }
  return most;
}
#endif
