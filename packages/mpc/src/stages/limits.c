/* This sample's box, and its limits on the soft rows: the twin of limits.ts. */
#ifndef PX_GENERATED
#include "standalone.h"
#define PX_RATE_LIMITED 1L
#define PX_SOFT_LIMITS 1L
extern const px_real px_rate_limit[PX_INPUTS];
extern const px_real px_soft_min[PX_SOFT_LIMITS], px_soft_max[PX_SOFT_LIMITS];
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
/* Given the limited outputs with no input. */
static void px_place_rows(px_limits *l, const px_real *limited) {
  for (long at = 0; at < PX_ROWS; at += PX_SOFT_LIMITS) {
    for (long i = 0; i < PX_SOFT_LIMITS; i++) {
      l->row_lower[at + i] = px_soft_min[i] - limited[at + i];
      l->row_upper[at + i] = px_soft_max[i] - limited[at + i];
    }
  }
}

/* The most by which the limited outputs cross their limits. */
static px_real px_violation(const px_real *limited) {
  px_real most = 0;
  for (long at = 0; at < PX_ROWS; at += PX_SOFT_LIMITS) {
    for (long i = 0; i < PX_SOFT_LIMITS; i++) {
      most = px_max(px_max(limited[at + i] - px_soft_max[i], px_soft_min[i] - limited[at + i]), most);
    }
  }
  return most;
}
#endif
