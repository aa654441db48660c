/* When a result counts as accurate: see magnitude.ts. */
#ifndef PX_GENERATED
#include "../problem/gradient.c"
#define PX_HAS_RELATIVE_ACCURACY 1L
#define PX_RELATIVE_ACCURACY 1e-9
#endif /* PX_GENERATED */

static inline int px_is_accurate(const px_call *call) {
#if PX_HAS_RELATIVE_ACCURACY
  px_real largest = 0;
  for (long i = 0; i < PX_N; i++) largest = px_max(PX_ABS(call->solution[i]), largest);
  return call->error_bound <= px_max(PX_RELATIVE_ACCURACY * largest, call->accuracy);
#else
  return call->error_bound <= call->accuracy;
#endif
}
