/* Moves the fixed variables' pull on the others into the gradient: the twin of fixed.ts. */
#ifndef PX_GENERATED
#include "../../../linalg/src/sparse-map.c"
#define PX_FOLDS 1L
extern const px_real px_coupling[];
extern const long px_coupling_blocks[];
px_status px_method(px_call *call);
#endif /* PX_GENERATED */

static px_status px_solve(px_call *call) {
#if PX_FOLDS
  px_real folded[PX_N], point[PX_N];
  for (long i = 0; i < PX_N; i++) point[i] = px_clip(0, call->lower[i], call->upper[i]);
  memcpy(folded, call->linear, sizeof folded);
  PX_ADD_PRODUCT(px_coupling, point, folded);
  const px_real *const given = call->linear;
  call->linear = folded;
  const px_status status = px_method(call);
  call->linear = given;
  return status;
#else
  return px_method(call);
#endif
}
