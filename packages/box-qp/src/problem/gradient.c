/* The slope of the cost without its soft rows: the twin of slope.ts. */
#ifndef PX_GENERATED
#include "../../../linalg/src/row-products.c"
#define PX_HAS_ROOT 1L
extern const px_real px_root[], px_root_back[], px_hessian[];
extern const long px_root_blocks[], px_root_back_blocks[], px_hessian_blocks[];
#endif /* PX_GENERATED */

static void px_slope(const px_real *x, const px_real *linear, px_real *out) {
#if PX_HAS_ROOT
  px_real residual[PX_N];
  memcpy(residual, linear, sizeof residual);
  PX_ADD_PRODUCT(px_root, x, residual);
  memset(out, 0, sizeof residual);
  PX_ADD_PRODUCT(px_root_back, residual, out);
#else
  memcpy(out, linear, PX_N * sizeof *out);
  PX_ADD_PRODUCT(px_hessian, x, out);
#endif
}
