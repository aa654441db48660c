/* Moves the fixed variables' terms of the cost into its linear term, as in fixed-variables.ts. */
#ifndef PX_GENERATED
#include "../../../linalg/src/sparse-map.c"
#define PX_ELIMINATES_FIXED 1L
extern const px_real px_coupling[];
extern const long px_coupling_blocks[];
px_status px_method(px_call *call);
#endif /* PX_GENERATED */

static px_status px_solve(px_call *call) {
#if PX_ELIMINATES_FIXED
  px_real linear[PX_N], point[PX_N];
  for (long i = 0; i < PX_N; i++) point[i] = px_clip(0, call->lower[i], call->upper[i]);
  memcpy(linear, call->linear, sizeof linear);
  PX_ADD_PRODUCT(px_coupling, point, linear);
  const px_real *const given = call->linear;
  call->linear = linear;
  const px_status status = px_method(call);
  call->linear = given;
  return status;
#else
  return px_method(call);
#endif
}
